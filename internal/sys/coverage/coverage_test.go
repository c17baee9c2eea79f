package coverage

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func spansIn(have []bool) (spans int) {
	for i, arrived := range have {
		if arrived && (i == 0 || !have[i-1]) {
			spans++
		}
	}
	return spans
}

func TestSetAgreesWithABitmap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var c Set
	completed, crowded := 0, 0
	for range 300 {
		c.Reset()
		have := make([]bool, 1+random.IntN(120))
		for range 8 * len(have) {
			from := random.IntN(len(have))
			to := min(from+random.IntN(4), len(have))
			next := slices.Clone(have)
			for i := from; i < to; i++ {
				next[i] = true
			}
			want := from < to && !slices.Contains(have[from:to], true)
			if want && spansIn(next) > len(c.spans) {
				next = have
				crowded++
			}
			if got := c.Add(from, to); got != want {
				t.Fatalf("Add(%d, %d) = %v after %v", from, to, got, have)
			} else if got {
				have = next
			}
			if c.Whole(len(have)) == slices.Contains(have, false) {
				t.Fatalf("Whole is %v for %v", c.Whole(len(have)), have)
			}
		}
		if c.Whole(len(have)) {
			completed++
		}
	}
	if completed == 0 || crowded == 0 {
		t.Errorf("the trials completed %d ranges and met the limit %d times", completed, crowded)
	}
}

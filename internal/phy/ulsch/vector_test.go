package ulsch

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"cranemu/internal/phy/packed"
)

// guard is the room after each output in which a stray write would show.
const guard = 64

func randomSoft(random *rand.Rand, n int) (soft []int8) {
	for range n {
		soft = append(soft, int8(random.Uint32()))
	}
	return soft
}

func TestInterleaversEqualTheirTwins(t *testing.T) {
	random := seeded(1)
	for qm := 2; qm <= 8; qm += 2 {
		for symbols := 0; symbols < 600; symbols += 1 + symbols/100 {
			count := symbols * qm
			room := packed.Size(count) + interleaveSlack
			selected := randomBytes(random, room)
			got := randomBytes(random, room+guard)
			want := bytes.Clone(got)
			interleave(got[:room], selected, count, qm)
			interleavePortable(want[:room], selected, count, qm)
			packed.Copy(got, count, want, count, 8*room-count)
			if !bytes.Equal(got, want) {
				t.Fatalf("interleaving %d symbols of %d bits differs", symbols, qm)
			}

			soft := randomSoft(random, count)
			gotSoft := randomSoft(random, count+guard)
			wantSoft := slices.Clone(gotSoft)
			deinterleave(gotSoft, soft, qm)
			deinterleavePortable(wantSoft, soft, qm, 0)
			if !slices.Equal(gotSoft, wantSoft) {
				t.Fatalf("deinterleaving %d symbols of %d bits differs", symbols, qm)
			}
		}
	}
}

func TestCombineEqualsItsTwin(t *testing.T) {
	random := seeded(2)
	for n := range 200 {
		soft, got := randomSoft(random, n), randomSoft(random, n+guard)
		want := slices.Clone(got)
		combine(got[:n], soft)
		combinePortable(want[:n], soft)
		if !slices.Equal(got, want) {
			t.Fatalf("%d soft bits differ", n)
		}
	}
}

func TestChecksumEqualsLongDivision(t *testing.T) {
	data := randomBytes(seeded(3), 300)
	for _, c := range []*crc{crc24A, crc24B, crc16} {
		var want uint32
		for n, next := range data {
			if c.checksum(data[:n]) != want || c.update(0, data[:n]) != want {
				t.Fatalf("polynomial %#x differs on %d bytes", c.polynomial, n)
			}
			want = c.shift(want^uint32(next)<<24, 8)
		}
	}
}

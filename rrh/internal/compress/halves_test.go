package compress

import (
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"cranemu/internal/phy"
	"cranemu/rrh/internal/radio"
)

func TestASweepIsCoherentHoweverEachUserTurns(t *testing.T) {
	const chains, users = 3, 2
	random, h := rand.New(rand.NewPCG(1, 2)), newHalves(chains, users)
	gain := func(block, chain, user int) complex128 {
		return cmplx.Rect(float64(1+chain), float64(3*block+chain*user))
	}
	var start [users]complex128
	hear := func(block int, swept radio.Chains) int {
		for user := range users {
			turn := cmplx.Rect(1, 7*random.Float64())
			if swept == radio.Reference {
				start[user] = turn
			}
			for chain := range chains {
				beam := phy.NoBlock
				if swept.Has(chain, chains) {
					beam = block
				}
				h.measured.Row(chain)[user] = complex64(turn * gain(beam, chain, user))
			}
		}
		return h.add(block, swept)
	}
	hear(phy.NoBlock, radio.Reference)
	for block := range 4 {
		if hear(block, radio.LowerHalf) != phy.NoBlock || hear(block, radio.UpperHalf) != block {
			t.Fatalf("block %d is not complete after its second half", block)
		}
		for i, got := range h.rows.Data {
			if want := start[i%users] * gain(block, i/users, i%users); cmplx.Abs(complex128(got)-want) > 1e-5 {
				t.Errorf("block %d, entry %d is %v, want %v", block, i, got, want)
			}
		}
	}
	if hear(0, radio.UpperHalf) != phy.NoBlock {
		t.Error("a block that lost its first half was taken")
	}
	h.forget()
	if hear(0, radio.LowerHalf); hear(0, radio.UpperHalf) != phy.NoBlock {
		t.Error("a sweep that lost its reference was taken")
	}
}

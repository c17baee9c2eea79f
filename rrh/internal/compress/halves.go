package compress

import (
	"math/cmplx"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy"
	"cranemu/rrh/internal/radio"
)

// halves joins the two halves of each block of a live radio's sweep, and turns each user back to its phase
// at the sweep's start. Its matrices are chains x users.
type halves struct {
	// measured is the slot's channel, and rows the block that is being joined.
	measured, reference, rows kernel.Matrix
	subband                   int
	hasReference              bool
	// lower is the block whose lower half is in rows.
	lower int
}

func newHalves(chains, users int) halves {
	matrix := func() kernel.Matrix { return kernel.Dense(chains, users, make([]complex64, chains*users)) }
	return halves{measured: matrix(), reference: matrix(), rows: matrix(), lower: phy.NoBlock}
}

// forget comes between sweeps, since the next may have other working beams.
func (h *halves) forget() { h.hasReference, h.lower = false, phy.NoBlock }

// add takes what was measured, and returns the block that this completes, or phy.NoBlock.
func (h *halves) add(block int, swept radio.Chains) int {
	switch {
	case swept == radio.Reference:
		copy(h.reference.Data, h.measured.Data)
		h.hasReference, h.lower = true, phy.NoBlock
	case h.hasReference && swept == radio.LowerHalf:
		h.turnBack(swept)
		h.lower = block
	case h.lower == block:
		h.turnBack(swept)
		return block
	}
	return phy.NoBlock
}

func (h *halves) turnBack(swept radio.Chains) {
	chains := h.rows.Rows
	for user := range h.rows.Cols {
		var drift complex128
		for chain := range chains {
			if !swept.Has(chain, chains) {
				drift += complex128(h.measured.Row(chain)[user]) * cmplx.Conj(complex128(h.reference.Row(chain)[user]))
			}
		}
		back := complex64(cmplx.Rect(1, -cmplx.Phase(drift)))
		for chain := range chains {
			if swept.Has(chain, chains) {
				h.rows.Row(chain)[user] = h.measured.Row(chain)[user] * back
			}
		}
	}
}

package thcf

import (
	"math"
	"math/cmplx"

	"cranemu/internal/dsp/cmat"
	"cranemu/phaseshifter"
)

// phaseFitter builds a digital filter from phase shifters alone, for FastAnalog. Taking each
// weight's phase would fill in the filter's nulls, so it looks for phases that give the users
// the same gains: there are many more antennas than users.
type phaseFitter struct {
	resolution   phaseshifter.Resolution
	feedbackBits int

	rows          cmat.Matrix // V', with elements of modulus 1
	basis         cmat.Matrix // Q
	misfit        cmat.Matrix // the wanted V' Q less the present one
	channel, gain cmat.Matrix // H B, and the misfit in V' H B
}

func newPhaseFitter(c Config) *phaseFitter {
	return &phaseFitter{
		resolution:   c.Array.Resolution,
		feedbackBits: c.FeedbackBits,
		rows:         cmat.New(c.Streams(), c.Array.Antennas),
		basis:        cmat.New(c.Array.Antennas, c.rank()),
		misfit:       cmat.New(c.Streams(), c.Users),
		channel:      cmat.New(c.Array.Antennas, c.Users),
		gain:         cmat.New(c.Streams(), c.Users),
	}
}

func (f *phaseFitter) constrain(v cmat.Matrix, r *reducedChannel, columns []int) {
	const projections, sweeps = 12, 3
	cmat.Adjoint(f.basis, r.basis)
	f.rows = cmat.Mul(f.rows, r.filter, r.basis)
	unitModulus(f.rows.Data)
	// Project in turn on the filters with the wanted gains and on those of modulus 1.
	for range projections {
		f.measureMisfit(r)
		cmat.AddMul(f.rows, 1.9, f.misfit, r.basis)
		unitModulus(f.rows.Data)
	}
	resolution := f.resolution
	if f.feedbackBits > 0 {
		// As in the paper, a phase keeps one bit even if the feedback cannot pay for it.
		resolution = phaseshifter.Resolution(min(max(f.feedbackBits/len(f.rows.Data), 1), resolution.Bits()))
	}
	for i, x := range f.rows.Data {
		f.rows.Data[i] = phasor(resolution.Nearest(cmplx.Phase(x)))
	}
	cmat.Mul(f.channel, f.basis, r.scaled)
	for range sweeps {
		f.measureMisfit(r)
		f.gain = cmat.Mul(f.gain, f.misfit, r.scaled)
		for i := range columns {
			f.descend(f.rows.Row(i), f.gain.Row(i), resolution)
		}
	}
	for i, column := range columns {
		setColumn(v, column, f.rows.Row(i))
	}
}

// measureMisfit sets misfit = alpha X' - V' Q, with the scale alpha of each row that fits best.
func (f *phaseFitter) measureMisfit(r *reducedChannel) {
	f.misfit = cmat.Mul(f.misfit, f.rows, f.basis)
	for i := range f.misfit.Rows {
		want, have := r.filter.Row(i), f.misfit.Row(i)
		alpha := cmat.RealDot(want, have) / max(cmat.Energy(want), 1/huge)
		for j := range have {
			have[j] = cmat.Times(alpha, want[j]) - have[j]
		}
	}
}

// descend moves each element of a row to the settable phase that best cancels the misfit.
func (f *phaseFitter) descend(row, misfit []complex128, resolution phaseshifter.Resolution) {
	for m, old := range row {
		antenna := f.channel.Row(m)
		// Noise holds an element back, or the row would trade its gain for needless depth of nulls.
		best := cmat.Times(cmat.Energy(antenna)+1, old)
		for k, x := range antenna {
			best += misfit[k] * cmplx.Conj(x)
		}
		row[m] = phasor(resolution.Nearest(cmplx.Phase(best)))
		cmat.AddScaled(misfit, old-row[m], antenna)
	}
}

func unitModulus(v []complex128) {
	for i, x := range v {
		v[i] = 1
		if power := cmat.Power(x); power > 1/huge {
			v[i] = cmat.Times(1/math.Sqrt(power), x)
		}
	}
}

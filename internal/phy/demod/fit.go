package demod

import (
	"math"
	"math/cmplx"

	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/flat"
	"cranemu/timing"
)

// fit explains a slot's data symbols Y by the users' X, in least squares: Y = G X + leak + residual.
// The leak is a constant: the transmitters' own carrier.
type fit struct {
	layout flat.Layout
	// For each slot of the loop, the users' symbols, and X' (X X')^-1 for their data above a row of ones.
	slots, inverses []kernel.Matrix
	// solution is G, and then a column of leaks.
	solution, model kernel.Matrix

	// Of the last slot.
	received, sent kernel.Matrix
	// leaks is what has been taken off each chain.
	leaks []complex64
	// residuals is each chain's variance about the model.
	residuals []float64
	// heard says whether the users explain more of a chain than chance would.
	heard []bool
}

func newFit(c Config) *fit {
	users, layout := c.Signal.Users, c.Signal.Layout
	f := &fit{
		layout:    layout,
		solution:  kernel.NewMatrix(c.Chains, users+1),
		model:     kernel.NewMatrix(c.Chains, layout.Data),
		leaks:     make([]complex64, c.Chains),
		residuals: make([]float64, c.Chains),
		heard:     make([]bool, c.Chains),
	}
	waveform := flat.New(c.Signal)
	for slot := range timing.Slot(c.Signal.Loop) {
		known := kernel.NewMatrix(users+1, layout.Symbols())
		sent := known.View(0, 0, users, known.Cols)
		waveform.Transmit(sent, slot)
		baseband.Tone(known.Row(users), 0, 0)
		f.slots = append(f.slots, sent)
		f.inverses = append(f.inverses, pseudoInverse(f.dataOf(known)))
	}
	return f
}

func (f *fit) dataOf(slot kernel.Matrix) kernel.Matrix {
	return slot.View(0, f.layout.Pilots, slot.Rows, f.layout.Data)
}

// channel returns G, chains x users.
func (f *fit) channel() kernel.Matrix { return f.solution.View(0, 0, f.solution.Rows, f.sent.Rows) }

// pseudoInverse returns X' (X X')^-1.
func pseudoInverse(x kernel.Matrix) kernel.Matrix {
	adjoint := cmat.New(x.Cols, x.Rows)
	for k := range x.Rows {
		for i, v := range x.Row(k) {
			adjoint.Set(i, k, cmplx.Conj(complex128(v)))
		}
	}
	square := func() cmat.Matrix { return cmat.New(x.Rows, x.Rows) }
	whitener := cmat.Whitener(square(), cmat.MulH(square(), adjoint, adjoint), 1e-9)
	product := cmat.Mul(cmat.New(x.Cols, x.Rows), adjoint, cmat.MulH(square(), whitener, whitener))
	inverse := kernel.NewMatrix(x.Cols, x.Rows)
	for i := range inverse.Rows {
		for k, v := range product.Row(i) {
			inverse.Row(i)[k] = complex64(v)
		}
	}
	return inverse
}

// solve finds a slot's channel, and takes the leaks off its symbols.
func (f *fit) solve(symbols kernel.Matrix, position int) {
	f.received, f.sent = f.dataOf(symbols), f.dataOf(f.slots[position])
	kernel.Mul(f.solution, f.received, f.inverses[position])
	for c := range symbols.Rows {
		leak := f.solution.Row(c)[f.sent.Rows]
		baseband.Affine(symbols.Row(c), symbols.Row(c), 1, -leak)
		f.leaks[c] += leak
	}
	kernel.Mul(f.model, f.channel(), f.sent)
}

// compare measures the residuals, and reports whether some chain hears the users.
func (f *fit) compare() (detected bool) {
	// A constant leaves rounding errors, which are no signal.
	const rounding = 1e-10
	degreesOfFreedom := float64(f.received.Cols - f.solution.Cols)
	for c := range f.received.Rows {
		f.residuals[c] = float64(kernel.ErrorEnergy(f.received.Row(c), f.model.Row(c))) / degreesOfFreedom
		explained, _ := kernel.Level(f.model.Row(c))
		if !(f.residuals[c]+float64(explained) < math.MaxFloat32) {
			return false
		}
		floor := f.residuals[c] + rounding*cmat.Power(complex128(f.leaks[c]))
		f.heard[c] = float64(explained) > detectionThreshold(f.sent.Rows)*floor
		detected = detected || f.heard[c]
	}
	return detected
}

// residualAlong correlates a chain's residual, from one of its symbols onward, with a signal.
func (f *fit) residualAlong(signal []complex64, chain, from int) complex128 {
	y, m := f.received.Row(chain)[from:][:len(signal)], f.model.Row(chain)[from:][:len(signal)]
	return complex128(kernel.Correlate(y, signal) - kernel.Correlate(m, signal))
}

// timingError returns by how many symbols a chain was sampled too late, and the inverse of that
// figure's variance. A small error t leaves the residual t slope (m[i+1] - m[i-1]) about the model m,
// where slope is that of the raised cosine one symbol before its peak.
func (f *fit) timingError(chain int) (late, weight float64) {
	if !f.heard[chain] {
		return 0, 0
	}
	slope := math.Cos(math.Pi*flat.RollOff) / (1 - 4*flat.RollOff*flat.RollOff)
	m := f.model.Row(chain)
	before, after := m[:len(m)-2], m[2:]
	projection := real(f.residualAlong(after, chain, 1) - f.residualAlong(before, chain, 1))
	energy := float64(kernel.ErrorEnergy(after, before))
	return bounded(projection/(slope*energy), 0.5), bounded(2*slope*slope*energy/f.residuals[chain], math.MaxFloat32)
}

// carrierError returns the carrier offset that is left, in radians a symbol, from how the channel
// rotates between blocks of symbols. It measures up to half a turn from one block to the next.
// It needs no model, but the users leak into each other.
func (f *fit) carrierError(block int) float64 {
	var rotation complex128
	for c := range f.received.Rows {
		for user := range f.sent.Rows {
			rotation += rotationBetweenBlocks(f.received.Row(c), f.sent.Row(user), block)
		}
	}
	return bounded(cmplx.Phase(rotation), math.Pi) / float64(block)
}

// fineCarrierError is carrierError for a small offset, against the model.
// Chains count by their power, and not their fit, which would side with one user if the carriers differ.
func (f *fit) fineCarrierError() float64 {
	half := f.received.Cols / 2
	var rotation complex128
	for c := range f.received.Rows {
		rotation += rotationBetweenBlocks(f.received.Row(c), f.model.Row(c), half)
	}
	return bounded(cmplx.Phase(rotation), math.Pi) / float64(half)
}

func rotationBetweenBlocks(y, known []complex64, block int) (rotation complex128) {
	var previous complex128
	for ; len(y) >= block; y, known = y[block:], known[block:] {
		gain := complex128(kernel.Correlate(y[:block], known[:block]))
		rotation += gain * cmplx.Conj(previous)
		previous = gain
	}
	return rotation
}

// bounded keeps a correction within a limit, and takes NaN for none.
func bounded(x, limit float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return min(max(x, -limit), limit)
}

package demod

import (
	"math"
	"math/cmplx"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/flat"
	"cranemu/timing"
)

// fit explains a slot's data symbols Y by the users' X, in least squares: Y = G X + residual.
type fit struct {
	// For each slot of the loop, X (users x symbols) and X' (X X')^-1.
	data, inverses []kernel.Matrix
	channel, model kernel.Matrix

	// Of the last slot.
	received, sent kernel.Matrix
	// residuals is each chain's variance about the model.
	residuals []float64
}

func newFit(c Config) *fit {
	users, length := c.Signal.Users, c.Signal.Layout.Data
	f := &fit{
		channel:   kernel.NewMatrix(c.Chains, users),
		model:     kernel.NewMatrix(c.Chains, length),
		residuals: make([]float64, c.Chains),
	}
	waveform := flat.New(c.Signal)
	for slot := range timing.Slot(c.Signal.Loop) {
		sent := kernel.NewMatrix(users, length)
		for user := range users {
			waveform.Data(sent.Row(user), slot, user)
		}
		f.data = append(f.data, sent)
		f.inverses = append(f.inverses, pseudoInverse(sent))
	}
	return f
}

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

// solve fits a slot, and reports whether the users explain more of some chain than chance would.
func (f *fit) solve(received kernel.Matrix, position int) (detected bool) {
	f.received = received
	f.sent = f.data[position]
	kernel.Mul(f.channel, received, f.inverses[position])
	kernel.Mul(f.model, f.channel, f.sent)
	degreesOfFreedom := float64(received.Cols - f.sent.Rows)
	for c := range received.Rows {
		f.residuals[c] = float64(kernel.ErrorEnergy(received.Row(c), f.model.Row(c))) / degreesOfFreedom
		explained, _ := kernel.Level(f.model.Row(c))
		if !(f.residuals[c]+float64(explained) < math.MaxFloat32) {
			return false
		}
		detected = detected || float64(explained) > detectionThreshold(f.sent.Rows)*f.residuals[c]
	}
	return detected
}

// timingError returns by how many symbols the slot was sampled too late. A small error t leaves
// the residual t slope (m[i+1] - m[i-1]) about the model m, where slope is that of the raised
// cosine one symbol before its peak.
func (f *fit) timingError() float64 {
	slope := math.Cos(math.Pi*flat.RollOff) / (1 - 4*flat.RollOff*flat.RollOff)
	var projection, energy float64
	for c := range f.model.Rows {
		m := f.model.Row(c)
		n := len(m) - 2
		before, at, after := m[:n], m[1:][:n], m[2:]
		y := f.received.Row(c)[1:][:n]
		withAfter := kernel.Correlate(y, after) - kernel.Correlate(at, after)
		projection += float64(real(withAfter - kernel.Correlate(y, before) + kernel.Correlate(at, before)))
		energy += float64(kernel.ErrorEnergy(after, before))
	}
	return bounded(projection/(slope*energy), 0.5)
}

// carrierError returns the carrier offset that is left, in radians a symbol, from how the channel
// rotates between blocks of symbols. It measures up to half a turn from one block to the next.
func (f *fit) carrierError(block int) float64 {
	var rotation complex128
	for c := range f.received.Rows {
		y := f.received.Row(c)
		// Against the model, users do not leak into each other. But it is good only once the offset is small.
		if block == len(y)/2 {
			rotation += rotationBetweenBlocks(y, f.model.Row(c), block)
			continue
		}
		for user := range f.sent.Rows {
			rotation += rotationBetweenBlocks(y, f.sent.Row(user), block)
		}
	}
	return bounded(cmplx.Phase(rotation), math.Pi) / float64(block)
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

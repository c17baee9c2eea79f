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
	users, chains, length, w := c.Signal.Users, c.Chains, c.Signal.Layout.Data, flat.New(c.Signal)
	f := &fit{channel: kernel.NewMatrix(chains, users), model: kernel.NewMatrix(chains, length), residuals: make([]float64, chains)}
	adjoint, product, square := cmat.New(length, users), cmat.New(length, users), cmat.NewSlice(3, users, users)
	for slot := range timing.Slot(c.Signal.Loop) {
		x, inverse := kernel.NewMatrix(users, length), kernel.NewMatrix(length, users)
		for k := range users {
			w.Data(x.Row(k), slot, k)
			for i, v := range x.Row(k) {
				adjoint.Set(i, k, cmplx.Conj(complex128(v)))
			}
		}
		whitener := cmat.Whitener(square[0], cmat.MulH(square[1], adjoint, adjoint), 1e-9)
		cmat.Mul(product, adjoint, cmat.MulH(square[2], whitener, whitener))
		for i := range length {
			for k, v := range product.Row(i) {
				inverse.Row(i)[k] = complex64(v)
			}
		}
		f.data, f.inverses = append(f.data, x), append(f.inverses, inverse)
	}
	return f
}

// take fits a slot, and reports whether the users explain more of some chain than chance would.
func (f *fit) take(received kernel.Matrix, position int) (heard bool) {
	f.received, f.sent = received, f.data[position]
	kernel.Mul(f.channel, received, f.inverses[position])
	kernel.Mul(f.model, f.channel, f.sent)
	for c := range received.Rows {
		f.residuals[c] = float64(kernel.ErrorEnergy(received.Row(c), f.model.Row(c))) / float64(received.Cols-f.sent.Rows)
		explained, _ := kernel.Level(f.model.Row(c))
		if !(f.residuals[c]+float64(explained) < math.MaxFloat32) {
			return false
		}
		heard = heard || float64(explained) > threshold(f.sent.Rows)*f.residuals[c]
	}
	return heard
}

// lateness returns by how many symbols the slot was sampled too late. A small lateness t leaves
// the residual t slope (m[i+1] - m[i-1]) about the model m, where slope is that of the raised
// cosine one symbol before its peak.
func (f *fit) lateness() float64 {
	slope := math.Cos(math.Pi*flat.RollOff) / (1 - 4*flat.RollOff*flat.RollOff)
	var along, energy float64
	for c := range f.model.Rows {
		y, m := f.received.Row(c), f.model.Row(c)
		n := len(m) - 2
		y, before, at, after := y[1:][:n], m[:n], m[1:][:n], m[2:]
		along += float64(real(kernel.Correlate(y, after) - kernel.Correlate(at, after) - kernel.Correlate(y, before) + kernel.Correlate(at, before)))
		energy += float64(kernel.ErrorEnergy(after, before))
	}
	return bounded(along/(slope*energy), 0.5)
}

// rotation returns the carrier that is left, in radians a symbol, from how the channel turns
// between blocks of symbols. It sees up to half a turn from one block to the next.
func (f *fit) rotation(block int) float64 {
	var turn complex128
	for c := range f.received.Rows {
		y := f.received.Row(c)
		// Against the model, users do not leak into each other. But it exists only once little carrier is left.
		if block == len(y)/2 {
			turn += turnBetween(y, f.model.Row(c), block)
			continue
		}
		for k := range f.sent.Rows {
			turn += turnBetween(y, f.sent.Row(k), block)
		}
	}
	return bounded(cmplx.Phase(turn), math.Pi) / float64(block)
}

func turnBetween(y, known []complex64, block int) (turn complex128) {
	var last complex128
	for ; len(y) >= block; y, known = y[block:], known[block:] {
		next := complex128(kernel.Correlate(y[:block], known[:block]))
		turn, last = turn+next*cmplx.Conj(last), next
	}
	return turn
}

// bounded keeps a correction within a limit, and takes NaN for none.
func bounded(x, limit float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return min(max(x, -limit), limit)
}

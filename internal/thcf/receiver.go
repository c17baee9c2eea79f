package thcf

import (
	"math"

	"cranemu/adc"
	"cranemu/internal/dsp/cmat"
)

// Receiver is the joint MMSE receiver for a plan.
type Receiver struct {
	// U holds streams x users for each RRH. With y_n the streams of RRH n, the estimate of
	// user k's unit-power symbol is the sum over n of U[n][:,k]' y_n.
	U []cmat.Matrix
	// Gain is the factor on each user's own symbol in that estimate.
	Gain []float64
	// Rates are the model's, in bit/s/Hz.
	Rates []float64

	combiner
}

// NewReceiver returns a receiver for the sizes in c.
func NewReceiver(c Config) *Receiver {
	return &Receiver{
		U:    cmat.NewSlice(c.RRHs, c.Streams(), c.Users),
		Gain: make([]float64, c.Users), Rates: make([]float64, c.Users),
		combiner: newCombiner(c),
	}
}

// Compute finds the receiver for any plan. A stream of width 0 is absent, and the channel and
// filters of an RRH with no stream are not read. analog is nil for a scheme that has none.
func (r *Receiver) Compute(g []cmat.Matrix, analog []*Analog, v []cmat.Matrix, widths [][]adc.Width, power []float64) {
	for k := range r.beta {
		r.beta[k] = math.Sqrt(usable(power[k]))
	}
	for n := range r.links {
		l := &r.links[n]
		l.silence()
		for column, width := range widths[n] {
			if width > 0 {
				l.bits[len(l.column)] = float64(width)
				l.column = append(l.column, column)
			}
		}
		if len(l.column) > 0 {
			r.observe(l, g[n], analogOf(analog, n), v[n])
			l.measure(r.beta)
		}
		if !l.finite() {
			l.silence()
		}
	}
	r.combine()
	for n := range r.links {
		clear(r.U[n].Data)
		for i, column := range r.links[n].column {
			copy(r.U[n].Row(column), r.links[n].u.Row(i))
		}
	}
	for k := range r.Rates {
		r.Gain[k], r.Rates[k] = 1-r.mse(k), r.rate(k)
	}
}

// huge is a power whose square is still finite.
const huge = 1e150

// usable returns x, or 0 if it is negative or not a finite number.
func usable(x float64) float64 {
	if x > 0 && x < huge {
		return x
	}
	return 0
}

// silence removes every stream.
func (l *link) silence() {
	l.column = l.column[:0]
	l.gain, l.signal, l.noise = l.gain.Shaped(0, l.gain.Cols), l.signal.Shaped(0, l.gain.Cols), l.noise.Shaped(0, 0)
}

func (l *link) finite() bool {
	for _, p := range l.power[:len(l.column)] {
		if !(p < huge) {
			return false
		}
	}
	return true
}

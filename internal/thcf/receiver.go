package thcf

import (
	"math"

	"cranemu/adc"
	"cranemu/internal/dsp/cmat"
)

// Receiver is the joint MMSE receiver for one sub-band of a plan.
type Receiver struct {
	// U holds streams x users for each RRH. With y_n the streams of RRH n, the estimate of
	// user k's unit-power symbol is the sum over n of U[n][:,k]' y_n.
	U []cmat.Matrix
	// Gain is the factor on each user's own symbol in that estimate.
	Gain []float64
	// Rates are the model's, in bit/s/Hz.
	Rates []float64
	// Distortions, if not nil, takes the place of 3 x 4^-d. It has an entry for each width.
	Distortions []float64

	combiner
}

// NewReceiver returns a receiver for the sizes in c.
func NewReceiver(c Config) *Receiver {
	distortions := c.Distortions
	c.Distortions = nil // effectiveBits applies them
	return &Receiver{
		Distortions: distortions,
		U:           cmat.NewSlice(c.RRHs, c.Streams(), c.Users),
		Gain:        make([]float64, c.Users),
		Rates:       make([]float64, c.Users),
		combiner:    newCombiner(c, newCarrier(c)),
	}
}

// effectiveBits returns the d for which 3 x 4^-d is a width's distortion.
func (r *Receiver) effectiveBits(width adc.Width) float64 {
	if r.Distortions == nil {
		return float64(width)
	}
	return math.Log2(3/r.Distortions[width]) / 2
}

// Compute finds the receiver for any plan. A stream of width 0 is absent, and the channel and
// filters of an RRH with no stream are not read. analog is nil for a scheme that has none.
func (r *Receiver) Compute(g []cmat.Matrix, analog []*Analog, v []cmat.Matrix, widths [][]adc.Width, power []float64) {
	for k := range r.amplitude {
		r.amplitude[k] = math.Sqrt(finiteOrZero(power[k]))
	}
	for n := range r.links {
		sent := &r.streams[n]
		sent.keep(nil)
		r.links[n].keep(nil)
		for column, width := range widths[n] {
			if width > 0 {
				sent.add(column, r.effectiveBits(width))
			}
		}
		if sent.count() > 0 {
			r.applyFilter(n, g[n], analogOf(analog, n), v[n])
		}
		if r.links[n].overflows() {
			sent.keep(nil)
			r.links[n].keep(nil)
		}
	}
	r.combine()
	for n := range r.links {
		clear(r.U[n].Data)
		for i, column := range r.streams[n].column {
			copy(r.U[n].Row(column), r.links[n].u.Row(i))
		}
	}
	for k := range r.Rates {
		r.Gain[k] = 1 - r.mse(k)
		r.Rates[k] = r.rate(k)
	}
}

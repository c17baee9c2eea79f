package thcf

import "cranemu/internal/dsp/cmat"

// subband is the solver's state for a stretch of the carrier over which one filter serves.
type subband struct {
	combiner
	index    int
	g        []cmat.Matrix // the problem's channels
	analog   []*Analog
	v        []cmat.Matrix // the plan's filters
	reduced  []reducedChannel
	residual cmat.Matrix // I - sum U' A B
}

func newSubband(c Config, shared *carrier, index int, v []cmat.Matrix) *subband {
	b := &subband{combiner: newCombiner(c, shared), index: index, v: v, residual: cmat.New(c.Users, c.Users)}
	for range c.RRHs {
		b.reduced = append(b.reduced, newReducedChannel(c))
	}
	return b
}

// stepReceiver begins an iteration: it finds the receiver, and the weights of its errors.
func (b *subband) stepReceiver() {
	b.combine()
	b.weigh(b.weights)
	copy(b.residual.Data, b.errors.Data)
}

// usePlanFilter passes RRH n's channel through the filter that is in the plan.
func (b *subband) usePlanFilter(n int) {
	b.applyFilter(n, b.g[n], analogOf(b.analog, n), b.v[n])
}

// useReducedFilter passes RRH n's reduced channel through the filter that is being optimised.
func (b *subband) useReducedFilter(n int) {
	r, l := &b.reduced[n], &b.links[n]
	l.gain = cmat.Mul(l.gain, r.filter, r.channel)
	l.noise = cmat.Mul(l.noise, r.filter, cmat.Adjoint(b.work[0], r.filter))
	l.measure(b.amplitude)
}

// keepStreams removes all of RRH n's streams but the given ones, which are in rising order.
func (b *subband) keepStreams(n int, kept []int) {
	b.links[n].keep(kept)
	filter := &b.reduced[n].filter
	*filter = keepRows(*filter, kept)
}

// keepRows moves the given rows, which are in rising order, to the top, and drops the others.
func keepRows(m cmat.Matrix, kept []int) cmat.Matrix {
	for to, from := range kept {
		copy(m.Row(to), m.Row(from))
	}
	return m.Shaped(len(kept), m.Cols)
}

package thcf

import "cranemu/internal/dsp/cmat"

// filterMethod is a way to improve a sub-band's digital filters, at a fixed receiver.
type filterMethod interface {
	// followPowers takes in that the users' powers have changed.
	followPowers(b *subband)
	step(b *subband)
}

// fixedFilters leaves the filters as they are in the plan.
type fixedFilters struct{}

func (fixedFilters) followPowers(*subband) {}
func (fixedFilters) step(*subband)         {}

// reducedFilters is the part common to the methods that work on the reduced channels.
type reducedFilters struct{}

func (reducedFilters) followPowers(b *subband) {
	for n := range b.links {
		if b.links[n].count() > 0 {
			b.updateLocalMMSE(n)
		}
	}
}

// sweepFilters minimises the weighted squared errors over one RRH's filter at a time.
type sweepFilters struct {
	reducedFilters
	// overshoot is the share of a step by which a filter goes past the minimum; below 1.
	overshoot float64
}

// overRelaxed nearly halves the iterations, and still never lowers the objective.
var overRelaxed = sweepFilters{overshoot: 0.9}

// step keeps b.residual. The minimum for one RRH is
//
//	X' = (U W U' + diag(c t))^-1 U W (residual + U' A B) B T' D^-1
func (f sweepFilters) step(b *subband) {
	for n := range b.links {
		r, l := &b.reduced[n], &b.links[n]
		if l.count() == 0 {
			continue
		}
		cmat.AddMulH(b.residual, 1, l.u, l.signal)
		root := cmat.Whitener(b.work[2], b.curvature(l), cmat.Singular)
		target := cmat.Mul(b.work[0], l.weighted, b.residual)
		target = cmat.MulH(b.work[0], root, cmat.Mul(b.work[1], root, target))
		cmat.Scale(r.filter.Data, -f.overshoot)
		cmat.AddMul(r.filter, 1+f.overshoot, target, r.localMMSE)
		b.useReducedFilter(n)
		cmat.AddMulH(b.residual, -1, l.u, l.signal)
	}
}

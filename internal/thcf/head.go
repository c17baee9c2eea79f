package thcf

import (
	"math"

	"cranemu/internal/dsp/cmat"
)

// head is one RRH's channel, reduced to at most K rows with white noise: Q' W G = T. A filter X
// for T gives the rates of V = W' Q X for G.
type head struct {
	budget  int
	channel cmat.Matrix // T
	basis   cmat.Matrix // Q' W
	filter  cmat.Matrix // X', a row for each stream

	// Set by Solver.localise.
	scaled cmat.Matrix // T B
	root   cmat.Matrix // the whitener of D = T P T' + I
	local  cmat.Matrix // B T' D^-1: row k estimates user k from this RRH alone
}

func newHead(c Config) head {
	k := c.Users
	r := min(c.Inputs(), k)
	return head{
		channel: cmat.New(r, k), basis: cmat.New(r, c.Inputs()), filter: cmat.New(c.Streams(), r),
		scaled: cmat.New(r, k), root: cmat.New(r, r), local: cmat.New(k, r),
	}
}

const (
	// loudest is the highest total SNR at an RRH that the solver plans for, 120 dB. A stronger
	// channel is planned as if there were more noise; no stream resolves the difference.
	loudest = 1e12
	// repeatedUser is the share of a user's channel that must be its own to add a dimension.
	repeatedUser = 1e-12
)

// reduce sets the channel and basis of h, and reports whether the RRH hears anything.
func (s *Solver) reduce(h *head, g cmat.Matrix, analog *Analog) bool {
	white := g
	if analog != nil {
		white = cmat.Mul(s.work[0], analog.whitener, g)
	}
	if usable(cmat.Energy(white.Data)) < 1/huge {
		return false
	}
	var basis cmat.Matrix
	if white.Rows <= white.Cols {
		basis = cmat.Identity(s.work[1], white.Rows)
	} else {
		root := cmat.Whitener(s.work[2], cmat.MulH(s.work[1], white, white), repeatedUser)
		basis = cmat.Mul(s.work[1], root, cmat.Adjoint(s.work[3], white))
	}
	cmat.Mul(h.channel, basis, white)
	if analog != nil {
		cmat.Mul(h.basis, basis, analog.whitener)
	} else {
		cmat.Copy(h.basis, basis)
	}
	if snr := cmat.Energy(cmat.ScaleColumns(h.scaled, h.channel, s.limit).Data); snr > loudest {
		cmat.Scale(h.channel.Data, math.Sqrt(loudest/snr))
	}
	return true
}

// localise sets what depends on the powers in h.
func (s *Solver) localise(h *head) {
	cmat.ScaleColumns(h.scaled, h.channel, s.beta)
	adjoint := cmat.Adjoint(s.work[0], h.scaled)
	d := cmat.Identity(s.work[1], h.scaled.Rows)
	cmat.AddMul(d, 1, h.scaled, adjoint)
	cmat.Whitener(h.root, d, 0)
	cmat.Mul(h.local, adjoint, cmat.MulH(s.work[1], h.root, h.root))
}

// project sets the gain, noise and power of a link from its head's filter.
func (s *Solver) project(n int) {
	h, l := &s.heads[n], &s.links[n]
	l.gain = cmat.Mul(l.gain, h.filter, h.channel)
	l.noise = cmat.Mul(l.noise, h.filter, cmat.Adjoint(s.work[0], h.filter))
	l.measure(s.beta)
}

// stepFilter minimises the weighted squared errors over one RRH's filter, goes on by the share
// over of that step, and keeps s.residual. The minimum is
//
//	X' = (U W U' + diag(c t))^-1 U W (residual + U' A B) B T' D^-1
func (s *Solver) stepFilter(n int, over float64) {
	h, l := &s.heads[n], &s.links[n]
	cmat.AddMulH(s.residual, 1, l.u, l.signal)
	root := cmat.Whitener(s.work[2], s.curvature(l), cmat.Singular)
	target := cmat.Mul(s.work[0], l.weighted, s.residual)
	target = cmat.MulH(s.work[0], root, cmat.Mul(s.work[1], root, target))
	cmat.Scale(h.filter.Data, -over)
	cmat.AddMul(h.filter, 1+over, target, h.local)
	s.project(n)
	cmat.AddMulH(s.residual, -1, l.u, l.signal)
}

// lift writes an RRH's filter into the plan, with columns of length 1.
func (s *Solver) lift(n int) {
	h, v := &s.heads[n], s.plan.V[n]
	clear(v.Data)
	if len(s.links[n].column) == 0 {
		return
	}
	rows := cmat.Mul(s.work[0], h.filter, h.basis)
	for i, column := range s.links[n].column {
		setColumn(v, column, rows.Row(i))
	}
}

// setColumn makes a column of v the adjoint of row, scaled to length 1.
func setColumn(v cmat.Matrix, column int, row []complex128) {
	var scale float64
	if energy := cmat.Energy(row); energy > 1/huge/huge {
		scale = 1 / math.Sqrt(energy)
	}
	for i, x := range row {
		v.Data[i*v.Cols+column] = complex(scale*real(x), -scale*imag(x))
	}
}

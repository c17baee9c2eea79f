package thcf

import (
	"slices"

	"cranemu/adc"
	"cranemu/internal/dsp/cmat"
)

// startAssigned is the real-time start: full power, and a stream for each user that the
// assigner gives bits at an RRH.
func (s *Solver) startAssigned() {
	s.free = true
	copy(s.beta, s.limit)
	a := &s.assigner
	for n := range s.heads {
		h := &s.heads[n]
		a.budget[n] = h.budget
		if h.budget == 0 {
			for k := range a.mse[n] {
				a.mse[n][k] = 1
			}
			continue
		}
		s.localise(h)
		gains := cmat.Mul(s.work[0], h.local, h.scaled)
		for k := range a.mse[n] {
			a.mse[n][k] = min(max(1-real(gains.At(k, k)), 1/loudest), 1)
		}
	}
	a.assign(s.mu)
	for n := range s.heads {
		s.aim(n)
		s.project(n)
	}
}

// aim gives an RRH a stream for each user with bits there. Such a stream need not null another
// user j: the BBU cancels it up to its own error, 1 / (1 + SINR_j), and it adds the share c(d) to
// the quantization noise. So the filter is the MMSE one for powers scaled by the sum of the two.
// Iterating would take hundreds of rounds to find that, as each gains about the share c(d).
func (s *Solver) aim(n int) {
	h, l := &s.heads[n], &s.links[n]
	l.silence()
	h.filter = h.filter.Shaped(s.config.Streams(), h.filter.Cols)
	users := cmat.Adjoint(s.work[3], h.scaled)
	for width := int(adc.MaxWidth); width > 0; width-- {
		if !slices.Contains(s.assigner.bits[n], width) {
			continue
		}
		for j, sinr := range s.assigner.sinr {
			s.ratio[j] = min(wholeDistortion[width]+1/(1+sinr), 1)
		}
		d := cmat.Identity(s.work[1], h.scaled.Rows)
		cmat.AddMul(d, 1, cmat.ScaleColumns(s.work[2], h.scaled, s.ratio), users)
		root := cmat.Whitener(s.work[2], d, 0)
		inverse := cmat.MulH(s.work[1], root, root)
		for k, bits := range s.assigner.bits[n] {
			if i := len(l.column); bits == width {
				l.column, l.bits[i] = append(l.column, i), float64(bits)
				cmat.Mul(cmat.Matrix{Data: h.filter.Row(i)}, cmat.Matrix{Rows: 1, Cols: users.Cols, Data: users.Row(k)}, inverse)
			}
		}
	}
	h.filter = h.filter.Shaped(len(l.column), h.filter.Cols)
}

// startFixed starts at full power and equal bits, with the filters that choose gives.
func (s *Solver) startFixed(p *Problem, choose func(v, g cmat.Matrix)) {
	s.free = false
	copy(s.beta, s.limit)
	streams := s.config.Streams()
	for n := range s.heads {
		l, budget := &s.links[n], s.heads[n].budget
		l.silence()
		if budget == 0 {
			clear(s.plan.V[n].Data)
			continue
		}
		choose(s.plan.V[n], p.G[n])
		for i := range streams {
			l.column, l.bits[i] = append(l.column, i), min(float64(budget)/float64(streams), s.widest)
		}
		s.observe(l, p.G[n], analogOf(p.Analog, n), s.plan.V[n])
		if l.measure(s.beta); !l.finite() {
			l.silence()
		}
		if s.config.EqualBits {
			shareEvenly(l.bits, budget, s.config.MinWidth)
			s.prune(n)
		}
	}
}

func firstChains(v, _ cmat.Matrix) {
	clear(v.Data)
	for l := range v.Cols {
		v.Set(l, l, 1)
	}
}

// startEigen is the paper's start: the leading eigenvectors of G G', with equal bits. They lie
// outside the heads' reduced space, so the first filter step must not be over-relaxed.
func (s *Solver) startEigen(p *Problem) {
	s.startFixed(p, s.eigenfilter.Compute)
	s.free = true
	for n := range s.heads {
		h := &s.heads[n]
		h.filter = h.filter.Shaped(len(s.links[n].column), h.filter.Cols)
		clear(h.filter.Data)
		if h.budget > 0 {
			s.localise(h)
		}
	}
}

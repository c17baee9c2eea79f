package thcf

import "cranemu/internal/dsp/cmat"

// jointStep is the paper's filter step, which minimises the weighted squared errors over all
// RRHs' filters at once. With Q_n = U_n W U_n' + diag(c t), its linear system is
//
//	Q_n X_n' D_n + U_n W (sum over m != n of U_m' X_m' T_m B) B T_n' = U_n W B T_n'
//
// Conjugate gradients solve it, preconditioned by the first term, so it is never formed.
type jointStep struct {
	blocks []jointBlock
	sum    cmat.Matrix
}

type jointBlock struct {
	q, qInverse, d, dInverse, adjoint   cmat.Matrix // adjoint is B T'
	residual, guess, direction, product cmat.Matrix
	own                                 cmat.Matrix // U' direction T B
}

func newJointStep(c Config) *jointStep {
	k, l, r := c.Users, c.Streams(), min(c.Inputs(), c.Users)
	j := &jointStep{blocks: make([]jointBlock, c.RRHs), sum: cmat.New(k, k)}
	for n := range j.blocks {
		j.blocks[n] = jointBlock{
			q: cmat.New(l, l), qInverse: cmat.New(l, l), d: cmat.New(r, r), dInverse: cmat.New(r, r), adjoint: cmat.New(k, r),
			residual: cmat.New(l, r), guess: cmat.New(l, r), direction: cmat.New(l, r), product: cmat.New(l, r), own: cmat.New(k, k),
		}
	}
	return j
}

// run replaces every head's filter.
func (j *jointStep) run(s *Solver) {
	// The tolerance is on the weighted squared errors, which sum to about the sum of the weights.
	const maxSteps, tolerance = 1000, 1e-12
	j.prepare(s)
	size := j.precondition(s, 0)
	for step := 0; step < maxSteps && size > tolerance; step++ {
		curvature := j.apply(s)
		if !(curvature > 0) {
			break
		}
		length := complex(size/curvature, 0)
		for n := range j.blocks {
			b := &j.blocks[n]
			cmat.AddScaled(s.heads[n].filter.Data, length, b.direction.Data)
			cmat.AddScaled(b.residual.Data, -length, b.product.Data)
		}
		size = j.precondition(s, size)
	}
	for n := range s.heads {
		s.project(n)
	}
}

// prepare sets up the system, and its residual for filters of zero.
func (j *jointStep) prepare(s *Solver) {
	for n := range j.blocks {
		b, h, l := &j.blocks[n], &s.heads[n], &s.links[n]
		clear(h.filter.Data)
		b.q = cmat.Copy(b.q, s.curvature(l))
		root := cmat.Whitener(s.work[0], b.q, cmat.Singular)
		b.qInverse = cmat.MulH(b.qInverse, root, root)
		cmat.Adjoint(b.adjoint, h.scaled)
		cmat.AddMul(cmat.Identity(b.d, b.d.Rows), 1, h.scaled, b.adjoint)
		cmat.MulH(b.dInverse, h.root, h.root)
		b.residual = cmat.Mul(b.residual, l.weighted, b.adjoint)
	}
}

// precondition sets the next direction and returns the size of the residual. before is the last
// size, or 0 at first.
func (j *jointStep) precondition(s *Solver, before float64) (size float64) {
	for n := range j.blocks {
		b := &j.blocks[n]
		b.guess = cmat.Mul(b.guess, cmat.Mul(s.work[0], b.qInverse, b.residual), b.dInverse)
		size += cmat.RealDot(b.guess.Data, b.residual.Data)
	}
	for n := range j.blocks {
		b := &j.blocks[n]
		if before > 0 {
			cmat.AddScaled(b.guess.Data, complex(size/before, 0), b.direction.Data)
		}
		b.direction, b.guess = b.guess, b.direction
	}
	return size
}

// apply multiplies the direction by the system's matrix and returns their inner product.
func (j *jointStep) apply(s *Solver) (curvature float64) {
	clear(j.sum.Data)
	for n := range j.blocks {
		b := &j.blocks[n]
		cmat.MulH(b.own, s.links[n].u, cmat.Mul(s.work[0], b.direction, s.heads[n].scaled))
		cmat.AddScaled(j.sum.Data, 1, b.own.Data)
	}
	for n := range j.blocks {
		b := &j.blocks[n]
		cmat.AddScaled(b.own.Data, -1, j.sum.Data)
		b.product = cmat.Mul(b.product, cmat.Mul(s.work[0], b.q, b.direction), b.d)
		cmat.AddMul(b.product, -1, cmat.Mul(s.work[0], s.links[n].weighted, b.own), b.adjoint)
		curvature += cmat.RealDot(b.direction.Data, b.product.Data)
	}
	return curvature
}

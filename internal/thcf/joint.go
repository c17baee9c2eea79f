package thcf

import "cranemu/internal/dsp/cmat"

// jointFilters is the paper's filter step, which minimises the weighted squared errors over all
// RRHs' filters at once. With Q_n = U_n W U_n' + diag(c t), its linear system is
//
//	Q_n X_n' D_n + U_n W (sum over m != n of U_m' X_m' T_m B) B T_n' = U_n W B T_n'
//
// Conjugate gradients solve it, preconditioned by the first term, so it is never formed.
type jointFilters struct {
	reducedFilters
	blocks []jointBlock
	sum    cmat.Matrix
}

type jointBlock struct {
	q, qInverse, d, dInverse, adjoint   cmat.Matrix // adjoint is B T'
	residual, guess, direction, product cmat.Matrix
	own                                 cmat.Matrix // U' direction T B
}

func newJointFilters(c Config) *jointFilters {
	streams, rank := c.Streams(), c.rank()
	j := &jointFilters{blocks: make([]jointBlock, c.RRHs), sum: cmat.New(c.Users, c.Users)}
	for n := range j.blocks {
		j.blocks[n] = jointBlock{
			q: cmat.New(streams, streams), qInverse: cmat.New(streams, streams),
			d: cmat.New(rank, rank), dInverse: cmat.New(rank, rank),
			residual: cmat.New(streams, rank), guess: cmat.New(streams, rank),
			direction: cmat.New(streams, rank), product: cmat.New(streams, rank),
			adjoint: cmat.New(c.Users, rank),
			own:     cmat.New(c.Users, c.Users),
		}
	}
	return j
}

func (j *jointFilters) step(band *subband) {
	// The tolerance is on the weighted squared errors, which sum to about the sum of the weights.
	const maxSteps, tolerance = 1000, 1e-12
	j.prepare(band)
	size := j.precondition(band, 0)
	for step := 0; step < maxSteps && size > tolerance; step++ {
		curvature := j.apply(band)
		if !(curvature > 0) {
			break
		}
		length := complex(size/curvature, 0)
		for n := range j.blocks {
			b := &j.blocks[n]
			cmat.AddScaled(band.reduced[n].filter.Data, length, b.direction.Data)
			cmat.AddScaled(b.residual.Data, -length, b.product.Data)
		}
		size = j.precondition(band, size)
	}
	for n := range band.reduced {
		band.useReducedFilter(n)
	}
}

// prepare sets up the system, and its residual for filters of zero.
func (j *jointFilters) prepare(band *subband) {
	for n := range j.blocks {
		b := &j.blocks[n]
		r, l := &band.reduced[n], &band.links[n]
		clear(r.filter.Data)
		b.q = cmat.Copy(b.q, band.curvature(l))
		root := cmat.Whitener(band.work[0], b.q, cmat.Singular)
		b.qInverse = cmat.MulH(b.qInverse, root, root)
		cmat.Adjoint(b.adjoint, r.scaled)
		cmat.AddMul(cmat.Identity(b.d, b.d.Rows), 1, r.scaled, b.adjoint)
		cmat.MulH(b.dInverse, r.whitener, r.whitener)
		b.residual = cmat.Mul(b.residual, l.weighted, b.adjoint)
	}
}

// precondition sets the next direction and returns the size of the residual. before is the last
// size, or 0 at first.
func (j *jointFilters) precondition(band *subband, before float64) (size float64) {
	for n := range j.blocks {
		b := &j.blocks[n]
		b.guess = cmat.Mul(b.guess, cmat.Mul(band.work[0], b.qInverse, b.residual), b.dInverse)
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
func (j *jointFilters) apply(band *subband) (curvature float64) {
	clear(j.sum.Data)
	for n := range j.blocks {
		b := &j.blocks[n]
		cmat.MulH(b.own, band.links[n].u, cmat.Mul(band.work[0], b.direction, band.reduced[n].scaled))
		cmat.AddScaled(j.sum.Data, 1, b.own.Data)
	}
	for n := range j.blocks {
		b := &j.blocks[n]
		cmat.AddScaled(b.own.Data, -1, j.sum.Data)
		b.product = cmat.Mul(b.product, cmat.Mul(band.work[0], b.q, b.direction), b.d)
		cmat.AddMul(b.product, -1, cmat.Mul(band.work[0], band.links[n].weighted, b.own), b.adjoint)
		curvature += cmat.RealDot(b.direction.Data, b.product.Data)
	}
	return curvature
}

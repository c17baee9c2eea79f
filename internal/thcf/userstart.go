package thcf

import (
	"math"

	"cranemu/adc"
	"cranemu/internal/dsp/cmat"
)

// userStart starts each stream as an estimate of one user.
type userStart struct {
	*carrier
	assigner assigner
	subbands int
	users    [][]int   // [RRH][stream]
	leakage  []float64 // the share of each user's power that a stream must null
}

func newUserStart(c Config, shared *carrier) *userStart {
	u := &userStart{
		carrier:  shared,
		assigner: newAssigner(c),
		subbands: c.Subbands,
		leakage:  make([]float64, c.Users),
	}
	for range c.RRHs {
		u.users = append(u.users, make([]int, 0, c.Streams()))
	}
	return u
}

func (u *userStart) reset() {
	for _, mse := range u.assigner.mse {
		for k := range mse {
			mse[k] = 1
		}
	}
}

// measure finds the error with which each RRH alone estimates each user. The assigner gets the
// geometric mean over the sub-bands, which is the error that gives the mean rate.
func (u *userStart) measure(b *subband) {
	for n, mean := range u.assigner.mse {
		if u.budget[n] == 0 {
			continue
		}
		b.updateLocalMMSE(n)
		gains := cmat.Mul(u.work[0], b.reduced[n].localMMSE, b.reduced[n].scaled)
		for k := range mean {
			mse := min(max(1-real(gains.At(k, k)), 1/maxSNR), 1)
			mean[k] *= math.Pow(mse, 1/float64(u.subbands))
		}
	}
}

// assign opens each RRH's streams, the widest first.
func (u *userStart) assign() {
	u.assigner.assign(u.weights, u.budget)
	for n, widths := range u.assigner.bits {
		sent := &u.streams[n]
		sent.keep(nil)
		u.users[n] = u.users[n][:0]
		for width := int(adc.MaxWidth); width > 0; width-- {
			for k, bits := range widths {
				if bits == width {
					sent.add(sent.count(), float64(bits))
					u.users[n] = append(u.users[n], k)
				}
			}
		}
	}
}

// setFilters points each stream at its user. The stream need not null another user j: the BBU
// cancels it up to its own error, 1 / (1 + SINR_j), and it adds the share c(d) to the
// quantization noise. So the filter is the MMSE one for powers scaled by the sum of the two.
// Iterating would take hundreds of rounds to find that, as each gains about the share c(d).
func (u *userStart) setFilters(b *subband) {
	for n, users := range u.users {
		r := &b.reduced[n]
		r.filter = r.filter.Shaped(len(users), r.filter.Cols)
		channels := cmat.Adjoint(u.work[3], r.scaled)
		bits := u.streams[n].bits
		var inverse cmat.Matrix
		for i, k := range users {
			if i == 0 || bits[i] != bits[i-1] {
				inverse = u.inverseCovariance(r.scaled, channels, int(bits[i]))
			}
			cmat.Mul(rowOf(r.filter, i), rowOf(channels, k), inverse)
		}
		b.useReducedFilter(n)
	}
}

// inverseCovariance returns (I + T B diag(leakage) B T')^-1 for streams of a width, in work[1].
func (u *userStart) inverseCovariance(scaled, adjoint cmat.Matrix, width int) cmat.Matrix {
	for j, sinr := range u.assigner.sinr {
		u.leakage[j] = min(u.quantizer.whole[width]+1/(1+sinr), 1)
	}
	d := cmat.Identity(u.work[1], scaled.Rows)
	cmat.AddMul(d, 1, cmat.ScaleColumns(u.work[2], scaled, u.leakage), adjoint)
	root := cmat.Whitener(u.work[2], d, 0)
	return cmat.MulH(u.work[1], root, root)
}

// rowOf returns row i of m as a matrix, without copying.
func rowOf(m cmat.Matrix, i int) cmat.Matrix {
	return cmat.Matrix{Rows: 1, Cols: m.Cols, Data: m.Row(i)}
}

package sim

import (
	"math"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/thcf"
)

// scorer finds the rates of any linear receiver on the true channel. The optimiser's own rates
// hold only on the channel that the plan and the receiver were made for.
type scorer struct {
	streams, coupling, beams, noise cmat.Matrix
	disturbance, rates              []float64
}

func newScorer(c thcf.Config) scorer {
	return scorer{
		streams: cmat.New(c.Streams(), c.Users), coupling: cmat.New(c.Users, c.Users),
		beams: cmat.New(c.Array.Antennas, c.Streams()), noise: cmat.New(c.Array.Antennas, c.Users),
		disturbance: make([]float64, c.Users), rates: make([]float64, c.Users),
	}
}

// score returns log2(1 + SINR_k), where with A_n = V_n' G_n and T = sum_n U_n' A_n,
//
//	SINR_k = p_k |T[k,k]|^2 / (sum_{j != k} p_j |T[k,j]|^2 + sum_n |F_n V_n u_nk|^2 + sum_nl q_nl |U_n[l,k]|^2)
//	q_nl   = 3 x 4^-d_nl x the stream's true power
func (s *scorer) score(g []cmat.Matrix, analog []*thcf.Analog, plan *thcf.Plan, u []cmat.Matrix) []float64 {
	clear(s.coupling.Data)
	clear(s.disturbance)
	for n, v := range plan.V[0] {
		streams := cmat.MulH(s.streams, v, g[n])
		cmat.AddMulH(s.coupling, 1, u[n], streams)
		beams := v
		if analog != nil {
			beams = cmat.Mul(s.beams, analog[n].F, v)
		}
		noise := cmat.Mul(s.noise, beams, u[n])
		for m := range noise.Rows {
			for k, z := range noise.Row(m) {
				s.disturbance[k] += cmat.Power(z)
			}
		}
		for l, width := range plan.Widths[n] {
			if width == 0 {
				continue
			}
			var power float64
			for k, a := range streams.Row(l) {
				power += plan.Power[k] * cmat.Power(a)
			}
			for m := range beams.Rows {
				power += cmat.Power(beams.At(m, l))
			}
			for k, weight := range u[n].Row(l) {
				s.disturbance[k] += math.Ldexp(3*power, -2*int(width)) * cmat.Power(weight)
			}
		}
	}
	for k := range s.rates {
		var own float64
		for j, t := range s.coupling.Row(k) {
			if j == k {
				own = plan.Power[j] * cmat.Power(t)
			} else {
				s.disturbance[k] += plan.Power[j] * cmat.Power(t)
			}
		}
		s.rates[k] = 0
		if own > 0 && s.disturbance[k] > 0 {
			s.rates[k] = math.Log2(1 + own/s.disturbance[k])
		}
	}
	return s.rates
}

package thcf

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"cranemu/adc"
	"cranemu/internal/dsp/cmat"
)

// The rates and gains must be those that U gives under the definition of SINR, for any plan.
func TestReceiverMeetsTheDefinition(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		c := randomConfig(random)
		p, r := newCell(c, seed, 0).scatter(), NewReceiver(c)
		plan := newPlan(c)
		for n := range plan.V[0] {
			v := gaussian(random, c.Inputs(), c.Streams())
			for l := range v.Cols {
				plan.Widths[n][l] = adc.Width(random.IntN(3) * random.IntN(9))
				if copied := random.IntN(4); copied < 2 { // a zero or a repeated column
					for i := range v.Rows {
						v.Set(i, l, cmat.Times(float64(copied), v.At(i, 0)))
					}
				}
			}
			plan.V[0][n] = v
		}
		r.Compute(p.G[0], p.Analog, plan.V[0], plan.Widths, p.MaxPower)
		for k := range c.Users {
			heard, noise := listen(r, p, &plan, k)
			own := heard[k]
			heard[k] = 0
			rate := math.Log2(1 + cmat.Power(own)/max(cmat.Energy(heard)+noise, 1e-300))
			if !(math.Abs(rate-r.Rates[k]) < 1e-5 && cmplx.Abs(own-complex(r.Gain[k], 0)) < 1e-6) {
				t.Fatalf("seed %d, user %d: rate %g and gain %g, but U gives %g and %g",
					seed, k, r.Rates[k], r.Gain[k], rate, own)
			}
		}
	}
}

// listen returns each user's amplitude, and the power of the noise, in user k's estimate.
func listen(r *Receiver, p *Problem, plan *Plan, k int) (heard []complex128, noise float64) {
	heard = make([]complex128, len(p.MaxPower))
	for n, v := range plan.V[0] {
		beams := cmat.Mul(cmat.New(p.Analog[n].F.Rows, v.Cols), p.Analog[n].F, v)
		beams = cmat.Adjoint(cmat.New(v.Cols, beams.Rows), beams)
		gains := cmat.MulH(cmat.New(v.Cols, len(heard)), v, p.G[0][n])
		antennas := make([]complex128, beams.Cols)
		for l, width := range plan.Widths[n] {
			u, power := cmplx.Conj(r.U[n].At(l, k)), cmat.Energy(beams.Row(l))
			for j, gain := range gains.Row(l) {
				heard[j] += u * cmat.Times(math.Sqrt(p.MaxPower[j]), gain)
				power += p.MaxPower[j] * cmat.Power(gain)
			}
			cmat.AddScaled(antennas, u, beams.Row(l))
			noise += cmat.Power(u) * 3 * math.Pow(4, -float64(width)) * power
		}
		noise += cmat.Energy(antennas)
	}
	return heard, noise
}

func TestEigenfilterFindsTheLeadingEigenvectors(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for range 50 {
		inputs, users := 1+random.IntN(8), 1+random.IntN(8)
		g, v := gaussian(random, inputs, users), cmat.New(inputs, min(inputs, users))
		NewEigenfilter(inputs, users).Compute(v, g)
		streams := cmat.MulH(cmat.New(v.Cols, users), v, g)
		if math.Abs(cmat.Energy(streams.Data)-cmat.Energy(g.Data)) > 1e-8 {
			t.Fatalf("%d x %d: the streams lose energy", inputs, users)
		}
		for l := 1; l < v.Cols; l++ {
			this, before := streams.Row(l), streams.Row(l-1)
			if cmat.Energy(this) > cmat.Energy(before) || math.Abs(cmat.RealDot(this, before)) > 1e-8 {
				t.Fatalf("%d x %d: stream %d is out of order or correlated", inputs, users, l)
			}
		}
	}
}

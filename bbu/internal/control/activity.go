package control

import (
	"math"
	"slices"

	"cranemu/internal/dsp/cmat"
)

// Evidence is counted in standard deviations of the CSI's noise energy. It makes a CUSUM test.
const (
	// faintest is the least mean evidence in a slot that keeps a user. Noise alone gives 0.
	faintest = 0.5
	// toLeave is how much evidence must be lacking for a user to count as gone: about 16 slots of noise.
	toLeave = 8
	// toJoin is how much must add up for a user to count as present. A usable signal gives it at once.
	toJoin = 16
	// converterNoise allows for ADCs, whose noise rises with the strongest users. It is 67 dB down.
	converterNoise = 2e-7
)

// activity tells from the CSI which users are sending. Their pilots are always at full power.
type activity struct {
	// csiNoise is the variance of each user's CSI entries, for a chain with unit noise.
	csiNoise []float64
	present  []bool
	evidence []float64

	// Sums over the CSI of one slot.
	energy                   []float64
	noiseMean, noiseVariance float64
}

func newActivity(csiNoise []float64) *activity {
	users := len(csiNoise)
	return &activity{
		csiNoise: csiNoise,
		present:  slices.Repeat([]bool{true}, users),
		evidence: slices.Repeat([]float64{toLeave}, users),
		energy:   make([]float64, users),
	}
}

// add takes one RRH's CSI, and the covariance of its chains' noise.
func (a *activity) add(csi, covariance cmat.Matrix) {
	for chain := range csi.Rows {
		for user, g := range csi.Row(chain) {
			a.energy[user] += cmat.Power(g)
		}
	}
	chains := float64(csi.Rows)
	noise := 1 + converterNoise*cmat.Energy(csi.Data)/chains
	a.noiseMean += noise * chains
	a.noiseVariance += noise * noise * cmat.Energy(covariance.Data)
}

// decide weighs what has been added since the last call.
func (a *activity) decide() {
	if a.noiseVariance > 0 {
		for user, energy := range a.energy {
			a.weigh(user, (energy/a.csiNoise[user]-a.noiseMean)/math.Sqrt(a.noiseVariance)-faintest)
		}
	}
	clear(a.energy)
	a.noiseMean, a.noiseVariance = 0, 0
}

func (a *activity) weigh(user int, surplus float64) {
	evidence := a.evidence[user] + surplus
	if a.present[user] {
		a.present[user] = evidence >= 0
	} else {
		a.present[user] = evidence > toJoin
	}
	if a.present[user] {
		a.evidence[user] = min(evidence, toLeave)
		return
	}
	a.evidence[user] = 0
	if evidence > 0 { // which NaN is not
		a.evidence[user] = evidence
	}
}

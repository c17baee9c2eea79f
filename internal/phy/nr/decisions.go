package nr

import (
	"math"

	"cranemu/internal/dsp/kernel"
)

// sampleSize elements give a phase whose error adds 0.4 % to the noise.
const sampleSize = 128

// phaseSample is some elements of one symbol, scaled so that the constellation's points lie at odd whole numbers.
type phaseSample struct {
	count        int
	top, unit    float64 // the highest level, and the size of level 1
	re, im, sure [sampleSize]float64
}

func (s *phaseSample) reset(qm int) {
	s.count = 0
	s.top = float64(int(1)<<(qm/2) - 1)
	s.unit = math.Sqrt(1.5 / float64(int(1)<<qm-1))
}

func (s *phaseSample) add(estimate complex64, mse float32) {
	const hopeless, farOutside = 0.9, 1e4
	miss := max(float64(mse), kernel.MinError)
	scale := 1 / ((1 - miss) * s.unit)
	re, im := float64(real(estimate))*scale, float64(imag(estimate))*scale
	if miss < hopeless && re*re+im*im < farOutside {
		s.re[s.count], s.im[s.count], s.sure[s.count] = re, im, (1/miss-1)*s.unit*s.unit
		s.count++
	}
}

// try turns the sample back by a phase. It returns the squared distance to the nearest points, in units of
// the noise, and the further turn that would fit those points best.
func (s *phaseSample) try(phase float64) (cost, further float64) {
	sin, cos := math.Sincos(phase)
	var along, across float64
	for i, sure := range s.sure[:s.count] {
		re, im := s.re[i]*cos+s.im[i]*sin, s.im[i]*cos-s.re[i]*sin
		pointRe, pointIm := s.nearest(re), s.nearest(im)
		cost += sure * ((re-pointRe)*(re-pointRe) + (im-pointIm)*(im-pointIm))
		along += sure * (re*pointRe + im*pointIm)
		across += sure * (im*pointRe - re*pointIm)
	}
	return cost, math.Atan2(across, along)
}

func (s *phaseSample) nearest(level float64) float64 {
	top := int(s.top)
	return float64(max(0, min(top, int((level+s.top+1)/2)))*2 - top)
}

// bestPhase returns the phase near start at which the sample fits best, or the expected one if that is as good.
func (s *phaseSample) bestPhase(start, expected float64) float64 {
	const (
		chance   = 3   // the fall in cost that noise alone gives about once in 70 times
		unlocked = 1.5 // a cost for each element that noise does not explain
		locked   = 0.6 // the share of the cost that a far phase must come under
	)
	phase, cost, costAtStart := s.refine(start)
	if cost > unlocked*float64(s.count) {
		if far, farCost, _ := s.refine(s.search(start)); farCost < locked*cost {
			phase, cost = far, farCost
		}
	}
	if start != expected {
		costAtStart, _ = s.try(expected)
	}
	if costAtStart-cost < chance {
		return expected
	}
	return phase
}

func (s *phaseSample) refine(start float64) (phase, cost, costAtStart float64) {
	const passes, settled = 4, 0.02 // of the distance from the outermost point to its boundary
	phase = start
	for pass := range passes {
		var further float64
		cost, further = s.try(phase)
		if pass == 0 {
			costAtStart = cost
		}
		phase += further
		if pass > 0 && math.Abs(further)*s.top < settled {
			break
		}
	}
	return phase, cost, costAtStart
}

// search tries phases in steps that the outermost points can bear.
func (s *phaseSample) search(around float64) (best float64) {
	const reach = 0.5 // radians
	step, least := 0.5/s.top, math.Inf(1)
	for turn := -reach; turn <= reach; turn += step {
		if cost, _ := s.try(around + turn); cost < least {
			best, least = around+turn, cost
		}
	}
	return best
}

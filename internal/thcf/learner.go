package thcf

import (
	"math"

	"cranemu/internal/dsp/cmat"
	"cranemu/phaseshifter"
)

// Learner is the frame loop. It moves the phases up the gradient of the utility, and weighs
// the users so that the slot solver serves the same utility.
type Learner struct {
	config   Config
	fairness fairness
	beams    []beam

	problem  Problem
	solver   *Solver
	receiver *Receiver
	differentiator
	direction []float64
	oneUser   []float64
}

// beam is the state of one RRH's phases.
type beam struct {
	theta   []float64 // in radians, not rounded
	phases  []phaseshifter.Phase
	samples int
	// jacobian is the paper's running mean of each user's gradient.
	jacobian [][]float64
}

// NewLearner returns a learner whose phases are the InitialPhases for seed.
func NewLearner(c Config, seed uint64) *Learner {
	c = c.resolved()
	l := &Learner{config: c, fairness: newFairness(c), beams: make([]beam, c.RRHs)}
	for n := range l.beams {
		b := &l.beams[n]
		b.phases = InitialPhases(c.Array, seed, n)
		for _, p := range b.phases {
			b.theta = append(b.theta, p.Radians())
		}
	}
	if !c.HasAnalog() {
		return l
	}
	// The solver here sees one slot a frame, and a gradient needs the filters unquantized.
	c.Frame, c.FeedbackBits = 1, 0
	l.solver, l.receiver, l.differentiator = NewSolver(c), NewReceiver(c), newDifferentiator(c)
	l.direction, l.oneUser = make([]float64, c.Array.Elements()), make([]float64, c.Users)
	l.problem.G = cmat.NewSlice(c.RRHs, c.Array.Chains, c.Users)
	for n := range l.beams {
		l.problem.Analog = append(l.problem.Analog, NewAnalog(c.Array))
		for b := &l.beams[n]; c.Paper && len(b.jacobian) < c.Users; {
			b.jacobian = append(b.jacobian, make([]float64, len(b.theta)))
		}
	}
	return l
}

// Weights returns the weights for Problem. The slice is the learner's, and Step changes it.
func (l *Learner) Weights() []float64 { return l.fairness.weights }

// Phases returns an RRH's phases, rounded to the array's resolution. The slice is the
// learner's, and Step changes it.
func (l *Learner) Phases(rrh int) []phaseshifter.Phase { return l.beams[rrh].phases }

// Step ends a frame in which the users got meanRates. h is a sample of each RRH's channel,
// antennas x users; if it is nil, only the weights move. An RRH with a budget of 0 keeps its
// phases, and its sample is not read.
func (l *Learner) Step(h []cmat.Matrix, meanRates, maxPower []float64, budget []int) {
	l.fairness.update(meanRates, maxPower)
	if h == nil || !l.config.HasAnalog() {
		return
	}
	p := &l.problem
	p.Weights, p.MaxPower, p.Budget = l.fairness.weights, maxPower, budget
	for n, analog := range p.Analog {
		if budget[n] > 0 {
			analog.Set(l.beams[n].phases)
			cmat.MulH(p.G[n], analog.F, h[n])
		}
	}
	// A plan made for any other channel would leak interference into the gradient.
	plan := l.solver.Solve(p)
	l.receiver.Compute(p.G, p.Analog, plan.V, plan.Widths, plan.Power)
	if l.config.Paper {
		l.stepSurrogate(h, plan)
	} else {
		l.stepNormalised(h, plan)
	}
}

// stepNormalised moves each RRH's phases by a set angle along this sample's gradient. The
// angle falls at first and then stays, so the phases follow the users for ever.
func (l *Learner) stepNormalised(h []cmat.Matrix, plan *Plan) {
	const first, least = 0.5, 0.1 // radians, root mean square
	l.receiver.weigh(l.solver.mu)
	for n := range l.beams {
		b := &l.beams[n]
		if !l.differentiate(n, h, plan) {
			continue
		}
		var energy float64
		for _, d := range l.direction {
			energy += d * d
		}
		if usable(energy) < 1/huge {
			continue
		}
		step := max(first*movingStep(b.samples), least) / math.Sqrt(energy/float64(len(b.theta)))
		for i, d := range l.direction {
			b.theta[i] += step * d
		}
		b.round(l.config.Array.Resolution)
	}
}

// stepSurrogate is the paper's step: towards the maximum, within the box [0, 2 pi], of a
// surrogate with the slope f = mean Jacobian x the utility's slope, and the curvature tau.
func (l *Learner) stepSurrogate(h []cmat.Matrix, plan *Plan) {
	for k := range l.oneUser {
		clear(l.oneUser)
		l.oneUser[k] = 1
		l.receiver.weigh(l.oneUser)
		for n := range l.beams {
			if b := &l.beams[n]; l.differentiate(n, h, plan) {
				rho, mean := averagingStep(b.samples%paperRestart), b.jacobian[k]
				for i, d := range l.direction {
					if math.Abs(d) < huge {
						mean[i] += rho * (d - mean[i])
					}
				}
			}
		}
	}
	// The paper gives no tau. The slope of ln(rate) is about a tenth of that of the rate.
	tau := 0.001
	if l.config.Utility == SumRate {
		tau *= 10
	}
	for n := range l.beams {
		b := &l.beams[n]
		if len(l.receiver.links[n].column) == 0 {
			continue
		}
		gamma := movingStep(b.samples % paperRestart)
		for i, theta := range b.theta {
			var f float64
			for k, slope := range l.fairness.slope {
				f += slope * b.jacobian[k][i]
			}
			b.theta[i] += gamma * (min(max(theta+f/(2*tau), 0), 2*math.Pi) - theta)
		}
		b.round(l.config.Array.Resolution)
	}
}

// differentiate sets l.direction to RRH n's gradient, and reports false if it sends nothing.
func (l *Learner) differentiate(n int, h []cmat.Matrix, plan *Plan) bool {
	if len(l.receiver.links[n].column) == 0 {
		return false
	}
	l.gradient(l.direction, &l.receiver.combiner, n, h[n], l.problem.Analog[n], plan.V[n])
	return true
}

// round ends a step.
func (b *beam) round(resolution phaseshifter.Resolution) {
	for i, theta := range b.theta {
		b.phases[i] = resolution.Nearest(theta)
	}
	b.samples++
}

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
	rrhs     []rrhPhases

	problem  Problem
	solver   *Solver
	receiver *Receiver
	differentiator
	direction []float64
	oneUser   []float64 // weights that pick out one user
}

// rrhPhases is the state of one RRH's phases.
type rrhPhases struct {
	theta   []float64 // in radians, not rounded
	phases  []phaseshifter.Phase
	samples int
	// jacobian is the paper's running mean of each user's gradient.
	jacobian [][]float64
}

func newRRHPhases(c Config, seed uint64, rrh int) rrhPhases {
	r := rrhPhases{phases: InitialPhases(c.Array, seed, rrh)}
	for _, p := range r.phases {
		r.theta = append(r.theta, p.Radians())
	}
	if c.Paper && c.HasAnalog() {
		for range c.Users {
			r.jacobian = append(r.jacobian, make([]float64, len(r.theta)))
		}
	}
	return r
}

// NewLearner returns a learner whose phases are the InitialPhases for seed.
func NewLearner(c Config, seed uint64) *Learner {
	c = c.resolved()
	l := &Learner{config: c, fairness: newFairness(c)}
	for n := range c.RRHs {
		l.rrhs = append(l.rrhs, newRRHPhases(c, seed, n))
	}
	if !c.HasAnalog() {
		return l
	}
	// The solver here sees one sub-band of one slot a frame, and a gradient needs the filters unquantized.
	c.Subbands = 1
	c.Frame = 1
	c.FeedbackBits = 0
	l.solver = NewSolver(c)
	l.receiver = NewReceiver(c)
	l.differentiator = newDifferentiator(c)
	l.direction = make([]float64, c.Array.Elements())
	l.oneUser = make([]float64, c.Users)
	l.problem.G = [][]cmat.Matrix{cmat.NewSlice(c.RRHs, c.Array.Chains, c.Users)}
	for range c.RRHs {
		l.problem.Analog = append(l.problem.Analog, NewAnalog(c.Array))
	}
	return l
}

// Weights returns the weights for Problem. The slice is the learner's, and Step changes it.
func (l *Learner) Weights() []float64 { return l.fairness.weights }

// Phases returns an RRH's phases, rounded to the array's resolution. The slice is the
// learner's, and Step changes it.
func (l *Learner) Phases(rrh int) []phaseshifter.Phase { return l.rrhs[rrh].phases }

// Step ends a frame in which the users got meanRates. h is a sample of each RRH's channel in any
// one sub-band, antennas x users; if it is nil, only the weights move. An RRH with a budget of 0
// keeps its phases, and its sample is not read.
func (l *Learner) Step(h []cmat.Matrix, meanRates, maxPower []float64, budget []int) {
	l.fairness.update(meanRates, maxPower)
	if h == nil || !l.config.HasAnalog() {
		return
	}
	p := &l.problem
	p.Weights = l.fairness.weights
	p.MaxPower = maxPower
	p.Budget = budget
	for n, analog := range p.Analog {
		if budget[n] > 0 {
			analog.Set(l.rrhs[n].phases)
			cmat.MulH(p.G[0][n], analog.F, h[n])
		}
	}
	// A plan made for any other channel would leak interference into the gradient.
	plan := l.solver.Solve(p)
	l.receiver.Compute(p.G[0], p.Analog, plan.V[0], plan.Widths, plan.Power)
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
	l.receiver.weigh(l.solver.carrier.weights)
	for n := range l.rrhs {
		r := &l.rrhs[n]
		if !l.differentiate(n, h, plan) {
			continue
		}
		var energy float64
		for _, d := range l.direction {
			energy += d * d
		}
		if finiteOrZero(energy) < 1/huge {
			continue
		}
		step := max(first*movingStep(r.samples), least) / math.Sqrt(energy/float64(len(r.theta)))
		for i, d := range l.direction {
			r.theta[i] += step * d
		}
		r.round(l.config.Array.Resolution)
	}
}

// stepSurrogate is the paper's step: towards the maximum, within the box [0, 2 pi], of a
// surrogate with the slope f = mean Jacobian x the utility's slope, and the curvature tau.
func (l *Learner) stepSurrogate(h []cmat.Matrix, plan *Plan) {
	l.averageJacobian(h, plan)
	// The paper gives no tau. The slope of ln(rate) is about a tenth of that of the rate.
	tau := 0.001
	if l.config.Utility == SumRate {
		tau *= 10
	}
	for n := range l.rrhs {
		r := &l.rrhs[n]
		if l.receiver.links[n].count() == 0 {
			continue
		}
		gamma := movingStep(r.samples % paperRestart)
		for i, theta := range r.theta {
			var f float64
			for k, slope := range l.fairness.slope {
				f += slope * r.jacobian[k][i]
			}
			target := min(max(theta+f/(2*tau), 0), 2*math.Pi)
			r.theta[i] += gamma * (target - theta)
		}
		r.round(l.config.Array.Resolution)
	}
}

// averageJacobian adds this sample's gradient of each user's rate to its running mean.
func (l *Learner) averageJacobian(h []cmat.Matrix, plan *Plan) {
	for k := range l.oneUser {
		clear(l.oneUser)
		l.oneUser[k] = 1
		l.receiver.weigh(l.oneUser)
		for n := range l.rrhs {
			if !l.differentiate(n, h, plan) {
				continue
			}
			rho := averagingStep(l.rrhs[n].samples % paperRestart)
			mean := l.rrhs[n].jacobian[k]
			for i, d := range l.direction {
				if math.Abs(d) < huge {
					mean[i] += rho * (d - mean[i])
				}
			}
		}
	}
}

// differentiate sets l.direction to RRH n's gradient, and reports false if it sends nothing.
func (l *Learner) differentiate(n int, h []cmat.Matrix, plan *Plan) bool {
	if l.receiver.links[n].count() == 0 {
		return false
	}
	l.gradient(l.direction, &l.receiver.combiner, n, h[n], l.problem.Analog[n], plan.V[0][n])
	return true
}

// round ends a step.
func (r *rrhPhases) round(resolution phaseshifter.Resolution) {
	for i, theta := range r.theta {
		r.phases[i] = resolution.Nearest(theta)
	}
	r.samples++
}

package thcf

import (
	"math"

	"cranemu/adc"
	"cranemu/internal/dsp/cmat"
)

// Problem is what the BBU knows of a slot.
type Problem struct {
	G        []cmat.Matrix // for each RRH, inputs x users, at a power of 1
	Analog   []*Analog     // nil for a scheme without
	Weights  []float64     // on the users' rates
	MaxPower []float64     // 0 for an absent user
	Budget   []int         // stream bits of each RRH; with 0, its G and Analog are not read
}

// Plan is what the users and RRHs are to do in a slot.
type Plan struct {
	Power  []float64
	V      []cmat.Matrix // inputs x streams; a column that is sent has length 1
	Widths [][]adc.Width // 0: the stream is not sent
	Rates  []float64     // the model's, in bit/s/Hz
}

// Solver maximises a slot's weighted sum rate. A plan depends on its own problem alone, except
// under SlowPower and FeedbackBits.
type Solver struct {
	config Config
	plan   Plan
	combiner
	heads []head

	// free says that the filters are in the heads, being optimised. Otherwise they are fixed,
	// and in the plan.
	free   bool
	widest float64 // the cap on a stream's bits

	mu, limit         []float64 // the weights, and the largest amplitudes
	harm, ratio       []float64
	residual          cmat.Matrix // I - sum U' A B
	demand, fractions []float64
	kept              []int

	assigner    assigner
	eigenfilter *Eigenfilter
	// These are nil unless an option needs them.
	joint    *jointStep
	slow     *slowPower
	phaser   *phaseFitter
	codebook *codebook
}

// NewSolver returns a solver for the sizes and options in c.
func NewSolver(c Config) *Solver {
	c = c.resolved()
	k, l := c.Users, c.Streams()
	s := &Solver{
		config: c, plan: newPlan(c), combiner: newCombiner(c), heads: make([]head, c.RRHs),
		widest: float64(adc.MaxWidth),
		mu:     make([]float64, k), limit: make([]float64, k), harm: make([]float64, k), ratio: make([]float64, k),
		residual: cmat.New(k, k), demand: make([]float64, l), fractions: make([]float64, l), kept: make([]int, l),
		assigner: newAssigner(c), eigenfilter: NewEigenfilter(c.Inputs(), k),
	}
	for n := range s.heads {
		s.heads[n] = newHead(c)
	}
	if c.Paper {
		s.joint = newJointStep(c)
	}
	if c.Power == SlowPower {
		s.slow = newSlowPower(c)
	}
	if c.Scheme == FastAnalog {
		s.phaser = newPhaseFitter(c)
	} else if c.FeedbackBits > 0 {
		s.codebook = newCodebook(c)
	}
	return s
}

func newPlan(c Config) Plan {
	p := Plan{
		Power: make([]float64, c.Users), Rates: make([]float64, c.Users),
		V: cmat.NewSlice(c.RRHs, c.Inputs(), c.Streams()), Widths: make([][]adc.Width, c.RRHs),
	}
	for n := range p.Widths {
		p.Widths[n] = make([]adc.Width, c.Streams())
	}
	return p
}

// Solve returns a plan, which is the solver's own and holds until the next call.
func (s *Solver) Solve(p *Problem) *Plan {
	s.load(p)
	switch c := &s.config; {
	case c.Scheme == SlowAnalog:
		s.startFixed(p, firstChains)
		s.finish()
	case c.LocalFilter:
		s.startFixed(p, s.eigenfilter.Compute)
		s.settleFixed()
	case c.Scheme == Ideal:
		s.solveIdeal(p)
	case c.Paper:
		s.solvePaper(p)
	default:
		s.solveRealTime(p)
	}
	if s.free && (s.phaser != nil || s.codebook != nil) {
		s.restrictFilters(p)
		s.settleFixed()
	}
	s.publish(p)
	if s.slow != nil {
		s.weigh(s.mu)
		s.priceInterference()
		s.slow.observe(s.powerSlope)
	}
	return &s.plan
}

// load takes in a problem. An RRH that can send nothing gets a budget of 0.
func (s *Solver) load(p *Problem) {
	var heaviest float64
	for k := range s.mu {
		s.mu[k], s.limit[k] = usable(p.Weights[k]), math.Sqrt(usable(p.MaxPower[k]))
		if s.limit[k] == 0 {
			s.mu[k] = 0
		}
		if s.slow != nil {
			s.limit[k] *= s.slow.amplitude[k]
		}
		heaviest = max(heaviest, s.mu[k])
	}
	for k := range s.mu {
		s.mu[k] /= max(heaviest, 1/huge)
	}
	for n := range s.heads {
		h := &s.heads[n]
		h.budget = p.Budget[n]
		if h.budget < int(s.config.MinWidth) || !s.reduce(h, p.G[n], analogOf(p.Analog, n)) {
			h.budget = 0
		}
	}
}

// publish writes the solver's state into the plan.
func (s *Solver) publish(p *Problem) {
	for k, beta := range s.beta {
		s.plan.Power[k], s.plan.Rates[k] = min(beta*beta, usable(p.MaxPower[k])), s.rate(k)
	}
	for n := range s.links {
		clear(s.plan.Widths[n])
		for i, column := range s.links[n].column {
			s.plan.Widths[n][column] = adc.Width(s.links[n].bits[i])
		}
		if s.free {
			s.lift(n)
		}
	}
}

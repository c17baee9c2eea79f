package thcf

import (
	"math"

	"cranemu/adc"
	"cranemu/internal/dsp/cmat"
)

// Problem is what the BBU knows of a slot.
type Problem struct {
	G        [][]cmat.Matrix // [sub-band][RRH], inputs x users, at a power of 1
	Analog   []*Analog       // nil for a scheme without
	Weights  []float64       // on the users' rates
	MaxPower []float64       // 0 for an absent user
	Budget   []int           // stream bits of each RRH; with 0, its G and Analog are not read
}

// Plan is what the users and RRHs are to do in a slot.
type Plan struct {
	Power  []float64
	V      [][]cmat.Matrix // [sub-band][RRH], inputs x streams; columns that are sent have length 1
	Widths [][]adc.Width   // [RRH][stream]; 0: the stream is not sent
	Rates  []float64       // the model's, in bit/s/Hz, as means over the sub-bands
}

func newPlan(c Config) Plan {
	p := Plan{Power: make([]float64, c.Users), Rates: make([]float64, c.Users)}
	for range max(c.Subbands, 1) {
		p.V = append(p.V, cmat.NewSlice(c.RRHs, c.Inputs(), c.Streams()))
	}
	for range c.RRHs {
		p.Widths = append(p.Widths, make([]adc.Width, c.Streams()))
	}
	return p
}

// Solver maximises a slot's weighted sum rate. A plan depends on its own problem alone, except
// under SlowPower and FeedbackBits.
type Solver struct {
	config   Config
	schedule schedule
	steps    int // taken since Begin

	problem  *Problem
	plan     Plan
	carrier  *carrier
	subbands []*subband
	bits     bitAllocator
}

// carrier holds what all sub-bands have in common.
type carrier struct {
	weights      []float64 // mu, the largest being 1
	amplitude    []float64 // beta, the square roots of the powers
	maxAmplitude []float64
	budget       []int     // 0 for an RRH that can send nothing
	streams      []streams // of each RRH
	errorFloor   float64   // the mean squared error at the rate cap
	quantizer    quantizer
	work         scratch
}

func newCarrier(c Config) *carrier {
	shared := &carrier{
		weights:      make([]float64, c.Users),
		amplitude:    make([]float64, c.Users),
		maxAmplitude: make([]float64, c.Users),
		budget:       make([]int, c.RRHs),
		errorFloor:   c.errorFloor(),
		quantizer:    newQuantizer(c),
		work:         newScratch(c),
	}
	for range c.RRHs {
		shared.streams = append(shared.streams, newStreams(c))
	}
	return shared
}

// NewSolver returns a solver for the sizes and options in c.
func NewSolver(c Config) *Solver {
	c = c.resolved()
	s := &Solver{config: c, plan: newPlan(c), carrier: newCarrier(c)}
	for index, v := range s.plan.V {
		s.subbands = append(s.subbands, newSubband(c, s.carrier, index, v))
	}
	s.bits = newBitAllocator(c, s.carrier, s.subbands)
	s.schedule = s.newSchedule()
	return s
}

// Solve returns a plan, which is the solver's own and holds until the next Solve or Begin.
func (s *Solver) Solve(p *Problem) *Plan {
	s.Begin(p)
	for {
		plan, done := s.Step()
		if done {
			return plan
		}
	}
}

// Begin starts a plan that Step works out, and gives up any plan that is under way. p must not
// change until the last step.
func (s *Solver) Begin(p *Problem) {
	s.problem = p
	s.steps = 0
}

// Steps returns how many calls of Step a plan takes: one for each sub-band.
func (s *Solver) Steps() int { return len(s.subbands) }

// Step does about one sub-band's share of the work. The plan is nil until it is done.
func (s *Solver) Step() (plan *Plan, done bool) {
	if s.steps < s.Steps() {
		s.schedule.part(s.steps, s.Steps()).run()
		s.steps++
	}
	if s.steps < s.Steps() {
		return nil, false
	}
	return &s.plan, true
}

// loadUsers takes in the problem's weights and power limits.
func (s *Solver) loadUsers() {
	weights := s.carrier.weights
	var heaviest float64
	for k := range weights {
		s.carrier.maxAmplitude[k] = math.Sqrt(finiteOrZero(s.problem.MaxPower[k]))
		weights[k] = 0
		if s.carrier.maxAmplitude[k] > 0 {
			weights[k] = finiteOrZero(s.problem.Weights[k])
		}
		heaviest = max(heaviest, weights[k])
	}
	for k := range weights {
		weights[k] /= max(heaviest, 1/huge)
	}
	clear(s.carrier.budget)
}

// loadChannels takes in a sub-band's channels. An RRH gets its budget once it hears something.
func (s *Solver) loadChannels(b *subband) {
	b.g = s.problem.G[b.index]
	b.analog = s.problem.Analog
	for n, budget := range s.problem.Budget[:s.config.RRHs] {
		if budget >= int(s.config.MinWidth) && b.reduce(n) {
			s.carrier.budget[n] = budget
		}
	}
}

// usersPresent returns the number of users who may transmit.
func (s *Solver) usersPresent() (count int) {
	for _, amplitude := range s.carrier.maxAmplitude {
		if amplitude > 0 {
			count++
		}
	}
	return count
}

// usersServed returns the number of users with an SINR above 0 dB in the first sub-band.
func (s *Solver) usersServed() (count int) {
	for k := range s.config.Users {
		if s.subbands[0].mse(k) < 0.5 {
			count++
		}
	}
	return count
}

// objective returns the weighted sum of the useful rates, summed over the sub-bands.
func (s *Solver) objective() float64 {
	var sum float64
	for _, b := range s.subbands {
		sum += b.objective(s.carrier.weights)
	}
	return sum
}

// publish writes the powers, rates and widths into the plan.
func (s *Solver) publish() {
	for k, amplitude := range s.carrier.amplitude {
		s.plan.Power[k] = min(amplitude*amplitude, finiteOrZero(s.problem.MaxPower[k]))
		var sum float64
		for _, b := range s.subbands {
			sum += b.rate(k)
		}
		s.plan.Rates[k] = sum / float64(len(s.subbands))
	}
	for n, sent := range s.carrier.streams {
		clear(s.plan.Widths[n])
		for i, column := range sent.column {
			s.plan.Widths[n][column] = adc.Width(sent.bits[i])
		}
	}
}

package thcf

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"cranemu/adc"
	"cranemu/internal/dsp/cmat"
	"cranemu/phaseshifter"
)

var options = []struct {
	name  string
	apply func(*Config)
}{
	{"default", func(*Config) {}},
	{"paper", func(c *Config) { c.Paper = true }},
	{"scf", func(c *Config) { c.Scheme = Digital }},
	{"scf-ideal", func(c *Config) { c.Scheme = Ideal }},
	{"a-scf", func(c *Config) { c.Scheme = FastAnalog }},
	{"s-scf", func(c *Config) { c.Scheme = SlowAnalog }},
	{"local filter", func(c *Config) { c.LocalFilter = true }},
	{"equal bits", func(c *Config) { c.EqualBits = true }},
	{"slow power", func(c *Config) { c.Power = SlowPower }},
	{"full power", func(c *Config) { c.Power = FullPower }},
	{"feedback", func(c *Config) { c.FeedbackBits = 40 }},
	{"chains", func(c *Config) { c.Scheme, c.Width = Chains, 3 }},
	{"user streams", func(c *Config) { c.Scheme, c.Width = UserStreams, 5 }},
	{"rate cap", func(c *Config) { c.RateCap = 4 }},
	{"stream cost", func(c *Config) { c.StreamCost = 1.375 }},
	{"one width", func(c *Config) { c.MinWidth, c.MaxWidth = 5, 5 }},
	{"measured quantizer", func(c *Config) {
		for width := range adc.MaxWidth + 1 {
			c.Distortions = append(c.Distortions[:width], 2*distortion(float64(width)))
		}
	}},
}

func randomConfig(random *rand.Rand) Config {
	chains := 1 + random.IntN(6)
	c := Config{RRHs: 1 + random.IntN(4), Users: 1 + random.IntN(7), MinWidth: adc.Width(random.IntN(3)), Frame: 2}
	c.Array = phaseshifter.Array{Antennas: chains + random.IntN(9), Chains: chains}
	c.Array.Resolution = phaseshifter.Resolution(random.IntN(4))
	if random.IntN(4) == 0 {
		c.Array.Antennas, c.Array.Wiring = chains*(1+random.IntN(4)), phaseshifter.Partial
	}
	return c
}

// scatter draws rich channels of -10 to 30 dB, and random weights, powers and budgets.
func (e *cell) scatter() *Problem {
	p := &e.problem
	for k := range p.Weights {
		p.Weights[k], p.MaxPower[k] = 0.1+e.random.Float64(), 0.1+e.random.Float64()
	}
	for n, h := range e.h {
		p.Budget[n] = e.random.IntN(20 * e.Streams())
		amplitudes := make([]float64, e.Users)
		for k := range amplitudes {
			amplitudes[k] = math.Pow(10, 2*e.random.Float64()-0.5)
		}
		cmat.ScaleColumns(h, gaussian(e.random, h.Rows, h.Cols), amplitudes)
	}
	return e.filter()
}

// damage makes the problem degenerate in a few random ways.
func (e *cell) damage() *Problem {
	p := &e.problem
	for range 3 {
		n, k := e.random.IntN(e.RRHs), e.random.IntN(e.Users)
		h := e.h[n]
		switch e.random.IntN(8) {
		case 0:
			clear(h.Data)
		case 1:
			cmat.Scale(h.Data, math.Pow(10, float64(e.random.IntN(41)-20)))
		case 2:
			cmat.Scale(h.Data, math.Pow(10, float64(e.random.IntN(401)-200)))
		case 3:
			for m := range h.Rows {
				h.Set(m, k, h.At(m, 0))
			}
		case 4:
			p.MaxPower[k] = 0
		case 5:
			p.Weights[k] = 0
		case 6:
			p.Budget[n] = e.random.IntN(3)
		default:
			if e.HasAnalog() {
				phases := make([]phaseshifter.Phase, e.Array.Elements())
				phases[0] = phaseshifter.Phase(e.random.IntN(200))
				p.Analog[n].Set(phases)
			}
		}
	}
	return e.filter()
}

func checkLimits(c Config, p *Problem, plan *Plan) error {
	for k, power := range plan.Power {
		if !(power >= 0 && power <= p.MaxPower[k] && plan.Rates[k] >= 0 && plan.Rates[k] < 64) {
			return fmt.Errorf("user %d has power %g of %g and rate %g", k, power, p.MaxPower[k], plan.Rates[k])
		}
	}
	for n, widths := range plan.Widths {
		total, streams := 0, 0
		for _, width := range widths {
			total += int(width)
			if width > 0 && !c.hasFixedWidth() {
				streams++
			}
			if width > c.resolved().MaxWidth || width > 0 && width < c.MinWidth || total > c.widthsWithin(p.Budget[n], streams) {
				return fmt.Errorf("RRH %d has widths %v for a budget of %d", n, widths, p.Budget[n])
			}
		}
		for _, v := range plan.V {
			if !(cmat.Energy(v[n].Data) < float64(len(widths))+1e-6) {
				return fmt.Errorf("RRH %d has the filter %v", n, v[n])
			}
		}
	}
	return nil
}

func TestPlansKeepLimitsAndPromises(t *testing.T) {
	for seed := range uint64(1200) {
		random := rand.New(rand.NewPCG(seed, 0))
		c := randomConfig(random)
		first, second := options[random.IntN(len(options))], options[random.IntN(len(options))]
		first.apply(&c)
		second.apply(&c)
		e, s, r, l := newCell(c, seed, 0), NewSolver(c), NewReceiver(c), NewLearner(c, seed)
		for _, damaged := range []bool{false, true, true} {
			p := e.scatter()
			if damaged {
				p = e.damage()
			}
			plan := s.Solve(p)
			if err := checkLimits(c, p, plan); err != nil {
				t.Fatalf("seed %d, %s and %s: %v", seed, first.name, second.name, err)
			}
			r.Compute(p.G[0], p.Analog, plan.V[0], plan.Widths, plan.Power)
			if slices.ContainsFunc(r.U, func(u cmat.Matrix) bool { return slices.ContainsFunc(u.Data, cmplx.IsNaN) }) {
				t.Fatalf("seed %d: the receiver is %v", seed, r.U)
			}
			if gap := math.Abs(sum(r.Rates) - sum(plan.Rates)); !damaged && !(gap < 1e-5) {
				t.Fatalf("seed %d, %s and %s: promised %v, got %v", seed, first.name, second.name, plan.Rates, r.Rates)
			}
			l.Step(e.h, r.Rates, p.MaxPower, p.Budget)
			state := sum(l.Weights())
			for _, b := range l.rrhs {
				state += sum(b.theta)
			}
			if math.IsNaN(state - state) {
				t.Fatalf("seed %d, %s and %s: the learner's state is not finite", seed, first.name, second.name)
			}
		}
	}
}

func TestObjectiveNeverFalls(t *testing.T) {
	for seed := range uint64(300) {
		c := randomConfig(rand.New(rand.NewPCG(seed, 0)))
		c.Paper = true
		c.RateCap = float64(seed % 2 * 3)
		s, p := NewSolver(c), newCell(c, seed, 0).scatter()
		load(s, p)
		filter := []filterMethod{newJointFilters(c), sweepFilters{}, overRelaxed}[seed%3]
		if filter == overRelaxed {
			s.setFullPower()
			s.assignedStart().run()
		} else {
			s.paperStart().run()
		}
		var before float64
		for i := range 12 {
			now := weightedRate(s, p.Weights)
			if !(now >= before-1e-7) {
				t.Fatalf("seed %d: iteration %d went from %.9f to %.9f", seed, i, before, now)
			}
			before = now
			s.iterate(1, s.method(0, filter, fractionalBits)).run()
		}
	}
}

func TestAPlanDependsOnItsProblemAlone(t *testing.T) {
	for seed := range uint64(200) {
		c := randomConfig(rand.New(rand.NewPCG(seed, 0)))
		options[seed%8].apply(&c)
		e, used := newCell(c, seed, 0), NewSolver(c)
		used.Solve(e.scatter())
		p := e.damage()
		if got, want := used.Solve(p), NewSolver(c).Solve(p); !reflect.DeepEqual(got, want) {
			t.Fatalf("seed %d: a used solver gives %v, a new one %v", seed, got, want)
		}
	}
}

func TestNothingAllocates(t *testing.T) {
	for _, option := range options {
		c := defaultConfig()
		option.apply(&c)
		e, s, r, l := newCell(c, 1, 28), NewSolver(c), NewReceiver(c), NewLearner(c, 1)
		p := e.draw()
		if n := testing.AllocsPerRun(2, func() {
			plan := s.Solve(p)
			r.Compute(p.G[0], p.Analog, plan.V[0], plan.Widths, plan.Power)
			l.Step(e.h, r.Rates, p.MaxPower, p.Budget)
		}); n != 0 {
			t.Errorf("%s: %v allocations", option.name, n)
		}
	}
}

func TestRealTimeDefaultIsNearConvergence(t *testing.T) {
	const drops = 16
	for _, budget := range []int{4, 8, 12, 16, 28, 32} {
		for _, frames := range []int{0, 30} {
			var got, own, eigen5, eigen100 float64
			for seed := range uint64(drops) {
				c := defaultConfig()
				e, s := newCell(c, seed, budget), NewSolver(c)
				e.run(s, NewLearner(c, seed), frames, true)
				p := e.draw()
				p.Weights = slices.Repeat([]float64{1}, c.Users)
				got += sum(s.Solve(p).Rates) / drops
				after := func(start schedule, iterations int, m method) float64 {
					slices.Concat(start, s.iterate(iterations, m), s.finish()).run()
					return weightedRate(s, p.Weights) / drops
				}
				ownStart := slices.Concat(once(s.setFullPower), s.assignedStart())
				own += after(ownStart, 100, s.method(0, overRelaxed, prunedBits))
				eigen5 += after(s.paperStart(), 5, s.method(0, sweepFilters{}, fractionalBits))
				eigen100 += after(s.paperStart(), 100, s.method(0, sweepFilters{}, fractionalBits))
			}
			t.Logf("%2d bits, %2d frames: default %.1f, 100 iterations %.1f; paper's start, 5: %.1f, 100: %.1f",
				budget, frames, got, own, eigen5, eigen100)
			if got < 0.98*max(own, eigen100) {
				t.Errorf("%d bits: the default is below 98 %% of 100 iterations", budget)
			}
		}
	}
}

func TestIdealBoundsEachSlot(t *testing.T) {
	for seed := range uint64(40) {
		c := randomConfig(rand.New(rand.NewPCG(seed, 0)))
		c.Scheme = Digital
		p := newCell(c, seed, 0).scatter()
		digital := weighted(p.Weights, NewSolver(c).Solve(p).Rates)
		c.Scheme = Ideal
		if ideal := weighted(p.Weights, NewSolver(c).Solve(p).Rates); ideal < digital-1e-9 {
			t.Errorf("seed %d: scf-ideal has %g, scf %g", seed, ideal, digital)
		}
	}
}

func TestFastAnalogUsesOnlySettablePhases(t *testing.T) {
	c := defaultConfig()
	c.Scheme = FastAnalog
	plan := NewSolver(c).Solve(newCell(c, 1, 32).draw())
	for n, v := range plan.V[0] {
		for i, x := range v.Data {
			if plan.Widths[n][i%v.Cols] > 0 && cmplx.Abs(cmplx.Pow(8*x, 8)-1) > 1e-9 {
				t.Fatalf("%v is not a 3-bit phase over sqrt(64)", x)
			}
		}
	}
	var analog, digital float64
	for seed := range uint64(10) {
		p := newCell(c, seed, 32).draw()
		full := c
		full.Scheme = Digital
		analog += sum(NewSolver(c).Solve(p).Rates)
		digital += sum(NewSolver(full).Solve(p).Rates)
	}
	// Weights of one modulus lose about 1 dB, and 3 bits 0.2 dB more: some 3 % of the rate.
	if analog < 0.955*digital || analog > digital {
		t.Errorf("a-scf has %.1f, scf %.1f", analog, digital)
	}
}

func TestCodebookMatchesASearch(t *testing.T) {
	const inputs, bits, trials = 4, 6, 2000
	random := rand.New(rand.NewPCG(1, 0))
	book := newCodebook(Config{Array: phaseshifter.Array{Chains: inputs}, FeedbackBits: bits})
	var drawn, searched float64
	for range trials {
		v := cmat.Identity(cmat.New(inputs, inputs), inputs)
		book.constrain(v, nil, []int{0})
		drawn += cmat.Power(v.At(0, 0)) / trials
		var best float64
		for range 1 << bits {
			word := gaussian(random, 1, inputs).Data
			best = max(best, cmat.Power(word[0])/cmat.Energy(word))
		}
		searched += best / trials
	}
	if math.Abs(drawn-searched) > 0.01 {
		t.Errorf("the mean squared cosine is %.3f, and %.3f by search", drawn, searched)
	}
}

func TestPowerControl(t *testing.T) {
	// With one chain and weights 1 and 0.2, the second user only disturbs the first.
	c := Config{RRHs: 1, Users: 2, Array: phaseshifter.Array{Antennas: 1, Chains: 1}, Scheme: Digital, Frame: 10}
	g := cmat.Matrix{Rows: 1, Cols: 2, Data: []complex128{10, 5}}
	p := &Problem{G: [][]cmat.Matrix{{g}}, Weights: []float64{1, 0.2}, MaxPower: []float64{1, 1}, Budget: []int{10}}
	for _, kind := range []PowerControl{FastPower, SlowPower, FullPower} {
		c.Power = kind
		s, last := NewSolver(c), 1.0
		for slot := range 300 {
			power := s.Solve(p).Power[1]
			if kind == SlowPower && slot%c.Frame != 0 && power != last {
				t.Fatalf("slow power changed in slot %d", slot)
			}
			last = power
		}
		if kind == FullPower && last != 1 || kind != FullPower && last > 0.05 {
			t.Errorf("power control %d ends at %g", kind, last)
		}
	}
}

func TestPowersDoNotJumpOnTheDefaultCell(t *testing.T) {
	for _, budget := range []int{4, 12, 28} {
		e, l := trained(budget)
		s := NewSolver(e.Config)
		e.follow(l)
		for slot := range 100 {
			if power := s.Solve(e.draw()).Power; slices.Min(power) < 0.8 {
				t.Fatalf("%d bits, slot %d: powers %v", budget, slot, power)
			}
		}
	}
}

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
)

func wideConfig() Config {
	c := defaultConfig()
	c.RateCap = topRate
	return c
}

func TestWidebandRates(t *testing.T) {
	for _, test := range []struct {
		budget, subbandPRBs int
		delaySpread, least  float64
	}{
		{12, 4, 100e-9, 0.85},
		{18, 4, 100e-9, 0.95},
		{24, 4, 100e-9, 0.98},
		{24, 4, 300e-9, 0.95},
		{24, 51, 100e-9, 0.88},
	} {
		planned, everyChain := wideRates(wideConfig(), test.budget, test.subbandPRBs, test.delaySpread, 120)
		t.Logf("%d bits, sub-bands of %d PRBs, %.0f ns: %.1f, and %.1f from every chain",
			test.budget, test.subbandPRBs, 1e9*test.delaySpread, planned, everyChain)
		if planned < test.least*everyChain || planned > everyChain {
			t.Errorf("that is not between %g and 1 times as much", test.least)
		}
	}
}

// scatterWide is scatter with unrelated sub-bands, of which some may be degenerate.
func (e *cell) scatterWide(damaged bool) *Problem {
	var g [][]cmat.Matrix
	for range e.Subbands {
		p := e.scatter()
		if damaged {
			p = e.damage()
		}
		var band []cmat.Matrix
		for _, m := range p.G[0] {
			band = append(band, cmat.Copy(cmat.New(m.Rows, m.Cols), m))
		}
		g = append(g, band)
	}
	p := e.problem
	p.G = g
	return &p
}

func TestWidePlansKeepLimitsAndPromises(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		c := randomConfig(random)
		c.Subbands = 2 + random.IntN(3)
		option := options[random.IntN(len(options))]
		option.apply(&c)
		e, s, r := newCell(c, seed, 0), NewSolver(c), NewReceiver(c)
		for _, damaged := range []bool{false, true} {
			p := e.scatterWide(damaged)
			plan := s.Solve(p)
			if err := checkLimits(c, p, plan); err != nil {
				t.Fatalf("seed %d, %s: %v", seed, option.name, err)
			}
			if damaged {
				continue
			}
			var rate float64
			for b, g := range p.G {
				r.Compute(g, p.Analog, plan.V[b], plan.Widths, plan.Power)
				rate += sum(r.Rates) / float64(c.Subbands)
			}
			if !(math.Abs(rate-sum(plan.Rates)) < 1e-5) {
				t.Fatalf("seed %d, %s: promised %g, got %g", seed, option.name, sum(plan.Rates), rate)
			}
			expectNear(t, "power", plan.Power, p.MaxPower)
		}
	}
}

func TestEqualSubbandsGiveThePlanOfOne(t *testing.T) {
	c := wideConfig()
	c.Power = FullPower
	p := newCell(c, 1, 20).draw()
	narrow := NewSolver(c).Solve(p)
	c.Subbands = 5
	p.G = slices.Repeat(p.G, c.Subbands)
	wide := NewSolver(c).Solve(p)
	if !reflect.DeepEqual(wide.Widths, narrow.Widths) {
		t.Errorf("widths %v, want %v", wide.Widths, narrow.Widths)
	}
	expectNear(t, "rates", wide.Rates, narrow.Rates)
}

func TestStepsGiveThePlanOfSolve(t *testing.T) {
	e := newWideCell(wideConfig(), 1, 24, 4, 100e-9)
	s := NewSolver(e.Config)
	s.Begin(e.sound())
	s.Step()
	e.advance()

	s.Begin(e.sound())
	for step := 1; step < s.Steps(); step++ {
		if plan, done := s.Step(); done || plan != nil {
			t.Fatalf("there is a plan after %d of %d steps", step, s.Steps())
		}
	}
	plan, done := s.Step()
	if !done || !reflect.DeepEqual(plan, NewSolver(e.Config).Solve(e.sound())) {
		t.Errorf("the last step is done: %v, with the plan %v", done, plan)
	}
	if steps := NewSolver(defaultConfig()).Steps(); steps != 1 {
		t.Errorf("one sub-band takes %d steps", steps)
	}
}

func TestFiltersAreSmoothAcrossSubbands(t *testing.T) {
	for _, scheme := range []Scheme{Hybrid, UserStreams} {
		c := wideConfig()
		c.Scheme = scheme
		e := newWideCell(c, 1, 24, 1, 100e-9)
		plan := NewSolver(e.Config).Solve(e.sound())
		var mean, count float64
		for b := 1; b < e.Subbands; b++ {
			for n, v := range plan.V[b] {
				overlaps := cmat.MulH(cmat.New(v.Cols, v.Cols), v, plan.V[b-1][n])
				for l, width := range plan.Widths[n] {
					if width == 0 {
						continue
					}
					if turn := cmplx.Phase(overlaps.At(l, l)); math.Abs(turn) > 1e-9 {
						t.Fatalf("sub-band %d, RRH %d: stream %d turns by %g", b, n, l, turn)
					}
					mean += real(overlaps.At(l, l))
					count++
				}
			}
		}
		if mean /= count; !(mean > 0.95 && mean <= 1) {
			t.Errorf("scheme %d: neighbouring columns have a mean cosine of %.3f", scheme, mean)
		}
	}
}

// separateUsers returns one RRH that hears each user on an antenna of its own, at the given SNRs.
func separateUsers(budget int, decibels ...float64) (Config, *Problem) {
	users := len(decibels)
	c := Config{RRHs: 1, Users: users, Scheme: Digital}
	c.Array.Antennas, c.Array.Chains = users, users
	g := cmat.New(users, users)
	for k, snr := range decibels {
		g.Set(k, k, complex(math.Pow(10, snr/20), 0))
	}
	ones := slices.Repeat([]float64{1}, users)
	return c, &Problem{G: [][]cmat.Matrix{{g}}, Weights: slices.Clone(ones), MaxPower: ones, Budget: []int{budget}}
}

func TestBitsGoToUsersBelowTheCap(t *testing.T) {
	c, p := separateUsers(10, 60, 30)
	p.Weights[0] = 2
	uncapped := NewSolver(c).Solve(p).Rates
	c.RateCap = topRate
	capped := NewSolver(c).Solve(p).Rates
	if uncapped[1] > 2 || slices.Min(capped) < topRate {
		t.Errorf("the rates are %.1f without a cap, and %.1f with it", uncapped, capped)
	}

	p.Budget[0] = 24
	if widths := NewSolver(c).Solve(p).Widths[0]; widths[0]+widths[1] != 24 {
		t.Errorf("the widths %v leave bits unspent", widths)
	}
}

func TestAStreamMustBeWorthItsCost(t *testing.T) {
	c, p := separateUsers(12, 60, 10)
	if widths := NewSolver(c).Solve(p).Widths[0]; widths[1] == 0 {
		t.Errorf("the widths are %v where a stream is free", widths)
	}
	c.StreamCost = 3
	if widths := NewSolver(c).Solve(p).Widths[0]; widths[0] != 12 {
		t.Errorf("the widths are %v where a second stream costs 3 bits", widths)
	}
}

func TestPhasesServeUsersBelowTheCap(t *testing.T) {
	weakest := func(rateCap float64) (mean float64) {
		const drops = 4
		c := defaultConfig()
		c.RRHs, c.Array.Chains, c.Users = 1, 4, 4
		c.Utility, c.Power, c.RateCap = SumRate, FullPower, rateCap
		for seed := range uint64(drops) {
			e, s, l := newCell(c, seed, 40), NewSolver(c), NewLearner(c, seed)
			e.run(s, l, 100, true)
			mean += slices.Min(e.run(s, l, 50, true)) / drops
		}
		return mean
	}
	if capped, uncapped := weakest(4), weakest(0); capped < 1.05*uncapped {
		t.Errorf("the weakest user has %.2f under a cap, and %.2f without", capped, uncapped)
	}
}

func TestChainsForwardsWhatTheBudgetPaysFor(t *testing.T) {
	c := defaultConfig()
	c.Scheme, c.Width = Chains, 7
	p := newCell(c, 1, 200).draw()
	p.Budget[1] = 22
	plan := NewSolver(c).Solve(p)
	all := slices.Repeat([]adc.Width{7}, 16)
	three := append([]adc.Width{7, 7, 7}, make([]adc.Width, 13)...)
	if !reflect.DeepEqual(plan.Widths, [][]adc.Width{all, three, all, all}) {
		t.Errorf("widths %v", plan.Widths)
	}
	if identity := cmat.Identity(cmat.New(16, 16), 16); !reflect.DeepEqual(plan.V[0][0], identity) {
		t.Errorf("the filter is %v", plan.V[0][0])
	}
}

func TestUserStreamsKeepsTheUsersHeardBest(t *testing.T) {
	c, p := separateUsers(20, 20, 10, 40, 30)
	c.Scheme = UserStreams
	p.Analog = []*Analog{NewAnalog(c.Array)}
	cmat.Identity(p.Analog[0].F, c.Users)
	p.Analog[0].factor()
	p.MaxPower[2] = 0
	var served []int
	for k, rate := range NewSolver(c).Solve(p).Rates {
		if rate > 0 {
			served = append(served, k)
		}
	}
	if !slices.Equal(served, []int{0, 3}) {
		t.Errorf("two streams of 9 bits serve the users %v", served)
	}
}

// A baseline is fair only if its phases are as good as those that THCF learns.
func TestBaselinesLearnPhasesAsWell(t *testing.T) {
	const plenty = 16 * defaultWidth
	hybrid, _ := wideRates(wideConfig(), plenty, 4, 100e-9, 40)
	for _, scheme := range []Scheme{Chains, UserStreams} {
		c := wideConfig()
		c.Scheme = scheme
		learned, _ := wideRates(c, plenty, 4, 100e-9, 40)
		frozen, _ := wideRates(c, plenty, 4, 100e-9, 0)
		if learned < 0.99*hybrid || learned < 1.12*frozen {
			t.Errorf("scheme %d has %.1f, and %.1f with frozen phases; THCF has %.1f", scheme, learned, frozen, hybrid)
		}
	}
}

func TestAWidePlanDoesNotAllocate(t *testing.T) {
	for _, scheme := range []Scheme{Hybrid, Chains, UserStreams} {
		c := wideConfig()
		c.Scheme = scheme
		e := newWideCell(c, 1, 24, 4, 100e-9)
		s, p := NewSolver(e.Config), e.sound()
		if n := testing.AllocsPerRun(2, func() { s.Solve(p) }); n != 0 {
			t.Errorf("scheme %d: %v allocations", scheme, n)
		}
	}
}

func BenchmarkSolveWide(b *testing.B) {
	for _, size := range []struct{ rrhs, chains, users, subbandPRBs int }{{2, 8, 4, 9}, {4, 16, 8, 4}} {
		for name, scheme := range map[string]Scheme{"thcf": Hybrid, "chains": Chains, "users": UserStreams} {
			c := wideConfig()
			c.RRHs, c.Array.Chains, c.Users = size.rrhs, size.chains, size.users
			c.Scheme = scheme
			budget := 24
			if scheme != Hybrid {
				budget = c.Streams() * defaultWidth
			}
			e := newWideCell(c, 1, budget, size.subbandPRBs, 100e-9)
			b.Run(fmt.Sprintf("rrhs=%d,subbands=%d,%s", c.RRHs, e.Subbands, name), func(b *testing.B) {
				s, p := NewSolver(e.Config), e.sound()
				for b.Loop() {
					s.Solve(p)
				}
			})
		}
	}
}

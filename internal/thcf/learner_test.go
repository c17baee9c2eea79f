package thcf

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"cranemu/phaseshifter"
)

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	for seed := range uint64(40) {
		c := randomConfig(rand.New(rand.NewPCG(seed, 0)))
		c.Array.Resolution = phaseshifter.Unquantized
		e, r, d := newCell(c, seed, 0), NewReceiver(c), newDifferentiator(c)
		p := e.scatter()
		plan := NewSolver(c).Solve(p)
		objective := func() float64 {
			e.filter()
			r.Compute(p.G[0], p.Analog, plan.V[0], plan.Widths, plan.Power)
			return weighted(p.Weights, r.Rates)
		}
		gradient := make([]float64, c.Array.Elements())
		for n, a := range p.Analog {
			objective()
			if r.links[n].count() == 0 {
				continue
			}
			r.weigh(p.Weights)
			d.gradient(gradient, &r.combiner, n, e.h[n], a, plan.V[0][n])
			for i, got := range gradient {
				const step = 1e-6
				turned := func(radians float64) float64 {
					a.F.Data[elementIndex(&c.Array, i)] *= cmplx.Rect(1, radians)
					a.factor()
					return objective()
				}
				want := (turned(step) - turned(-2*step)) / (2 * step)
				turned(step)
				if !(math.Abs(got-want) < 1e-4*max(1, math.Abs(want))) {
					t.Fatalf("seed %d, RRH %d, element %d: got %g, want %g", seed, n, i, got, want)
				}
			}
		}
	}
}

// fairRate is the geometric mean, which orders runs as proportional fairness does and is in
// bit/s/Hz, so that a percentage of it has a meaning.
func fairRate(rates []float64) float64 {
	var logs float64
	for _, r := range rates {
		logs += math.Log(r)
	}
	return math.Exp(logs / float64(len(rates)))
}

// settledRate returns the mean sum rate of some drops in the frames after the first 50.
func settledRate(c Config, learn bool) float64 {
	const drops = 3
	var total float64
	for seed := range uint64(drops) {
		e, s, l := newCell(c, seed, 28), NewSolver(c), NewLearner(c, seed)
		e.run(s, l, 50, learn)
		total += sum(e.run(s, l, 50, learn)) / drops
	}
	return total
}

func TestLearningGains(t *testing.T) {
	for _, test := range []struct {
		name   string
		option func(*Config)
	}{
		{"default", func(*Config) {}},
		{"sum rate", func(c *Config) { c.Utility = SumRate }},
		{"paper", func(c *Config) { c.Paper, c.RRHs, c.Users, c.Array.Chains = true, 2, 4, 8 }},
		{"8 elements on 2 chains", func(c *Config) {
			c.Users, c.RRHs = 2, 1
			c.Array = phaseshifter.Array{Antennas: 8, Chains: 2, Resolution: 7, Wiring: phaseshifter.Partial}
		}},
	} {
		c := defaultConfig()
		test.option(&c)
		learned, frozen := settledRate(c, true), settledRate(c, false)
		t.Logf("%s: %.1f, and %.1f with frozen phases", test.name, learned, frozen)
		if learned < 1.12*frozen {
			t.Errorf("%s: learning gains under 12 %%", test.name)
		}
	}
}

func TestThreeBitPhasesLoseLittle(t *testing.T) {
	c := defaultConfig()
	coarse := settledRate(c, true)
	c.Array.Resolution = phaseshifter.Unquantized
	if fine := settledRate(c, true); coarse < 0.985*fine {
		t.Errorf("3 bits give %.1f, unquantized phases %.1f", coarse, fine)
	}
}

func TestTrackingAfterEveryUserMoves(t *testing.T) {
	for seed, before := range []int{100, 300, 6000} {
		seed, c := uint64(seed), defaultConfig()
		e, s, old := newCell(c, seed, 28), NewSolver(c), NewLearner(c, seed)
		e.run(s, old, before, true)
		after := func(l *Learner) float64 {
			moved := newCell(c, seed+100, 28)
			moved.run(s, l, 150, true)
			return fairRate(moved.run(s, l, 50, true))
		}
		tracked, fresh := after(old), after(NewLearner(c, seed))
		t.Logf("a move after %d frames: %.2f, a fresh run %.2f", before, tracked, fresh)
		if tracked < 0.98*fresh {
			t.Errorf("a move after %d frames is not followed", before)
		}
	}
}

func TestUsersJoinAndLeave(t *testing.T) {
	c := defaultConfig()
	play := func(absent int) []float64 {
		e, s, l := newCell(c, 1, 28), NewSolver(c), NewLearner(c, 1)
		clear(e.problem.MaxPower[:absent])
		if rates := e.run(s, l, 200, true); sum(rates[:absent]) != 0 {
			t.Errorf("absent users have rates: %v", rates)
		}
		if w := l.Weights(); slices.Max(w) > 3*slices.Min(w) {
			t.Errorf("the weights have drifted apart: %v", w)
		}
		for k := range absent {
			e.problem.MaxPower[k] = 1
		}
		e.run(s, l, 100, true)
		return e.run(s, l, 50, true)
	}
	if late, always := fairRate(play(4)), fairRate(play(0)); late < 0.98*always {
		t.Errorf("%.2f after four users joined, %.2f had they always been there", late, always)
	}
}

func TestFairnessServesEveryUserOnATightLink(t *testing.T) {
	c := defaultConfig()
	worst := func(utility Utility) float64 {
		c.Utility = utility
		return slices.Min(newCell(c, 1, 4).run(NewSolver(c), NewLearner(c, 1), 200, true))
	}
	// Four streams of 4 bits carry at most 25.7 bit/s/Hz, or 3.2 for each of eight users.
	if fair, greedy := worst(Fair), worst(SumRate); fair < 2.5 || greedy > fair {
		t.Errorf("the worst user has %.2f under fairness and %.2f under the sum rate", fair, greedy)
	}
}

func TestAnAbsentRRHKeepsItsPhases(t *testing.T) {
	c := defaultConfig()
	e, l := newCell(c, 1, 28), NewLearner(c, 1)
	e.problem.Budget[2] = 0
	e.run(NewSolver(c), l, 10, true)
	for n := range c.RRHs {
		if kept := slices.Equal(l.Phases(n), InitialPhases(c.Array, 1, n)); kept != (n == 2) {
			t.Errorf("RRH %d kept its phases: %v", n, kept)
		}
	}
}

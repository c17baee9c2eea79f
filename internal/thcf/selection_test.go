package thcf

import (
	"fmt"
	"slices"
	"testing"
)

// loads are cells with a chain for each antenna, and many users or few bits.
var loads = []struct{ rrhs, chains, users, budget int }{
	{1, 16, 16, 12}, {1, 16, 16, 32}, {1, 16, 16, 128}, {1, 16, 8, 16}, {1, 8, 16, 28},
	{2, 8, 8, 12}, {2, 8, 16, 28}, {4, 4, 8, 8}, {4, 16, 16, 8}, {4, 16, 16, 32},
}

func eachLoad(run func(name string, c Config, budget int)) {
	for _, load := range loads {
		c := defaultConfig()
		c.RRHs, c.Users = load.rrhs, load.users
		c.Array.Antennas, c.Array.Chains = load.chains, load.chains
		c.Scheme = Digital
		name := fmt.Sprintf("rrhs=%d,chains=%d,users=%d,bits=%d", c.RRHs, load.chains, c.Users, load.budget)
		run(name, c, load.budget)
	}
}

// fairProblem returns a slot with the weights that proportional fairness has settled on.
func fairProblem(c Config, seed uint64, budget int) *Problem {
	e, l := newCell(c, seed, budget), NewLearner(c, seed)
	e.run(NewSolver(c), l, 20, false)
	e.follow(l)
	return e.draw()
}

func TestHeavyLoadIsNearTheIdeal(t *testing.T) {
	const drops = 8
	eachLoad(func(name string, c Config, budget int) {
		ideal, fullPower := c, c
		ideal.Scheme = Ideal
		fullPower.Power = FullPower
		var share, withoutSelection float64
		for seed := range uint64(drops) {
			p := fairProblem(c, seed, budget)
			value := func(c Config) float64 { return weighted(p.Weights, NewSolver(c).Solve(p).Rates) }
			bound := value(ideal)
			share += value(c) / bound / drops
			withoutSelection += value(fullPower) / bound / drops
		}
		t.Logf("%s: %.1f %% of the ideal, and %.1f %% at full power", name, 100*share, 100*withoutSelection)
		if !(share >= 0.95) {
			t.Errorf("%s: more than 5 %% short", name)
		}
	})
}

func TestOneOfTwoLikeUsersIsSilenced(t *testing.T) {
	c, p := separateUsers(24, 50, 0, 40)
	g := p.G[0][0]
	g.Set(0, 1, 0.9*g.At(0, 0))
	if power := NewSolver(c).Solve(p).Power; !slices.Equal(power, []float64{1, 0, 1}) {
		t.Errorf("powers %v", power)
	}
}

func TestSelectionDoesNotAllocate(t *testing.T) {
	eachLoad(func(name string, c Config, budget int) {
		s, p := NewSolver(c), newCell(c, 1, budget).draw()
		if n := testing.AllocsPerRun(2, func() { s.Solve(p) }); n != 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
	})
}

func BenchmarkSolveLoads(b *testing.B) {
	eachLoad(func(name string, c Config, budget int) {
		b.Run(name, func(b *testing.B) {
			var problems []*Problem
			for seed := range uint64(8) {
				problems = append(problems, fairProblem(c, seed, budget))
			}
			s := NewSolver(c)
			for i := 0; b.Loop(); i++ {
				s.Solve(problems[i%len(problems)])
			}
		})
	})
}

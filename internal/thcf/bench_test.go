package thcf

import (
	"fmt"
	"testing"
)

// trained returns the default cell after its phases have been learned.
func trained(budget int) (*cell, *Learner) {
	c := defaultConfig()
	e, l := newCell(c, 1, budget), NewLearner(c, 1)
	e.run(NewSolver(c), l, 60, true)
	return e, l
}

func BenchmarkSolve(b *testing.B) {
	e, _ := trained(28)
	s, p := NewSolver(e.Config), e.draw()
	for b.Loop() {
		s.Solve(p)
	}
}

func BenchmarkReceiver(b *testing.B) {
	e, _ := trained(28)
	r, p := NewReceiver(e.Config), e.draw()
	plan := NewSolver(e.Config).Solve(p)
	for b.Loop() {
		r.Compute(p.G[0], p.Analog, plan.V[0], plan.Widths, plan.Power)
	}
}

func BenchmarkLearnerStep(b *testing.B) {
	e, l := trained(28)
	rates := NewSolver(e.Config).Solve(e.draw()).Rates
	for b.Loop() {
		l.Step(e.h, rates, e.problem.MaxPower, e.problem.Budget)
	}
}

func BenchmarkAnalogSet(b *testing.B) {
	array := defaultConfig().Array
	a, phases := NewAnalog(array), InitialPhases(array, 1, 0)
	for b.Loop() {
		a.Set(phases)
	}
}

func BenchmarkSolveOptions(b *testing.B) {
	for _, option := range options {
		b.Run(option.name, func(b *testing.B) {
			c := defaultConfig()
			option.apply(&c)
			s, p := NewSolver(c), newCell(c, 1, 28).draw()
			for b.Loop() {
				s.Solve(p)
			}
		})
	}
}

func BenchmarkSolveSizes(b *testing.B) {
	for _, size := range [][4]int{
		{4, 64, 16, 8}, {40, 64, 16, 8}, {256, 64, 16, 8}, {4, 4096, 16, 8}, {16, 256, 64, 32}, {16, 256, 128, 128},
	} {
		name := fmt.Sprintf("rrhs=%d,antennas=%d,chains=%d,users=%d", size[0], size[1], size[2], size[3])
		b.Run(name, func(b *testing.B) {
			c := defaultConfig()
			c.RRHs, c.Array.Antennas, c.Array.Chains, c.Users = size[0], size[1], size[2], size[3]
			s, p := NewSolver(c), newCell(c, 1, 7*c.Users/2).draw()
			for b.Loop() {
				s.Solve(p)
			}
		})
	}
}

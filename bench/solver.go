package main

import (
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cranemu/bench/peer"
	"cranemu/internal/channel"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/scenario"
	"cranemu/internal/thcf"
	"cranemu/timing"
)

const (
	lapackTarget    = 100
	paperIterations = 5 // each solves one system of order RRHs x streams x chains
	drops           = 8
	learningFrames  = 40
	streamBits      = 28 // of each RRH: what the default link leaves
)

// defaultCell weighs the users equally, so that the sum rate is what each solver maximises.
var defaultCell = func() thcf.Config {
	c := scenario.Default().Optimiser()
	c.Utility = thcf.SumRate
	return c
}()

// paperCell is the same cell under the paper's algorithm, as cranemu implements it.
var paperCell = func() thcf.Config {
	c := defaultCell
	c.Paper = true
	c.Iterations = paperIterations
	return c
}()

// compareSolver leads with the paper's algorithm on the same slots. The dense solves after it only
// show what that algorithm would cost if its linear systems were formed in full.
func compareSolver(w io.Writer) error {
	for _, path := range paths() {
		rows, err := inChild("solve", path, "")
		if err != nil {
			return err
		}
		dense, err := againstEachCoreType("dense", path)
		if err != nil {
			return err
		}
		rows = append(rows, dense...)
		if err := printTable(w, "Slot solver on the default cell, "+path, rows); err != nil {
			return err
		}
	}
	problems, err := defaultProblems()
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w,
		"\nMean sum rate over %d drops: ours %.1f bit/s/Hz, the paper's form with %d iterations %.1f\n",
		drops, meanSumRate(defaultCell, problems), paperIterations, meanSumRate(paperCell, problems))
	return err
}

func meanSumRate(c thcf.Config, problems []*thcf.Problem) (mean float64) {
	solver := thcf.NewSolver(c)
	for _, p := range problems {
		mean += floats.Sum(solver.Solve(p).Rates) / float64(len(problems))
	}
	return mean
}

// solving solves every problem once.
func solving(name string, c thcf.Config, problems []*thcf.Problem) contender {
	solver := thcf.NewSolver(c)
	return looped(name, func() {
		for _, p := range problems {
			solver.Solve(p)
		}
	})
}

func solve() ([]row, error) {
	problems, err := defaultProblems()
	if err != nil {
		return nil, err
	}
	results := race(solving("", defaultCell, problems), solving("the paper's algorithm", paperCell, problems))
	for i := range results {
		results[i].Micros /= drops
	}
	return []row{compare("whole slot solve", 0, results[0], results[1])}, nil
}

func denseSolves() ([]row, error) {
	problems, err := defaultProblems()
	if err != nil {
		return nil, err
	}
	order := defaultCell.RRHs * defaultCell.Streams() * defaultCell.Inputs()
	system := peer.NewSystem(order)
	_, core := peer.OpenBLAS()
	lapack := func(name string, routine func(triangle byte), triangle byte) contender {
		name = fmt.Sprintf("%d x %s, random matrix of order %d, %s", paperIterations, name, order, core)
		c := looped(name, func() { routine(triangle) })
		c.restore = system.Restore
		return c
	}
	results := race(
		solving("", defaultCell, problems),
		lapack("zposv", system.Zposv, 'U'), lapack("zposv", system.Zposv, 'L'),
		lapack("zcposv", system.Zcposv, 'U'), lapack("zcposv", system.Zcposv, 'L'))
	results[0].Micros /= drops
	for i := 1; i < len(results); i++ {
		results[i].Micros *= paperIterations
	}
	return []row{
		compare("whole slot solve", lapackTarget, results[0], results[1:3]...),
		compare("whole slot solve", lapackTarget, results[0], results[3:5]...),
	}, nil
}

// defaultProblems returns a slot of the default cell for each drop of users.
func defaultProblems() (problems []*thcf.Problem, err error) {
	for seed := range uint64(drops) {
		p, err := learnedProblem(seed + 1)
		if err != nil {
			return nil, err
		}
		problems = append(problems, p)
	}
	return problems, nil
}

// learnedProblem returns a slot that follows some frames of learning.
func learnedProblem(seed uint64) (*thcf.Problem, error) {
	draft := scenario.Default()
	draft.Seed = seed
	s, err := draft.FitChannel()
	if err != nil {
		return nil, err
	}
	network, err := channel.OpenAll(s.ChannelConfig())
	if err != nil {
		return nil, err
	}
	defer network.Close()

	c := defaultCell
	learner, solver := thcf.NewLearner(c, seed), thcf.NewSolver(c)
	channel, h := kernel.NewMatrix(c.Array.Antennas, c.Users), cmat.NewSlice(c.RRHs, c.Array.Antennas, c.Users)
	p := &thcf.Problem{
		G: [][]cmat.Matrix{cmat.NewSlice(c.RRHs, c.Array.Chains, c.Users)}, Weights: learner.Weights(),
		MaxPower: slices.Repeat([]float64{1}, c.Users), Budget: slices.Repeat([]int{streamBits}, c.RRHs),
	}
	for range c.RRHs {
		p.Analog = append(p.Analog, thcf.NewAnalog(c.Array))
	}
	for frame := range learningFrames + 1 {
		if frame > 0 {
			learner.Step(h, solver.Solve(p).Rates, p.MaxPower, p.Budget)
		}
		for n := range c.RRHs {
			if err := network[n].At(timing.Slot(frame*s.Timing.Frame), channel); err != nil {
				return nil, err
			}
			for m := range channel.Rows {
				for k, z := range channel.Row(m) {
					h[n].Set(m, k, complex128(z))
				}
			}
			p.Analog[n].Set(learner.Phases(n))
			cmat.MulH(p.G[0][n], p.Analog[n].F, h[n])
		}
	}
	return p, nil
}

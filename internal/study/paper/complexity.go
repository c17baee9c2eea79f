package paper

import (
	"context"
	"fmt"
	"slices"
	"time"

	"cranemu/internal/scenario"
	"cranemu/internal/study/sim"
	"cranemu/internal/thcf"
	"cranemu/timing"
)

// complexityCases returns the scenarios to time, all of the first drop.
func (p *Paper) complexityCases() (cases []*scenario.Scenario, _ error) {
	sizes := []int{p.base.Array.Antennas}
	if p.base.Channel.File == "" {
		sizes = append(sizes, 4*sizes[0])
	}
	timed := map[string][]string{"default": schemes, "paper": {"thcf", "scf"}}
	for _, antennas := range sizes {
		for _, algorithm := range algorithms {
			for _, scheme := range timed[algorithm] {
				s, err := p.drop(0, "control.scheme="+scheme, "control.algorithm="+algorithm,
					fmt.Sprint("rrh.antennas=", antennas))
				if err != nil {
					return nil, fmt.Errorf("at %d antennas: %w", antennas, err)
				}
				cases = append(cases, s)
			}
		}
	}
	return cases, nil
}

func (p *Paper) checkComplexity() error {
	_, err := p.complexityCases()
	return err
}

// complexity times the optimiser alone, on one core, over a run's first frames.
func (p *Paper) complexity(ctx context.Context, b bench) (result, error) {
	cases, err := p.complexityCases()
	if err != nil {
		return result{}, err
	}
	// Other work on the host comes and goes, so each case keeps its best of some rounds.
	const rounds = 5
	solves, steps := make([][]time.Duration, len(cases)), make([][]time.Duration, len(cases))
	roundDone := b.stage(b.study, rounds)
	for range rounds {
		for i, s := range cases {
			solve, step, err := timeOptimiser(ctx, s)
			if err != nil {
				return result{}, err
			}
			solves[i] = append(solves[i], solve)
			steps[i] = append(steps[i], step)
		}
		roundDone()
	}
	rows := [][]string{{"scheme", "algorithm", "antennas", "slot_solver_us", "frame_loop_us", "per_slot_us"}}
	for i, s := range cases {
		row := []string{string(s.Control.Scheme), s.Control.Algorithm, fmt.Sprint(s.Array.Antennas)}
		solve, step := slices.Min(solves[i]), slices.Min(steps[i])
		for _, d := range []time.Duration{solve, step, solve + step/time.Duration(p.base.Timing.Frame)} {
			row = append(row, fmt.Sprintf("%.1f", d.Seconds()*1e6))
		}
		rows = append(rows, row)
	}
	return result{rows: rows}, nil
}

// timeOptimiser returns the median times of a slot's solve and of a frame's step.
func timeOptimiser(ctx context.Context, s *scenario.Scenario) (solve, step time.Duration, err error) {
	const samples = 21
	m, err := sim.New(s)
	if err != nil {
		return 0, 0, err
	}
	defer m.Close()
	solver, learner := thcf.NewSolver(s.Optimiser()), thcf.NewLearner(s.Optimiser(), s.Seed)
	var solves, steps []time.Duration
	frame := timing.Slot(s.Timing.Frame)
	err = m.Run(ctx, sim.Span{Slots: samples * frame, Stride: frame}, func(_ timing.Slot, rates []float64) {
		problem := m.Problem()
		start := time.Now()
		solver.Solve(problem)
		solved := time.Now()
		learner.Step(m.Channel(), rates, problem.MaxPower, problem.Budget)
		solves = append(solves, solved.Sub(start))
		steps = append(steps, time.Since(solved))
	})
	if err != nil {
		return 0, 0, err
	}
	slices.Sort(solves)
	slices.Sort(steps)
	return solves[samples/2], steps[samples/2], nil
}

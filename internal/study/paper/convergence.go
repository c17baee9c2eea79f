package paper

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cranemu/internal/scenario"
	"cranemu/internal/study/chart"
	"cranemu/internal/study/sim"
	"cranemu/internal/study/sweep"
	"cranemu/internal/thcf"
	"cranemu/timing"
)

var (
	algorithms = [...]string{"default", "paper"}
	capacities = [...]string{"16 Mb/s", "32 Mb/s", "64 Mb/s"}
	// 0 leaves the number to the algorithm.
	iterations = [...]int{0, 1, 2, 5, 10, 20, 100}
)

const problemsPerDrop = 4

// effort is the mean outcome of a solver on a drop's problems.
type effort struct {
	Rates     []float64
	Objective float64
}

// convergenceDrop is what one drop shows of both loops.
type convergenceDrop struct {
	SlotSolver [len(capacities)][len(algorithms)][len(iterations)]effort
	FrameLoop  [len(algorithms)]course // at the last of the capacities
}

func (p *Paper) checkConvergence() error {
	if err := p.checkOneCapacity(); err != nil {
		return err
	}
	s, err := p.drop(0, "fronthaul.capacity="+capacities[0], "control.algorithm=paper")
	if err != nil {
		return err
	}
	return p.span().Check(s)
}

// measureConvergence gives every solver the same problems, from late in a run of the default.
func (p *Paper) measureConvergence(ctx context.Context, drop int) (*convergenceDrop, error) {
	var d convergenceDrop
	w := p.windows(0)
	span := p.span()
	gap := timing.Slot(p.Frames/2/problemsPerDrop) * span.Stride
	var s *scenario.Scenario
	for c, capacity := range capacities {
		var err error
		if s, err = p.drop(drop, "fronthaul.capacity="+capacity, "control.algorithm=default"); err != nil {
			return nil, err
		}
		d.FrameLoop[0], err = w.follow(ctx, s, 0, func(m *sim.Model, slot timing.Slot) {
			if left := span.Slots - slot; left%gap == 0 && left <= gap*problemsPerDrop {
				trySolvers(&d.SlotSolver[c], s.Optimiser(), m.Problem())
			}
		})
		if err != nil {
			return nil, err
		}
	}
	s, err := s.With("control.algorithm=paper")
	if err == nil {
		d.FrameLoop[1], err = w.follow(ctx, s, 0, nil)
	}
	return &d, err
}

func trySolvers(efforts *[len(algorithms)][len(iterations)]effort, config thcf.Config, problem *thcf.Problem) {
	for a, algorithm := range algorithms {
		for i, count := range iterations {
			config.Paper = algorithm == "paper"
			config.Iterations = count
			rates, e := thcf.NewSolver(config).Solve(problem).Rates, &efforts[a][i]
			if e.Rates == nil {
				e.Rates = make([]float64, len(rates))
			}
			floats.AddScaled(e.Rates, 1.0/problemsPerDrop, rates)
			e.Objective += floats.Dot(problem.Weights, rates) / floats.Sum(problem.Weights) / problemsPerDrop
		}
	}
}

func (p *Paper) convergence(ctx context.Context, b bench) (result, error) {
	drops, err := eachDrop(ctx, p, b, p.measureConvergence)
	if err != nil {
		return result{}, err
	}
	var names []string
	for _, capacity := range slices.Backward(capacities[:]) {
		for _, algorithm := range algorithms {
			names = append(names, algorithm+", "+capacity)
		}
	}
	rows := [][]string{slices.Concat([]string{"algorithm", "capacity", "iterations", "seconds"}, plottedColumns,
		[]string{"objective", "objective_ci95"})}

	upper := panels("Iterations of the slot solver", names)
	for c, capacity := range capacities {
		for a, algorithm := range algorithms {
			for i, count := range iterations {
				cells := plot(upper, slices.Index(names, algorithm+", "+capacity), float64(count), drops,
					func(d *convergenceDrop) []float64 { return d.SlotSolver[c][a][i].Rates })
				objective := estimate(drops,
					func(d *convergenceDrop) float64 { return d.SlotSolver[c][a][i].Objective })
				rows = append(rows, slices.Concat([]string{algorithm, capacity, fmt.Sprint(count), ""}, cells,
					objective.Cells()))
			}
		}
	}
	for i := range upper {
		for j := range upper[i].Series {
			// The algorithm's own number of iterations is not on the axis.
			upper[i].Series[j].Points = upper[i].Series[j].Points[1:]
		}
		upper[i].Ticks = ticksAt(upper[i].Series[0])
	}

	lower, w := panels("Air time of the frame loop (s)", names), p.windows(0)
	for a, algorithm := range algorithms {
		for i := range w.ends {
			seconds := w.seconds(i, p.base.Grid())
			cells := plot(lower, a, seconds, drops, func(d *convergenceDrop) []float64 { return d.FrameLoop[a][i] })
			rows = append(rows, slices.Concat([]string{
				algorithm, capacities[len(capacities)-1], "", sweep.Number(seconds),
			}, cells, []string{"", ""}))
		}
	}
	return result{rows, &chart.Figure{
		Title: sweep.Caption(sweep.Model, p.Drops), Rows: [][]chart.Panel{upper, lower},
	}}, nil
}

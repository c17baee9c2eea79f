package paper

import (
	"context"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"cranemu/internal/scenario"
	"cranemu/internal/study/chart"
	"cranemu/internal/study/sim"
	"cranemu/internal/study/sweep"
	"cranemu/timing"
)

// course is each user's mean rate in each window of a run.
type course [][]float64

// windows divide the slots from start on. They grow longer, since learning is fastest at first.
type windows struct {
	start timing.Slot
	ends  []timing.Slot // counted from start
}

func (p *Paper) windows(start timing.Slot) windows {
	w := windows{start: start}
	for _, share := range []int{1, 2, 4, 8, 15, 30, 60, 100, 150, 200, 300} {
		w.ends = append(w.ends, timing.Slot(max(p.Frames*share/300, 1)*p.base.Timing.Frame))
	}
	w.ends = slices.Compact(w.ends)
	return w
}

func (w windows) length(i int) timing.Slot {
	if i == 0 {
		return w.ends[0]
	}
	return w.ends[i] - w.ends[i-1]
}

// seconds returns the time from the start to the end of window i.
func (w windows) seconds(i int, grid timing.Grid) float64 {
	return time.Duration(grid.Start(w.ends[i])).Seconds()
}

// follow runs a scenario from a first slot to the windows' end. If visit is not nil, it sees the
// model after each slot that is computed.
func (w windows) follow(
	ctx context.Context, s *scenario.Scenario, first timing.Slot, visit func(*sim.Model, timing.Slot),
) (course, error) {
	m, err := sim.New(s)
	if err != nil {
		return nil, err
	}
	defer m.Close()
	span := sim.Span{First: first, Slots: w.start + slices.Max(w.ends) - first, Stride: timing.Slot(s.Timing.Frame)}
	c := make(course, len(w.ends))
	for i := range c {
		c[i] = make([]float64, s.Cell.Users)
	}
	return c, m.Run(ctx, span, func(slot timing.Slot, rates []float64) {
		if slot >= w.start {
			i, _ := slices.BinarySearch(w.ends, slot-w.start+1)
			floats.AddScaled(c[i], float64(span.Stride)/float64(w.length(i)), rates)
		}
		if visit != nil {
			visit(m, slot)
		}
	})
}

var plottedMetrics = []sweep.Metric{sweep.SumRate, sweep.WorstRate}

// panels returns an empty panel for each plotted metric, with a logarithmic x axis.
func panels(xLabel string, names []string) (row []chart.Panel) {
	for _, metric := range plottedMetrics {
		panel := chart.Panel{XLabel: xLabel, YLabel: metric.Label, LogX: true}
		for _, name := range names {
			panel.Series = append(panel.Series, chart.Series{Name: name})
		}
		row = append(row, panel)
	}
	return row
}

// plot adds the drops' rates to a series in each panel, and returns the same as cells of a table.
func plot[T any](row []chart.Panel, series int, x float64, drops []T, rates func(T) []float64) (cells []string) {
	for i, metric := range plottedMetrics {
		e := estimate(drops, func(drop T) float64 { return metric.Of(rates(drop)) })
		row[i].Series[series].Points = append(row[i].Series[series].Points, e.At(x))
		cells = append(cells, e.Cells()...)
	}
	return cells
}

var plottedColumns = []string{"sum_rate", "sum_rate_ci95", "worst_rate", "worst_rate_ci95"}

package sweep

import (
	"fmt"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"cranemu/internal/study/chart"
)

// Table is a plan with all of its results.
type Table struct {
	*Plan
	results [][]Result // by point and seed
	// hasSlots is false for the rate model, and for emulated runs that were stored without them.
	hasSlots bool
	// hasBlocks is true if a run was of NR.
	hasBlocks bool
}

// Table fails if a run is missing.
func (s *Store) Table(p *Plan) (Table, error) {
	if missing := s.Pending(Whole, p); len(missing) > 0 {
		return Table{}, fmt.Errorf("%d of %d runs are missing, the first at %s, seed %d; "+
			"run the shards that did not finish again",
			len(missing), len(p.Points)*len(p.Seeds), p.describe(*missing[0].point), missing[0].seed)
	}
	t := Table{Plan: p, results: make([][]Result, len(p.Points))}
	for i, point := range p.Points {
		for _, seed := range p.Seeds {
			result := s.records[run{point.ID, seed}].Result
			t.results[i] = append(t.results[i], result)
			t.hasSlots = t.hasSlots || result.Slots != nil
			t.hasBlocks = t.hasBlocks || result.Blocks != nil
		}
	}
	return t, nil
}

func (t Table) samples(point int, of func(Result) float64) []float64 {
	samples := make([]float64, len(t.Seeds))
	for i, result := range t.results[point] {
		samples[i] = of(result)
	}
	return samples
}

// Estimate returns a metric's mean over the seeds at a point.
func (t Table) Estimate(point int, metric Metric) Estimate {
	return NewEstimate(t.samples(point, metric.of))
}

// runs returns a row for each run, under a header.
func (t Table) runs() [][]string {
	users := 0
	for _, result := range slices.Concat(t.results...) {
		users = max(users, len(result.rates()))
	}
	header := append(slices.Clone(t.Keys), "scheme", "seed")
	for _, metric := range metrics {
		header = append(header, metric.Name)
	}
	header = append(header, "model_sum_rate")
	for k := range users {
		header = append(header, fmt.Sprint("rate_", k))
	}
	header = append(header, t.healthHeader()...)
	for _, metric := range t.blockMetrics() {
		header = append(header, metric.name)
	}
	rows := [][]string{header}
	for i, point := range t.Points {
		for j, result := range t.results[i] {
			row := append(slices.Clone(point.Values), point.Scheme, fmt.Sprint(t.Seeds[j]))
			for _, metric := range metrics {
				row = append(row, Number(metric.of(result)))
			}
			row = append(row, Number(floats.Sum(result.Model)))
			rates := make([]string, users)
			for k, rate := range result.rates() {
				rates[k] = Number(rate)
			}
			row = slices.Concat(row, rates, t.healthCells(result))
			for _, metric := range t.blockMetrics() {
				row = append(row, Number(metric.of(result)))
			}
			rows = append(rows, row)
		}
	}
	return rows
}

// Summary returns a row for each point, under a header. A difference is from the first scheme at
// the same values, seed by seed: that takes out the spread between drops, which hides small gaps.
func (t Table) Summary() [][]string {
	rows := [][]string{append(slices.Clone(t.Keys), "scheme", "seeds")}
	for _, metric := range metrics {
		rows[0] = append(rows[0], comparisonHeader(metric.Name)...)
	}
	rows[0] = append(rows[0], t.healthHeader()...)
	for _, metric := range t.blockMetrics() {
		rows[0] = append(rows[0], comparisonHeader(metric.name)...)
	}
	firsts := map[string]int{}
	for i, point := range t.Points {
		values := fmt.Sprintf("%q", point.Values)
		if _, seen := firsts[values]; !seen {
			firsts[values] = i
		}
		row := append(slices.Clone(point.Values), point.Scheme, fmt.Sprint(len(t.Seeds)))
		for _, metric := range metrics {
			row = append(row, t.comparisonCells(i, firsts[values], metric.of)...)
		}
		row = append(row, t.healthCells(t.results[i]...)...)
		for _, metric := range t.blockMetrics() {
			row = append(row, t.comparisonCells(i, firsts[values], metric.of)...)
		}
		rows = append(rows, row)
	}
	return rows
}

func comparisonHeader(name string) []string {
	return []string{name, name + "_ci95", name + "_diff", name + "_diff_ci95"}
}

// comparisonCells returns a figure at a point, and its difference from that at another.
func (t Table) comparisonCells(point, other int, of func(Result) float64) []string {
	samples := t.samples(point, of)
	cells := NewEstimate(samples).Cells()
	floats.Sub(samples, t.samples(other, of))
	return append(cells, NewEstimate(samples).Cells()...)
}

const runsFile, summaryFile, plotStem, goodputStem = "runs.csv", "summary.csv", "rates", "goodput"

func outputs(folder string) []string {
	return slices.Concat(chart.Files(filepath.Join(folder, plotStem)), chart.Files(filepath.Join(folder, goodputStem)),
		[]string{filepath.Join(folder, runsFile), filepath.Join(folder, summaryFile)})
}

// Save writes the tables into a folder, and the plots if their lines can be told apart.
func (t Table) Save(folder string) (plotted bool, err error) {
	if err := SaveCSV(filepath.Join(folder, runsFile), t.runs()); err != nil {
		return false, err
	}
	if err := SaveCSV(filepath.Join(folder, summaryFile), t.Summary()); err != nil {
		return false, err
	}
	figure := t.Figure()
	if len(figure.Rows[0][0].Series) > chart.MaxSeries {
		return false, nil
	}
	if t.hasBlocks {
		if err := t.goodputFigure().Save(filepath.Join(folder, goodputStem)); err != nil {
			return false, err
		}
	}
	return true, figure.Save(filepath.Join(folder, plotStem))
}

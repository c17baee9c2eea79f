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
		}
	}
	return t, nil
}

func (t Table) samples(point int, metric Metric) []float64 {
	samples := make([]float64, len(t.Seeds))
	for i, result := range t.results[point] {
		samples[i] = metric.Of(result.rates())
	}
	return samples
}

// Estimate returns a metric's mean over the seeds at a point.
func (t Table) Estimate(point int, metric Metric) Estimate {
	return NewEstimate(t.samples(point, metric))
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
	rows := [][]string{append(header, t.healthHeader()...)}
	for i, point := range t.Points {
		for j, result := range t.results[i] {
			row := append(slices.Clone(point.Values), point.Scheme, fmt.Sprint(t.Seeds[j]))
			for _, metric := range metrics {
				row = append(row, Number(metric.Of(result.rates())))
			}
			row = append(row, Number(floats.Sum(result.Model)))
			rates := make([]string, users)
			for k, rate := range result.rates() {
				rates[k] = Number(rate)
			}
			rows = append(rows, slices.Concat(row, rates, t.healthCells(result)))
		}
	}
	return rows
}

// Summary returns a row for each point, under a header. A difference is from the first scheme at
// the same values, seed by seed: that takes out the spread between drops, which hides small gaps.
func (t Table) Summary() [][]string {
	rows := [][]string{append(slices.Clone(t.Keys), "scheme", "seeds")}
	for _, metric := range metrics {
		rows[0] = append(rows[0], metric.Name, metric.Name+"_ci95", metric.Name+"_diff", metric.Name+"_diff_ci95")
	}
	rows[0] = append(rows[0], t.healthHeader()...)
	firsts := map[string]int{}
	for i, point := range t.Points {
		values := fmt.Sprintf("%q", point.Values)
		if _, seen := firsts[values]; !seen {
			firsts[values] = i
		}
		row := append(slices.Clone(point.Values), point.Scheme, fmt.Sprint(len(t.Seeds)))
		for _, metric := range metrics {
			samples := t.samples(i, metric)
			row = append(row, NewEstimate(samples).Cells()...)
			floats.Sub(samples, t.samples(firsts[values], metric))
			row = append(row, NewEstimate(samples).Cells()...)
		}
		rows = append(rows, append(row, t.healthCells(t.results[i]...)...))
	}
	return rows
}

const runsFile, summaryFile, plotStem = "runs.csv", "summary.csv", "rates"

func outputs(folder string) []string {
	return append(chart.Files(filepath.Join(folder, plotStem)), filepath.Join(folder, runsFile),
		filepath.Join(folder, summaryFile))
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
	return true, figure.Save(filepath.Join(folder, plotStem))
}

package sweep

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"cranemu/internal/study/chart"
	"cranemu/internal/sys/outfile"
)

// Metric reduces the users' mean rates to one number.
type Metric struct {
	Name, Label string
	Of          func(rates []float64) float64
}

// The metrics.
var (
	SumRate   = Metric{"sum_rate", "Sum rate (bit/s/Hz)", floats.Sum}
	WorstRate = Metric{"worst_rate", "Worst user's rate (bit/s/Hz)", floats.Min}
	// LogUtility is what proportional fairness maximises: the sum of ln(rate).
	LogUtility = Metric{"log_utility", "Sum of ln(rate)", func(rates []float64) (sum float64) {
		for _, rate := range rates {
			sum += math.Log(rate)
		}
		return sum
	}}
)

var metrics = []Metric{SumRate, WorstRate, LogUtility}

// Estimate is a mean, and half the width of its 95 % confidence interval by Student's t.
type Estimate struct{ Mean, Margin float64 }

// NewEstimate has a margin of NaN for one sample.
func NewEstimate(samples []float64) Estimate {
	mean, deviation := stat.MeanStdDev(samples, nil)
	n := float64(len(samples))
	if n < 2 {
		return Estimate{mean, math.NaN()}
	}
	return Estimate{mean, distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * deviation / math.Sqrt(n)}
}

func (e Estimate) String() string {
	if math.IsNaN(e.Margin) {
		return fmt.Sprintf("%.2f", e.Mean)
	}
	return fmt.Sprintf("%.2f ± %.2f", e.Mean, e.Margin)
}

// Cells returns the mean and the margin for a table.
func (e Estimate) Cells() []string { return []string{Number(e.Mean), Number(e.Margin)} }

// At returns the estimate as a point of a chart.
func (e Estimate) At(x float64) chart.Point {
	if math.IsNaN(e.Margin) {
		e.Margin = 0
	}
	return chart.Point{X: x, Y: e.Mean, Margin: e.Margin}
}

// Number spells x for a table, where what is not finite is left empty.
func Number(x float64) string {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return ""
	}
	return strconv.FormatFloat(x, 'f', 6, 64)
}

// Table is a plan with all of its results.
type Table struct {
	*Plan
	results [][]Result // by point and seed
}

// Table fails if a run is missing.
func (s *Store) Table(p *Plan) (Table, error) {
	if missing := s.Pending(Whole, p); len(missing) > 0 {
		return Table{}, fmt.Errorf("%d of %d runs are missing, the first at %s, seed %d; run the shards that did not finish again",
			len(missing), len(p.Points)*len(p.Seeds), p.describe(*missing[0].point), missing[0].seed)
	}
	t := Table{p, make([][]Result, len(p.Points))}
	for i, point := range p.Points {
		for _, seed := range p.Seeds {
			t.results[i] = append(t.results[i], s.records[run{point.ID, seed}].Result)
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
	header := append(slices.Clone(t.Keys), "scheme", "seed")
	for _, metric := range metrics {
		header = append(header, metric.Name)
	}
	rows, users := [][]string{nil}, 0
	for i, point := range t.Points {
		for j, result := range t.results[i] {
			row := append(slices.Clone(point.Values), point.Scheme, fmt.Sprint(t.Seeds[j]))
			for _, metric := range metrics {
				row = append(row, Number(metric.Of(result.rates())))
			}
			row = append(row, Number(floats.Sum(result.Model)))
			for _, rate := range result.rates() {
				row = append(row, Number(rate))
			}
			rows, users = append(rows, row), max(users, len(result.rates()))
		}
	}
	rows[0] = append(rows[0], header...)
	rows[0] = append(rows[0], "model_sum_rate")
	for k := range users {
		rows[0] = append(rows[0], fmt.Sprint("rate_", k))
	}
	for i, row := range rows {
		rows[i] = append(row, make([]string, len(rows[0])-len(row))...)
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
	firsts := map[string]int{}
	for i, point := range t.Points {
		place := fmt.Sprintf("%q", point.Values)
		if _, seen := firsts[place]; !seen {
			firsts[place] = i
		}
		row := append(slices.Clone(point.Values), point.Scheme, fmt.Sprint(len(t.Seeds)))
		for _, metric := range metrics {
			samples := t.samples(i, metric)
			row = append(row, NewEstimate(samples).Cells()...)
			floats.Sub(samples, t.samples(firsts[place], metric))
			row = append(row, NewEstimate(samples).Cells()...)
		}
		rows = append(rows, row)
	}
	return rows
}

// SaveCSV writes rows in which no spreadsheet finds a formula.
func SaveCSV(path string, rows [][]string) error {
	return outfile.Write(path, func(w io.Writer) error {
		table := csv.NewWriter(w)
		for _, row := range rows {
			cells := make([]string, len(row))
			for i, cell := range row {
				cells[i] = inert(cell)
			}
			if err := table.Write(cells); err != nil {
				return err
			}
		}
		table.Flush()
		return table.Error()
	})
}

// inert puts an apostrophe before text that starts like a formula and is not a plain number.
func inert(cell string) string {
	start := strings.TrimLeftFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) })
	if strings.IndexAny(start, "=+-@＝＋－＠") != 0 {
		return cell
	}
	if x, err := strconv.ParseFloat(cell, 64); err == nil && !math.IsInf(x, 0) {
		return cell
	}
	return "'" + cell
}

const runsFile, summaryFile, plotStem = "runs.csv", "summary.csv", "rates"

func outputs(folder string) []string {
	return append(chart.Files(filepath.Join(folder, plotStem)), filepath.Join(folder, runsFile), filepath.Join(folder, summaryFile))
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

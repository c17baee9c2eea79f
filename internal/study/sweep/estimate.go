package sweep

import (
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"cranemu/internal/study/chart"
)

// Metric reduces the users' mean rates to one number.
type Metric struct {
	Name, Label string
	Of          func(rates []float64) float64
}

func (m Metric) of(result Result) float64 { return m.Of(result.rates()) }

// The metrics.
var (
	SumRate   = Metric{"sum_rate", "Achievable sum rate (bit/s/Hz)", floats.Sum}
	WorstRate = Metric{"worst_rate", "Worst achievable rate (bit/s/Hz)", floats.Min}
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
	if math.IsNaN(e.Mean) {
		return "-"
	}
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

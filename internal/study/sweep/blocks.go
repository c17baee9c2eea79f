package sweep

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"cranemu/internal/result/report"
	"cranemu/internal/study/chart"
)

const megabit = 1e6

// Blocks is what became of the transport blocks of one NR run.
type Blocks struct {
	// Goodput is each user's, in bit/s. The ratios and the MCS are of all users' blocks together.
	Goodput      []float64 `json:"goodput_bps"`
	BLER         *float64  `json:"bler"`
	ResidualBLER *float64  `json:"residual_bler"`
	MCS          *float64  `json:"mcs"`
	// Doubt is from report.Report.BlockDoubt.
	Doubt string `json:"doubt,omitempty"`
}

// blocksOf returns nil for an uncoded waveform.
func blocksOf(run *report.Report) *Blocks {
	if !run.Coded() {
		return nil
	}
	each := run.UserBlocks()
	all := report.Pool(each)
	blocks := &Blocks{BLER: all.BLER, ResidualBLER: all.ResidualBLER, MCS: all.MCS, Doubt: run.BlockDoubt()}
	for _, user := range each {
		blocks.Goodput = append(blocks.Goodput, user.Goodput)
	}
	return blocks
}

// blockMetric is one number of a run's blocks, or NaN.
type blockMetric struct {
	name string
	// label and scale are for people.
	label string
	scale float64
	pick  func(*Blocks) *float64
}

var (
	sumGoodput = blockMetric{"goodput_bps", "goodput (Mb/s)", 1 / megabit, func(b *Blocks) *float64 {
		return new(floats.Sum(b.Goodput))
	}}
	worstGoodput = blockMetric{"worst_goodput_bps", "worst goodput (Mb/s)", 1 / megabit, func(b *Blocks) *float64 {
		return new(slices.Min(b.Goodput))
	}}
	goodputMetrics = []blockMetric{sumGoodput, worstGoodput}
	blockMetrics   = []blockMetric{
		sumGoodput, worstGoodput,
		{"bler", "BLER (%)", 100, func(b *Blocks) *float64 { return b.BLER }},
		{"residual_bler", "residual BLER (%)", 100, func(b *Blocks) *float64 { return b.ResidualBLER }},
		{"mcs", "MCS", 1, func(b *Blocks) *float64 { return b.MCS }},
	}
)

func (m blockMetric) of(result Result) float64 {
	if result.Blocks == nil || len(result.Blocks.Goodput) == 0 {
		return math.NaN()
	}
	if value := m.pick(result.Blocks); value != nil {
		return *value
	}
	return math.NaN()
}

// blockMetrics returns none for a table without an NR run. The rate model predicts only goodput.
func (t Table) blockMetrics() []blockMetric {
	switch {
	case !t.hasBlocks:
		return nil
	case t.Engine == Model:
		return goodputMetrics
	}
	return blockMetrics
}

// shown returns a metric's mean over the seeds at a point, in the unit of its label.
func (t Table) shown(point int, metric blockMetric) Estimate {
	samples := t.samples(point, metric.of)
	floats.Scale(metric.scale, samples)
	return NewEstimate(samples)
}

// goodputFigure is like Figure.
func (t Table) goodputFigure() chart.Figure {
	var panels []chart.Panel
	for _, metric := range goodputMetrics {
		label := strings.ToUpper(metric.label[:1]) + metric.label[1:]
		panels = append(panels, t.panel(label, func(point int) Estimate { return t.shown(point, metric) }))
	}
	title := Caption(t.Engine, len(t.Seeds))
	all := slices.Concat(t.results...)
	doubtful := 0
	for _, result := range all {
		if result.Blocks != nil && result.Blocks.Doubt != "" {
			doubtful++
		}
	}
	if doubtful > 0 {
		title = fmt.Sprintf("Limited by deadlines: %d of %d runs had over %d %% of their slots late or lost",
			doubtful, len(all), report.MaxMissedPercent)
	}
	return chart.Figure{Title: title, Rows: [][]chart.Panel{panels}}
}

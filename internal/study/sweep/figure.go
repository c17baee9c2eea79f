package sweep

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"cranemu/fronthaul"
	"cranemu/internal/study/chart"
	"cranemu/internal/sys/units"
)

// Figure plots the sum rate and the worst user's rate against the first key, with a line for each
// scheme and each value of the other keys.
func (t Table) Figure() chart.Figure {
	var panels []chart.Panel
	for _, metric := range []Metric{SumRate, WorstRate} {
		panels = append(panels, t.panel(metric.Label, func(point int) Estimate { return t.Estimate(point, metric) }))
	}
	title := Caption(t.Engine, len(t.Seeds))
	if doubt := t.Doubt(); doubt != "" {
		title = "Unreliable: " + doubt
	}
	return chart.Figure{Title: title, Rows: [][]chart.Panel{panels}}
}

// panel plots an estimate at each point that has one.
func (t Table) panel(label string, estimateAt func(point int) Estimate) chart.Panel {
	panel, positions := t.xAxis()
	panel.YLabel = label
	lines := map[string]int{}
	for i, point := range t.Points {
		estimate := estimateAt(i)
		if math.IsNaN(estimate.Mean) {
			continue
		}
		name, x := t.lineOf(point)
		if _, ok := lines[name]; !ok {
			lines[name] = len(panel.Series)
			panel.Series = append(panel.Series, chart.Series{Name: name})
		}
		series := &panel.Series[lines[name]]
		series.Points = append(series.Points, estimate.At(positions[x]))
	}
	for _, series := range panel.Series {
		slices.SortFunc(series.Points, func(a, b chart.Point) int { return cmp.Compare(a.X, b.X) })
	}
	return panel
}

// Caption says where a figure's numbers come from.
func Caption(engine Engine, seeds int) string {
	source := "Rate model"
	if engine == Emulator {
		source = "Measured in the emulator"
	}
	if seeds == 1 {
		return source + ", one seed"
	}
	return fmt.Sprintf("%s: means of %d seeds with 95 %% confidence intervals", source, seeds)
}

// lineOf returns the name of a point's line, and its value on the x axis.
func (t Table) lineOf(point Point) (name, x string) {
	if len(t.Keys) == 0 {
		return point.Scheme, ""
	}
	sets := t.sets(point)
	return strings.Join(append([]string{point.Scheme}, sets[1:len(t.Keys)]...), ", "), point.Values[0]
}

// xAxis returns an empty panel, and the position in it of each value of the first key.
func (t Table) xAxis() (chart.Panel, map[string]float64) {
	var panel chart.Panel
	var values []string
	positions := map[string]float64{}
	for _, point := range t.Points {
		_, x := t.lineOf(point)
		if _, seen := positions[x]; !seen {
			positions[x] = float64(len(values))
			values = append(values, x)
		}
	}
	if len(t.Keys) > 0 {
		panel.XLabel = t.Keys[0]
	}
	numbers, unit := quantities(values)
	panel.Nominal = len(numbers) < 2
	if panel.Nominal {
		for _, value := range values {
			panel.Ticks = append(panel.Ticks,
				chart.Tick{Value: positions[value], Label: shorten(value, 60/len(values))})
		}
		return panel, positions
	}
	if unit != "" {
		panel.XLabel += " (" + unit + ")"
	}
	for i, value := range values {
		positions[value] = numbers[i]
	}
	return panel, positions
}

// shorten keeps the end, which is where the names of files differ.
func shorten(text string, most int) string {
	if runes := []rune(text); len(runes) > max(most, 6) {
		return "…" + string(runes[len(runes)-max(most, 6)+1:])
	}
	return text
}

var numberAndUnit = regexp.MustCompile(`^([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*([^\d\s,]*)$`)

// quantities returns values as numbers in one unit, or nil if they are not such.
func quantities(values []string) ([]float64, string) {
	var unit string
	for _, value := range values {
		if parts := numberAndUnit.FindStringSubmatch(value); parts != nil {
			unit = cmp.Or(unit, parts[2])
		}
	}
	for _, reading := range []struct {
		unit  string
		parse func(string) (float64, error)
	}{
		{"Mb/s", func(v string) (float64, error) {
			rate, err := units.ParseRate(v)
			return float64(rate) / float64(fronthaul.Mbps), err
		}},
		{unit, func(v string) (float64, error) {
			if v != "0" && !strings.HasSuffix(v, unit) { // 0 needs no unit
				return 0, fmt.Errorf("%q is not in %s", v, unit)
			}
			return units.ParseNumber(strings.TrimSpace(strings.TrimSuffix(v, unit)))
		}},
		{"ms", func(v string) (float64, error) {
			duration, err := units.ParseDuration(v)
			return float64(duration) / float64(time.Millisecond), err
		}},
	} {
		var numbers []float64
		for _, value := range values {
			if x, err := reading.parse(value); err == nil {
				numbers = append(numbers, x)
			}
		}
		if len(numbers) == len(values) {
			return numbers, reading.unit
		}
	}
	return nil, ""
}

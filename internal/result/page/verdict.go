package page

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"cranemu/internal/result/report"
	"cranemu/internal/sys/units"
)

// verdict is what a reader sees first.
type verdict struct {
	Label, Name string
	// Tone is a class of style.css.
	Tone     string
	Headline string
	Lines    []string
	Checks   report.Checks
	Figures  []keyFigure
}

func newVerdict(run Run) verdict {
	r := run.Report
	v := verdict{Checks: r.Checks, Lines: []string{describe(r)}}
	v.Tone, v.Headline = headline(run)
	if !r.Modelled() {
		s := r.Slots
		v.Lines = append(v.Lines, fmt.Sprintf("%d on time, %d late, %d partial and %d lost, with a deadline of %s. %s",
			s.OnTime, s.Late, s.Partial, s.Lost, units.FormatDuration(r.DeadlineUS.Duration()), r.Advice()))
	}
	addLine := func(lead, text string) {
		if text != "" {
			v.Lines = append(v.Lines, lead+text+".")
		}
	}
	addLine("", r.Slots.Degradation())
	addLine("", r.ScaleEffect())
	for _, finding := range r.BlockFindings() {
		addLine("", finding)
	}
	if r.Coded() {
		addLine("Do not rely on the achievable rates: ", r.RateDoubt())
	} else {
		addLine("Do not rely on the rates: ", r.RateDoubt())
	}
	addLine("The rates are achievable rates. The modulation ", r.ModulationLimit())
	for _, warning := range r.Warnings {
		addLine("Warning: ", warning)
	}
	if r.Interrupted {
		v.Lines = append(v.Lines, "The run was interrupted. The figures cover the slots that ran.")
	}
	v.Figures = slices.DeleteFunc(keyFigures(r), func(f keyFigure) bool { return math.IsNaN(f.number) })
	return v
}

func headline(run Run) (tone, text string) {
	slots := run.Slots
	total := len(run.Checks)
	passed, failed := run.Checks.Count(report.Pass), run.Checks.Count(report.Fail)
	switch {
	case run.Planned > 0:
		return "plain", fmt.Sprintf("Running: slot %d of %d", slots.Total, run.Planned)
	case failed > 0:
		return "fail", fmt.Sprintf("FAIL: %d of %d checks failed", failed, total)
	case passed < total:
		return "warn", fmt.Sprintf("%d of %d checks passed, and the rest could not be made", passed, total)
	case total > 0 && slots.Degraded > 0:
		return "warn", fmt.Sprintf("PASS: %d of %d checks passed, but %d slots were degraded",
			passed, total, slots.Degraded)
	case total > 0:
		return "pass", fmt.Sprintf("PASS: %d of %d checks passed", passed, total)
	case run.Modelled() && run.Coded():
		return "plain", fmt.Sprintf("The rate model predicts a goodput of %.1f Mb/s", *run.Rates.Goodput/megabit)
	case run.Modelled():
		return "plain", fmt.Sprintf("The rate model gives an achievable %.2f bit/s/Hz", run.Rates.ModelSum)
	case slots.Total == 0:
		return "warn", "No slot ran"
	case slots.OnTime < slots.Total:
		return "warn", fmt.Sprintf("%d of %d slots were not on time", slots.Total-slots.OnTime, slots.Total)
	case slots.Degraded > 0:
		return "warn", fmt.Sprintf("%d of %d slots were on time but degraded", slots.Degraded, slots.Total)
	case run.Interrupted:
		return "warn", fmt.Sprintf("Interrupted after %d slots, all on time", slots.Total)
	}
	return "pass", fmt.Sprintf("All %d slots were on time", slots.Total)
}

func describe(r *report.Report) string {
	rates, _ := r.UserRates()
	cell := fmt.Sprintf("%s: %d × %s antennas (%s chains each) for %d users.",
		r.Settings["control.scheme"], len(r.Links), r.Settings["rrh.antennas"], r.Settings["rrh.chains"],
		len(rates))
	if carrier := r.Carrier(); carrier != "" {
		cell = carrier + ", " + cell
	}
	if r.Modelled() {
		return fmt.Sprintf("%s %d slots of the rate model, which has no clock, samples or packets.",
			cell, r.Slots.Total)
	}
	return fmt.Sprintf("%s %d slots of %s on the %s, in %.1f s from %s.", cell, r.Slots.Total,
		units.FormatDuration(r.SlotUS.Duration()), r.ClockText(), r.WallSeconds,
		r.Started.UTC().Format(time.DateTime+" MST"))
}

// keyFigure is one number that sums up a run. It is NaN where the run has none.
type keyFigure struct {
	Name, Unit string
	number     float64
	decimals   int
}

// Value writes the number.
func (f keyFigure) Value() string { return fixed(f.number, f.decimals) }

func fixed(v float64, decimals int) string {
	if !(math.Abs(v) < 1e18) {
		return "–"
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}

// keyFigures returns the same figures for every report, in the same order.
func keyFigures(r *report.Report) []keyFigure {
	when := func(known bool, v float64) float64 {
		if known {
			return v
		}
		return math.NaN()
	}
	emulated := !r.Modelled() && r.Slots.Total > 0
	decoded := emulated && r.Slots.Lost < r.Slots.Total
	var load float64
	for _, link := range r.Links {
		load = max(load, r.PeakLoad(link.Direction))
	}
	rates, sum := r.UserRates()
	worst := math.NaN()
	if len(rates) > 0 {
		worst = slices.Min(rates)
	}
	source := modelSuffix(r)
	var air report.AirLatency
	if r.AirLatency != nil {
		air = *r.AirLatency
	}
	return append(blockFigures(r), []keyFigure{
		{"On time", "%", when(emulated, r.Slots.OnTimePercent()), 2},
		{"Degraded", "%", when(emulated && r.Scored.Total > 0, r.Slots.DegradedPercent()), 2},
		{"Latency p50", "µs", when(decoded, float64(r.Latency.P50)), 0},
		{"Latency p99", "µs", when(decoded, float64(r.Latency.P99)), 0},
		{"Latency max", "µs", when(decoded, float64(r.Latency.Max)), 0},
		{airFigure + " p50", "µs", when(air.Slots > 0 && emulated, float64(air.Time.P50)), 0},
		{airFigure + " p99", "µs", when(air.Slots > 0 && emulated, float64(air.Time.P99)), 0},
		{"Peak uplink load", "%", when(emulated, 100*load), 1},
		{"Achievable sum rate" + source, "bit/s/Hz", when(len(rates) > 0, sum), 2},
		{"Worst user's achievable rate" + source, "bit/s/Hz", worst, 2},
	}...)
}

// airFigure begins the names of the figures that only a live radio has.
const airFigure = "Air to decoded"

// modelSuffix marks the name of a figure that was not measured.
func modelSuffix(r *report.Report) string {
	if r.Modelled() {
		return ", model"
	}
	return ""
}

func figureChanges(a, b *report.Report) *figure {
	t := &table{Head: []string{"", "A", "B", "B − A"}}
	theirs := keyFigures(b)
	ofBlocks := len(blockFigures(a))
	for i, ours := range keyFigures(a) {
		if i < ofBlocks && !a.Coded() && !b.Coded() {
			continue
		}
		if strings.HasPrefix(ours.Name, airFigure) && a.AirLatency == nil && b.AirLatency == nil {
			continue
		}
		name := ours.Name
		change := fixed(theirs[i].number-ours.number, ours.decimals)
		if theirs[i].number > ours.number {
			change = "+" + change
		}
		if name != theirs[i].Name {
			name += " against " + strings.ToLower(theirs[i].Name)
		}
		t.add(name+", "+ours.Unit, ours.Value(), theirs[i].Value(), change)
	}
	return &figure{Title: "Results", Table: t}
}

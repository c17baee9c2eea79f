package page

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"cranemu/internal/result/report"
	"cranemu/internal/sys/units"
)

func count[T ~int | ~int64](n T) string { return strconv.FormatInt(int64(n), 10) }

func micros(m report.Micros) string { return fixed(float64(m), 0) }

func spaced(name string) string { return strings.ReplaceAll(name, "_", " ") }

func hasLatency(r *report.Report) bool { return len(r.Stages) > 0 && r.Slots.Lost < r.Slots.Total }

func deadline(r *report.Report, upright bool) limit {
	return limit{at: float64(r.DeadlineUS), upright: upright, label: "deadline"}
}

// stageBars starts each stage where the one before it ends.
func stageBars(r *report.Report) *figure {
	if !hasLatency(r) {
		return nil
	}
	p := &plot{x: axis{label: "µs from the slot's end on the air"}}
	start := 0.0
	for i, stage := range r.Stages {
		end := start + float64(stage.Time.Mean)
		p.y.names = append(p.y.names, spaced(stage.Name))
		p.bar(i, start, end, blue, fmt.Sprintf("%s: %.1f µs", spaced(stage.Name), stage.Time.Mean))
		start = end
	}
	p.y.names = append(p.y.names, "total")
	p.bar(len(r.Stages), 0, float64(r.Latency.Mean), grey, fmt.Sprintf("mean latency: %.1f µs", r.Latency.Mean))
	p.limit(deadline(r, true))
	return &figure{Title: "The mean slot, stage by stage", plot: p}
}

func stageTable(r *report.Report) *figure {
	if !hasLatency(r) {
		return nil
	}
	t := &table{Head: []string{"Stage", "mean", "p50", "p99", "p99.9", "max"}}
	add := func(name string, p report.Percentiles) {
		t.add(name, micros(p.Mean), micros(p.P50), micros(p.P99), micros(p.P999), micros(p.Max))
	}
	for _, stage := range r.Stages {
		add(spaced(stage.Name), stage.Time)
	}
	add("total", r.Latency)
	f := &figure{Title: "Each stage, in µs", Table: t}
	if air := r.AirLatency; air != nil && air.Slots > 0 {
		add("air to decoded", air.Time)
		f.Note = "Air to decoded adds the wait for the radio's samples, but not the radio's least delay. "
	}
	if r.Clock == report.VirtualClock {
		f.Note = "On the virtual clock, processing takes the times that the scenario states. "
	}
	if r.Slots.Lost > 0 {
		f.Note += fmt.Sprintf("Lost slots (%d) have no latency, and are left out.", r.Slots.Lost)
	}
	return f
}

var causeNames = [...]string{"host", "compute", "link", "device", "peer", "contention", "unexplained"}

func byCause(m report.Misses) [len(causeNames)]int64 {
	return [...]int64{m.Host, m.Compute, m.Link, m.Device, m.Peer, m.Contention, m.Unexplained}
}

func slotAxis(r *report.Report) axis {
	x := axis{label: "slot", whole: true}
	x.hold(float64(r.Slots.Total))
	return x
}

func middle(i report.Interval) float64 { return float64(i.FirstSlot) + float64(i.Slots.Total)/2 }

func missesOverTime(r *report.Report) *figure {
	if len(r.Timeline) == 0 {
		return nil
	}
	f := &figure{
		Title: "Slots that were not on time, by cause", plot: &plot{x: slotAxis(r), y: axis{label: "% of slots"}},
	}
	colours := [len(causeNames)]string{grey, orange, vermilion, pink, blue, green, sky}
	for _, interval := range r.Timeline {
		s := interval.Slots
		first := interval.FirstSlot
		below := 0.0
		for cause, missed := range byCause(interval.Misses) {
			if missed > 0 {
				above := below + 100*float64(missed)/float64(max(s.Total, 1))
				f.plot.box(point{float64(first), below}, point{float64(first + s.Total), above}, colours[cause],
					fmt.Sprintf("slots %d to %d: %s %d (%d late, %d partial, %d lost)",
						first, first+s.Total-1, causeNames[cause], missed, s.Late, s.Partial, s.Lost))
				below = above
			}
		}
	}
	for cause, missed := range byCause(r.Misses) {
		if missed > 0 {
			f.Legend = append(f.Legend, legendEntry{causeNames[cause] + ": " + count(missed), colours[cause]})
		}
	}
	f.Note = fmt.Sprintf("Slots in a bar: %d.", r.Timeline[0].Slots.Total)
	if r.Slots.OnTime == r.Slots.Total {
		f.Note = "None missed."
	}
	return f
}

func degradedOverTime(r *report.Report) *figure {
	if r.Slots.Degraded == 0 {
		return nil
	}
	p := &plot{x: slotAxis(r), y: axis{label: "% of slots"}}
	for _, interval := range r.Timeline {
		s := interval.Slots
		if s.Degraded == 0 {
			continue
		}
		end := interval.FirstSlot + s.Total
		hint := fmt.Sprintf("slots %d to %d: %s", interval.FirstSlot, end-1, s.Degradation())
		p.box(point{float64(interval.FirstSlot), 0}, point{float64(end), s.DegradedPercent()}, orange, hint)
	}
	return &figure{Title: "Slots that were on time but degraded", plot: p, Note: r.Slots.Degradation() + "."}
}

func latencyOverTime(r *report.Report) *figure {
	if len(r.Timeline) == 0 {
		return nil
	}
	p := &plot{x: slotAxis(r), y: axis{label: "µs"}}
	var means, peaks []point
	for _, interval := range r.Timeline {
		mean, peak := float64(interval.MeanLatency), float64(interval.MaxLatency)
		if interval.Slots.Lost == interval.Slots.Total {
			mean, peak = math.NaN(), math.NaN()
		}
		means = append(means, point{middle(interval), mean})
		peaks = append(peaks, point{middle(interval), peak})
	}
	p.curve(peaks, "thin", orange, "worst")
	p.curve(means, "bold", blue, "mean")
	p.limit(deadline(r, false))
	return &figure{Title: "Latency over the run", plot: p, Legend: []legendEntry{{"mean", blue}, {"worst", orange}}}
}

// arrivals adds up the uplinks' histograms, whose bins lie on one grid.
func arrivals(r *report.Report) *figure {
	totals := map[[2]report.Micros]int64{}
	var bins [][2]report.Micros
	var early, inside, late int64
	for _, link := range r.Links {
		w := link.Window
		early += w.Early
		inside += w.OnTime
		late += w.Late
		for i, packets := range w.Histogram.Counts {
			start := w.Histogram.Start + report.Micros(i)*w.Histogram.Bin
			bin := [2]report.Micros{report.Micros(math.Round(1000*float64(start)) / 1000), w.Histogram.Bin}
			if packets > 0 {
				if totals[bin] == 0 {
					bins = append(bins, bin)
				}
				totals[bin] += packets
			}
		}
	}
	if len(bins) == 0 {
		return nil
	}
	p := &plot{x: axis{label: "µs from the slot's end on the air"}, y: axis{label: "packets", whole: true}}
	opens, closes := math.Inf(-1), math.Inf(1)
	if start, err := units.ParseDuration(r.Settings["fronthaul.window_start"]); err == nil {
		opens = float64(report.InMicros(start))
		p.limit(limit{opens, true, "opens"})
	}
	if end, err := units.ParseDuration(r.Settings["fronthaul.window_end"]); err == nil {
		closes = float64(report.InMicros(end))
		p.limit(limit{closes, true, "closes"})
	}
	var tallest int64
	for _, packets := range totals {
		tallest = max(tallest, packets)
	}
	for _, bin := range bins {
		from, to := float64(bin[0]), float64(bin[0]+bin[1])
		colour := blue
		if to <= opens || from >= closes {
			colour = vermilion
		}
		// One stray packet among millions is what a reader looks for, so no bar is too low to see.
		height := max(float64(totals[bin]), float64(tallest)/40)
		p.box(point{from, 0}, point{to, height}, colour, fmt.Sprintf("%g to %g µs: %d packets", from, to, totals[bin]))
	}
	return &figure{
		Title: "Uplink arrivals against the receive window", plot: p,
		Note: fmt.Sprintf("All links: %d early, %d inside, %d late.", early, inside, late),
	}
}

func nodeTable(r *report.Report) *figure {
	if len(r.Nodes) == 0 {
		return nil
	}
	t := &table{Head: []string{"Process", "cores used", "cores available", "peak memory, MB", "kernels"}}
	for _, node := range r.Nodes {
		megabytes := fixed(float64(node.PeakMemory)/1e6, 0)
		t.add(node.Name, fixed(node.Cores, 2), count(node.HostCores), megabytes, node.Kernels)
	}
	return &figure{
		Title: fmt.Sprintf("%d processes on %.2f cores", len(r.Nodes), r.Cores()),
		Table: t, Note: r.Grants() + ".", Wide: true, Folded: true,
	}
}

package sweep

import (
	"fmt"
	"slices"

	"cranemu/internal/result/report"
)

// health is what became of the slots of some emulated runs.
type health struct {
	slots report.Slots
	// doubtful counts the runs that missed too many slots for their rates to stand.
	doubtful int
	// known is false if a run was stored without its slots.
	known bool
}

func healthOf(results ...Result) health {
	h := health{known: true}
	for _, result := range results {
		if result.Slots == nil {
			h.known = false
			continue
		}
		h.slots.Add(*result.Slots)
		if result.Doubt != "" {
			h.doubtful++
		}
	}
	return h
}

func (t Table) healthHeader() []string {
	if !t.hasSlots {
		return nil
	}
	return []string{"on_time", "degraded", "doubtful_runs"}
}

func (t Table) healthCells(results ...Result) []string {
	h := healthOf(results...)
	if !h.known {
		return make([]string, len(t.healthHeader()))
	}
	return []string{Number(h.slots.OnTimeShare()), Number(h.slots.DegradedShare()), fmt.Sprint(h.doubtful)}
}

// Doubt says how many runs have rates that cannot be relied on. It is empty if none has.
func (t Table) Doubt() string {
	all := slices.Concat(t.results...)
	doubtful := healthOf(all...).doubtful
	if doubtful == 0 {
		return ""
	}
	return fmt.Sprintf("%d of %d runs had over %d %% of their slots late, partial or lost",
		doubtful, len(all), report.MaxMissedPercent)
}

// Overview returns each point's means for people, under a header.
func (t Table) Overview() [][]string {
	header := append(slices.Clone(t.Keys), "scheme")
	for _, metric := range t.blockMetrics() {
		header = append(header, metric.label)
	}
	header = append(header, "sum rate", "worst user")
	if t.hasSlots {
		header = append(header, "on time", "degraded", "doubtful runs")
	}
	rows := [][]string{header}
	for i, point := range t.Points {
		row := append(slices.Clone(point.Values), point.Scheme)
		for _, metric := range t.blockMetrics() {
			row = append(row, t.shown(i, metric).String())
		}
		row = append(row, t.Estimate(i, SumRate).String(), t.Estimate(i, WorstRate).String())
		if h := healthOf(t.results[i]...); h.known {
			row = append(row, fmt.Sprintf("%.2f %%", h.slots.OnTimePercent()),
				fmt.Sprintf("%.2f %%", h.slots.DegradedPercent()), fmt.Sprint(h.doubtful))
		}
		rows = append(rows, row)
	}
	return rows
}

package page

import (
	"fmt"
	"math"
	"slices"

	"cranemu/internal/result/report"
)

const (
	megabit = 1e6
	// mostBlockPoints keeps several blocks in each point of a curve, which would else jump with each error.
	mostBlockPoints = 50
)

// userSeries returns each user's curve of a figure of the timeline, which is NaN where a user has none.
func userSeries(r *report.Report, figureOf func(interval report.Interval, user int) float64) [][]point {
	each := make([][]point, len(r.Users))
	for group := range slices.Chunk(r.Timeline, 1+(len(r.Timeline)-1)/mostBlockPoints) {
		at := (middle(group[0]) + middle(group[len(group)-1])) / 2
		for k := range each {
			var sum, slots float64
			for _, interval := range group {
				if value := figureOf(interval, k); !math.IsNaN(value) {
					sum += value * float64(interval.Slots.Total)
					slots += float64(interval.Slots.Total)
				}
			}
			each[k] = append(each[k], point{at, sum / slots})
		}
	}
	return each
}

func hasBlockTimeline(r *report.Report) bool {
	return len(r.UserBlocks()) > 0 && len(r.Timeline) > 0 && len(r.Timeline[0].Goodput) > 0
}

func goodputOverTime(r *report.Report) *figure {
	if !hasBlockTimeline(r) {
		return nil
	}
	each := userSeries(r, func(interval report.Interval, user int) float64 {
		if user >= len(interval.Goodput) {
			return math.NaN()
		}
		return interval.Goodput[user] / megabit
	})
	sums := slices.Clone(each[0])
	for _, points := range each[1:] {
		for i, at := range points {
			sums[i].y += at.y
		}
	}
	f := &figure{Title: "Goodput over the run", plot: &plot{x: slotAxis(r), y: axis{label: "Mb/s"}}}
	f.userCurves(each)
	f.namedCurve(sums, "bold", legendEntry{"all users", "currentColor"})
	markWarmup(f.plot, r)
	return f
}

func mcsOverTime(r *report.Report) *figure {
	if !hasBlockTimeline(r) {
		return nil
	}
	f := &figure{Title: "MCS over the run", plot: &plot{x: slotAxis(r), y: axis{label: "MCS index", whole: true}}}
	f.userCurves(userSeries(r, func(interval report.Interval, user int) float64 {
		if user >= len(interval.MCS) || interval.MCS[user] == nil {
			return math.NaN()
		}
		return *interval.MCS[user]
	}))
	if r.NR != nil {
		f.plot.limit(limit{float64(r.NR.TopMCS), false, "top of table " + r.Settings["nr.mcs_table"]})
	}
	markWarmup(f.plot, r)
	return f
}

// userBars returns a figure with a place for each user's bars, or nil without blocks.
func userBars(r *report.Report, title, label string) *figure {
	if len(r.UserBlocks()) == 0 {
		return nil
	}
	f := &figure{Title: title, plot: &plot{x: axis{label: "user"}, y: axis{label: label}}}
	for k := range r.Users {
		f.plot.x.names = append(f.plot.x.names, count(k))
	}
	return f
}

func meanGoodputs(r *report.Report) *figure {
	f := userBars(r, "Mean goodput after the warm-up"+modelSuffix(r), "Mb/s")
	for k, blocks := range r.UserBlocks() {
		goodput := blocks.Goodput / megabit
		hint := fmt.Sprintf("%s: %.2f Mb/s", userName(k), goodput)
		f.plot.box(point{float64(k) + 0.2, 0}, point{float64(k) + 0.8, goodput}, blue, hint)
	}
	return f
}

func blockErrors(r *report.Report) *figure {
	f := userBars(r, "Block errors after the warm-up", "% of blocks")
	if f == nil || r.Modelled() {
		return nil
	}
	f.Legend = []legendEntry{{"BLER of first transmissions", orange}, {"residual BLER, after HARQ", vermilion}}
	for k, blocks := range r.UserBlocks() {
		for i, ratio := range []*float64{blocks.BLER, blocks.ResidualBLER} {
			if ratio == nil {
				continue
			}
			from := float64(k) + 0.15 + 0.35*float64(i)
			hint := fmt.Sprintf("%s, %s: %s", userName(k), f.Legend[i].Name, report.ErrorPercent(ratio))
			f.plot.box(point{from, 0}, point{from + 0.35, 100 * *ratio}, f.Legend[i].Colour, hint)
		}
	}
	return f
}

func blockTable(r *report.Report) *figure {
	if !r.Coded() {
		return nil
	}
	return eachUser(r)
}

// blockFigures are the keyFigures of a coded waveform.
func blockFigures(r *report.Report) []keyFigure {
	scaled := func(value *float64, factor float64) float64 {
		if value == nil {
			return math.NaN()
		}
		return *value * factor
	}
	each := r.UserBlocks()
	all := report.Pool(each)
	sum, worst := math.NaN(), math.NaN()
	if len(each) > 0 {
		sum = all.Goodput
		worst = sum
	}
	for _, blocks := range each {
		worst = min(worst, blocks.Goodput)
	}
	return []keyFigure{
		{"Goodput" + modelSuffix(r), "Mb/s", sum / megabit, 2},
		{"Worst user's goodput" + modelSuffix(r), "Mb/s", worst / megabit, 2},
		{"Mean MCS", "index", scaled(all.MCS, 1), 1},
		{"BLER", "%", scaled(all.BLER, 100), 2},
		// Rounded up, so that 0 means none.
		{"Residual BLER", "%", math.Ceil(scaled(all.ResidualBLER, 1e5)) / 1e3, 3},
	}
}

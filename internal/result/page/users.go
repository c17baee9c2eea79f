package page

import (
	"fmt"
	"math"
	"strings"

	"cranemu/internal/result/report"
)

const rateLabel = "achievable bit/s/Hz"

func userName(k int) string { return "user " + count(k) }

func (f *figure) namedCurve(points []point, class string, entry legendEntry) {
	f.plot.curve(points, class, entry.Colour, entry.Name)
	f.Legend = append(f.Legend, entry)
}

// userCurves names each user while the colours last, and else shows them as a crowd.
func (f *figure) userCurves(each [][]point) {
	for k, points := range each {
		if len(each) <= len(palette) {
			f.namedCurve(points, "thin", legendEntry{userName(k), colour(k)})
		} else {
			f.plot.curve(points, "faint", sky, userName(k))
		}
	}
	if len(each) > len(palette) {
		f.Legend = append(f.Legend, legendEntry{"each user", sky})
	}
}

func ratesOverTime(r *report.Report) *figure {
	var each [][]point
	var means, worsts []point
	for _, interval := range r.Timeline {
		sum := 0.0
		worst := math.Inf(1)
		for k, rate := range interval.Rates {
			if k == len(each) {
				each = append(each, nil)
			}
			each[k] = append(each[k], point{middle(interval), float64(rate)})
			sum += float64(rate)
			worst = min(worst, float64(rate))
		}
		if users := len(interval.Rates); users > 0 {
			means = append(means, point{middle(interval), sum / float64(users)})
			worsts = append(worsts, point{middle(interval), worst})
		}
	}
	if len(each) == 0 {
		return nil
	}
	f := &figure{Title: "Rates as the beams are learned", plot: &plot{x: slotAxis(r), y: axis{label: rateLabel}}}
	f.userCurves(each)
	if len(each) > len(palette) {
		f.namedCurve(worsts, "thin", legendEntry{"worst", vermilion})
	}
	f.namedCurve(means, "bold", legendEntry{"mean", "currentColor"})
	markWarmup(f.plot, r)
	return f
}

func markWarmup(p *plot, r *report.Report) {
	if r.Warmup > 0 {
		p.limit(limit{float64(r.Warmup), true, "warm-up ends"})
	}
}

func meanRates(r *report.Report) *figure {
	if len(r.Rates.Model) == 0 {
		return nil
	}
	model := "model"
	if r.Coded() && !r.Modelled() {
		model = "the receiver's estimate"
	}
	f := &figure{
		Title: "Mean rates after the warm-up", Legend: []legendEntry{{model, sky}},
		plot: &plot{x: axis{label: "user"}, y: axis{label: rateLabel}},
	}
	for k, rate := range r.Rates.Model {
		f.plot.x.names = append(f.plot.x.names, count(k))
		hint := fmt.Sprintf("%s, %s: %.2f", userName(k), model, rate)
		f.plot.box(point{float64(k) + 0.1, 0}, point{float64(k) + 0.9, rate}, sky, hint)
	}
	for k, rate := range r.Rates.Measured {
		hint := fmt.Sprintf("%s, measured: %.2f", userName(k), rate)
		f.plot.box(point{float64(k) + 0.25, 0}, point{float64(k) + 0.75, rate}, blue, hint)
	}
	if len(r.Rates.Measured) > 0 {
		f.Legend = append(f.Legend, legendEntry{"measured", blue})
	}
	return f
}

func userTable(r *report.Report) *figure {
	if r.Coded() {
		return nil
	}
	return eachUser(r)
}

func eachUser(r *report.Report) *figure {
	if len(r.Users) == 0 || r.Modelled() {
		return nil
	}
	rows := r.UserTable()
	return &figure{
		Title: "Each user",
		Table: &table{Head: rows[0], Rows: rows[1:]},
		Note:  strings.Join(r.UserNotes(), " "),
		Wide:  true,
	}
}

func constellations(r *report.Report) *figure {
	reach := qamReach
	title := "Decoded " + r.Settings["air.modulation"] + " symbols of the last slot"
	if r.Coded() {
		title = "Equalised PUSCH symbols of the last slot, each user at its own MCS"
	} else if r.Settings["air.modulation"] == "gaussian" {
		reach = 2.5
	}
	f := &figure{
		Title: title, Wide: true,
		Note: fmt.Sprintf("I and Q from −%g to %g. The SINR is that of the table of users.", reach, reach),
	}
	for k, user := range r.Users {
		if len(user.Constellation) == 0 {
			continue
		}
		var symbols []complex64
		for _, symbol := range user.Constellation {
			symbols = append(symbols, complex(symbol[0], symbol[1]))
		}
		sinr := r.MainQuality(user).Cells()[0]
		f.Tiles = append(f.Tiles, tile{userName(k) + ": " + sinr, constellation(userName(k), symbols, reach)})
	}
	if len(f.Tiles) == 0 {
		return nil
	}
	return f
}

// Package checks holds a report against the limits of its scenario.
package checks

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"cranemu/internal/result/report"
)

// Limits are what a run must keep to. One that is nil is not checked.
type Limits struct {
	OnTime                                          *float64 // a share of the slots
	LatencyP50, LatencyP99, LatencyP999, LatencyMax *time.Duration
	LinkLoad                                        *float64 // a share of the capacity
	UserRate, SumRate                               *float64 // bit/s/Hz
	BER                                             *float64
}

// rule is one kind of check.
type rule struct {
	name  string
	limit *float64 // in unit; nil if the scenario sets none
	// floor means that the limit is the least that passes, and not the most.
	floor bool
	unit  unit
	// modelled means that the rate model can measure it.
	modelled bool
	measure  func(r *report.Report, limit float64) reading
}

func rules(limits Limits) []rule {
	latency := func(name string, limit *time.Duration, perMille int64, pick func(report.Percentiles) report.Micros) rule {
		rule := rule{name: name, unit: micros, measure: latencyAt(perMille, pick)}
		if limit != nil {
			rule.limit = new(float64(report.InMicros(*limit)))
		}
		return rule
	}
	return []rule{
		{name: "on_time", limit: limits.OnTime, floor: true, unit: share, measure: onTime},
		latency("latency_p50", limits.LatencyP50, 500, func(p report.Percentiles) report.Micros { return p.P50 }),
		latency("latency_p99", limits.LatencyP99, 990, func(p report.Percentiles) report.Micros { return p.P99 }),
		latency("latency_p999", limits.LatencyP999, 999, func(p report.Percentiles) report.Micros { return p.P999 }),
		latency("latency_max", limits.LatencyMax, 1000, func(p report.Percentiles) report.Micros { return p.Max }),
		{name: "link_load", limit: limits.LinkLoad, unit: share, measure: linkLoad},
		{name: "user_rate", limit: limits.UserRate, floor: true, unit: efficiency, modelled: true, measure: userRate},
		{name: "sum_rate", limit: limits.SumRate, floor: true, unit: efficiency, modelled: true, measure: sumRate},
		{name: "ber", limit: limits.BER, unit: ratio, measure: bitErrors},
	}
}

// Names returns the name of every check.
func Names() (names []string) {
	for _, rule := range rules(Limits{}) {
		names = append(names, rule.name)
	}
	return names
}

// Judge returns a result for each limit that is set.
func Judge(limits Limits, r *report.Report) (results report.Checks) {
	for _, rule := range rules(limits) {
		if rule.limit != nil {
			results = append(results, rule.judge(r))
		}
	}
	return results
}

func (rule rule) judge(r *report.Report) report.Check {
	limit := *rule.limit
	check := report.Check{Name: rule.name, Result: report.Fail, Limit: limit, Unit: rule.unit.name}
	bound := "at most "
	if rule.floor {
		bound = "at least "
	}
	bound += rule.unit.format(limit, exact)
	if r.Modelled() && !rule.modelled {
		check.Result, check.Message = report.Skip, "not checked: the rate model has no clock, samples or packets; use `cranemu run`"
		return check
	}

	got := missing("no slot ran")
	if r.Slots.Total > 0 {
		got = rule.measure(r, limit)
	}
	if check.Measured = got.value; got.value == nil {
		check.Message = "nothing to measure: " + got.doubt + "; needs " + bound
		return check
	}
	if r.Interrupted {
		got.doubt = fmt.Sprintf("the run was interrupted after %d slots", r.Slots.Total)
	}
	check.Message = fmt.Sprintf("%s (%s); needs %s", rule.unit.apart(*got.value, limit), got.source, bound)
	switch {
	case got.doubt != "":
		check.Message += "; cannot pass: " + got.doubt
	case rule.floor && *got.value >= limit, !rule.floor && *got.value <= limit:
		check.Result = report.Pass
	}
	return check
}

// unit is how a figure is named in report.json, and how people read it.
type unit struct {
	name, suffix string
	scale        float64
}

var (
	share      = unit{"share", " %", 100}
	micros     = unit{"us", " us", 1}
	efficiency = unit{"bit/s/Hz", " bit/s/Hz", 1}
	ratio      = unit{"ratio", "", 1}
)

// exact is as many digits as a figure has after it has been scaled.
const exact = 15

func (u unit) format(v float64, digits int) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v*u.scale, 'g', digits, 64), 64)
	if u == ratio {
		return strconv.FormatFloat(rounded, 'g', -1, 64)
	}
	return strconv.FormatFloat(rounded, 'f', -1, 64) + u.suffix
}

// apart writes v with enough digits to show on which side of the limit it lies.
func (u unit) apart(v, limit float64) string {
	digits := 4
	for digits < exact && v != limit && u.format(v, digits) == u.format(limit, digits) {
		digits++
	}
	return u.format(v, digits)
}

// Print writes a line for each check.
func Print(w io.Writer, results report.Checks) error {
	var text strings.Builder
	for _, check := range results {
		fmt.Fprintf(&text, "%s  %-12s  %s\n", strings.ToUpper(string(check.Result)), check.Name, check.Message)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

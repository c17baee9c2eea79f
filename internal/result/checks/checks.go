// Package checks holds a report against the limits of its scenario.
package checks

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"cranemu/fronthaul"
	"cranemu/internal/result/report"
)

// Limits are what a run must meet. One that is nil is not checked.
type Limits struct {
	OnTime, Degraded                                *float64 // a share of the slots
	LatencyP50, LatencyP99, LatencyP999, LatencyMax *time.Duration
	AirLatencyP50, AirLatencyP99                    *time.Duration
	LinkLoad                                        *float64 // a share of the capacity
	UserRate, SumRate                               *float64 // bit/s/Hz
	BER                                             *float64
	// These are for a coded waveform.
	Goodput, UserGoodput *fronthaul.Rate
	BLER, ResidualBLER   *float64
}

// rule is one kind of check.
type rule struct {
	name  string
	limit *float64 // in unit; nil if the scenario sets none
	// floor means that the limit is a minimum, and not a maximum.
	floor bool
	unit  unit
	// modelled means that the rate model can measure it.
	modelled bool
	// fromData means that the figure comes from the decoded data, and so fails if too many slots were missed.
	fromData bool
	// coded means that only a coded waveform has the figure.
	coded   bool
	measure measurement
}

func rules(limits Limits) []rule {
	return []rule{
		{name: "on_time", limit: limits.OnTime, floor: true, unit: share, measure: onTime},
		{name: "degraded", limit: limits.Degraded, unit: share, measure: degraded},
		latencyRule("latency_p50", limits.LatencyP50, 500, func(p percentiles) report.Micros { return p.P50 }),
		latencyRule("latency_p99", limits.LatencyP99, 990, func(p percentiles) report.Micros { return p.P99 }),
		latencyRule("latency_p999", limits.LatencyP999, 999, func(p percentiles) report.Micros { return p.P999 }),
		latencyRule("latency_max", limits.LatencyMax, 1000, func(p percentiles) report.Micros { return p.Max }),
		timeRule("air_latency_p50", limits.AirLatencyP50, fromAntenna(latencyAt(500, func(p percentiles) report.Micros { return p.P50 }))),
		timeRule("air_latency_p99", limits.AirLatencyP99, fromAntenna(latencyAt(990, func(p percentiles) report.Micros { return p.P99 }))),
		{name: "link_load", limit: limits.LinkLoad, unit: share, measure: linkLoad},
		rateRule("user_rate", limits.UserRate, userRate),
		rateRule("sum_rate", limits.SumRate, sumRate),
		{name: "ber", limit: limits.BER, unit: ratio, fromData: true, measure: bitErrors},
		goodputRule("goodput", limits.Goodput, sumGoodput),
		goodputRule("user_goodput", limits.UserGoodput, userGoodput),
		blockRule("bler", limits.BLER, firstErrors),
		blockRule("residual_bler", limits.ResidualBLER, residualErrors),
	}
}

type percentiles = report.Percentiles

func latencyRule(name string, limit *time.Duration, perMille int64, pick func(percentiles) report.Micros) rule {
	return timeRule(name, limit, latencyAt(perMille, pick))
}

func timeRule(name string, limit *time.Duration, measure measurement) rule {
	r := rule{name: name, unit: micros, measure: measure}
	if limit != nil {
		r.limit = new(float64(report.InMicros(*limit)))
	}
	return r
}

func rateRule(name string, limit *float64, measure measurement) rule {
	return rule{
		name: name, limit: limit, floor: true, unit: efficiency, modelled: true, fromData: true, measure: measure,
	}
}

func goodputRule(name string, limit *fronthaul.Rate, measure measurement) rule {
	r := rule{name: name, floor: true, unit: bitRate, modelled: true, coded: true, measure: ofBlocks(measure)}
	if limit != nil {
		r.limit = new(float64(*limit))
	}
	return r
}

func blockRule(name string, limit *float64, measure measurement) rule {
	return rule{name: name, limit: limit, unit: share, coded: true, measure: ofBlocks(measure)}
}

// NeedingBlocks returns the names of the limits that are set, and that only a coded waveform can meet.
func (limits Limits) NeedingBlocks() (names []string) {
	for _, rule := range rules(limits) {
		if rule.coded && rule.limit != nil {
			names = append(names, rule.name)
		}
	}
	return names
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
		check.Result = report.Skip
		check.Message = "not checked: the rate model has no clock, samples or packets; use `cranemu run`"
		return check
	}

	got := missing("no slot ran")
	if r.Slots.Total > 0 {
		got = rule.measure(r, limit)
	}
	check.Measured = got.value
	if got.value == nil {
		check.Message = "nothing to measure: " + got.doubt + "; needs " + bound
		return check
	}
	if rule.fromData {
		got.doubt = cmp.Or(r.RateDoubt(), got.doubt)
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
	for _, caveat := range got.caveats {
		if caveat != "" {
			check.Message += "; note: " + caveat
		}
	}
	return check
}

// Print writes a line for each check.
func Print(w io.Writer, results report.Checks) error {
	var text strings.Builder
	width := 12
	for _, check := range results {
		width = max(width, len(check.Name))
	}
	for _, check := range results {
		fmt.Fprintf(&text, "%s  %-*s  %s\n", strings.ToUpper(string(check.Result)), width, check.Name, check.Message)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

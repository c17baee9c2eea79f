package bbu

import (
	"encoding/json"
	"fmt"
	"time"

	"cranemu/internal/result/checks"
	"cranemu/internal/result/report"
)

// Report is the result of a run. It may gain fields.
type Report struct {
	// Slots counts all that ran, and the others count them by outcome.
	Slots, OnTime, Late, Partial, Lost int64
	// Degraded counts the on-time slots that carried fewer bits than planned, or ran on a stale plan.
	Degraded int64
	// Latency counts from a slot's end on the air until it is decoded.
	LatencyP50, LatencyP99, LatencyMax time.Duration
	// Rates holds each user's achievable rate in bit/s/Hz, from the measured SINR.
	Rates []float64
	// FailedChecks has a line for each of the scenario's checks that the run did not meet.
	FailedChecks []string
	// JSON is the whole report, in the format of report.json.
	JSON json.RawMessage
}

func publish(r *report.Report, limits checks.Limits) (*Report, error) {
	r.Checks = checks.Judge(limits, r)
	text, err := json.Marshal(r)
	if err != nil {
		return nil, fmt.Errorf("cannot write the report: %w", err)
	}
	public := &Report{
		Slots: r.Slots.Total, OnTime: r.Slots.OnTime, Late: r.Slots.Late, Partial: r.Slots.Partial, Lost: r.Slots.Lost,
		LatencyP50: r.Latency.P50.Duration(), LatencyP99: r.Latency.P99.Duration(), LatencyMax: r.Latency.Max.Duration(),
		Degraded: r.Slots.Degraded,
		Rates:    r.Rates.Measured,
		JSON:     text,
	}
	for _, check := range r.Checks {
		if check.Result == report.Fail {
			public.FailedChecks = append(public.FailedChecks, check.Name+": "+check.Message)
		}
	}
	return public, nil
}

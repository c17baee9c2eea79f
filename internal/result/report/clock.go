package report

import (
	"fmt"
	"strconv"
)

// ClockKind is what timed a run.
type ClockKind string

// The kinds of clock. The rate model has none.
const (
	RealClock    ClockKind = "real"
	VirtualClock ClockKind = "virtual"
	NoClock      ClockKind = "none"
)

// Modelled reports whether the report is of the rate model, which has no clock, samples or packets.
func (r *Report) Modelled() bool { return r.Clock == NoClock }

// TimeScale returns the scenario's timing.scale.
func (r *Report) TimeScale() float64 {
	scale, err := strconv.ParseFloat(r.Settings["timing.scale"], 64)
	if err != nil {
		return 1
	}
	return scale
}

// ClockText names the clock and its time scale.
func (r *Report) ClockText() string {
	switch scale := r.TimeScale(); {
	case r.Clock == RealClock:
		return fmt.Sprintf("real clock at timing.scale %g", scale)
	case scale != 1:
		return fmt.Sprintf("%s clock (which ignores timing.scale %g)", r.Clock, scale)
	}
	return fmt.Sprintf("%s clock", r.Clock)
}

// ScaleEffect says what the time scale does to the latency. It is empty if it does nothing.
func (r *Report) ScaleEffect() string {
	scale := r.TimeScale()
	if r.Clock != RealClock || scale == 1 {
		return ""
	}
	direction := "higher"
	if scale < 1 {
		direction = "lower"
	}
	return fmt.Sprintf("timing.scale %g divides compute time and host delays by %[1]g, "+
		"so the latency in real time would be %s", scale, direction)
}

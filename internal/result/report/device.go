package report

import (
	"fmt"
	"strings"
)

// Device is what an RRH with a real part, a slow shifter or a recorder says of them.
// docs/reference/report.md describes every field.
type Device struct {
	// HeldMean and HeldMax are how long a slot's samples had been off the air at the slot's end,
	// from which latency counts.
	HeldMean Micros `json:"held_mean_us"`
	HeldMax  Micros `json:"held_max_us"`
	// Surplus counts the received slots that were dropped to shorten that time.
	Surplus int64 `json:"surplus_slots"`
	Gaps    int64 `json:"gaps"`
	// Locks counts how often a search found the users' signal.
	Locks         int64   `json:"locks"`
	CarrierOffset float64 `json:"carrier_offset_hz"`
	ClockOffset   float64 `json:"clock_offset_ppm"`
	// Noise is relative to the front end's full scale, or to 1 if it has none.
	Noise float64 `json:"noise_db"`

	Unsettled     int64  `json:"unsettled_slots"`
	Sweeps        int64  `json:"sweeps"`
	SwitchMax     Micros `json:"switch_max_us"`
	ShifterErrors int64  `json:"shifter_errors"`

	Unrecorded int64 `json:"unrecorded_slots"`
	// Problem is the last thing that went wrong.
	Problem string `json:"problem"`
}

func (d *Device) notes() (notes []string) {
	if d == nil {
		return nil
	}
	if d.Locks > 0 {
		notes = append(notes, fmt.Sprintf("carrier %+.0f Hz, clock %+.1f ppm, noise %.1f dB, %s, %s",
			d.CarrierOffset, d.ClockOffset, d.Noise, plural(d.Gaps, "gap"), plural(d.Locks, "lock")))
	}
	if d.HeldMax > 0 {
		notes = append(notes, fmt.Sprintf("buffering adds %.0f us (at most %.0f) that the latency does not count",
			d.HeldMean, d.HeldMax))
	}
	if d.Unsettled > 0 {
		notes = append(notes, fmt.Sprintf("%s, %s", plural(d.Sweeps, "sweep"), plural(d.Unsettled, "unsettled slot")))
	}
	if d.Unrecorded > 0 {
		notes = append(notes, "the recording lacks "+plural(d.Unrecorded, "slot"))
	}
	if d.Problem != "" {
		// Quoting keeps a peer's control characters from the terminal.
		quoted := fmt.Sprintf("%.400q", d.Problem)
		notes = append(notes, "last problem: "+strings.ReplaceAll(strings.Trim(quoted, `"`), `\"`, `"`))
	}
	return notes
}

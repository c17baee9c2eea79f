package report

import (
	"fmt"
	"strings"

	"cranemu/internal/sys/units"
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
	// Flaws is the zero value where they are not measured.
	Flaws Flaws `json:"flaws,omitzero"`

	Unsettled     int64  `json:"unsettled_slots"`
	Sweeps        int64  `json:"sweeps"`
	SwitchMax     Micros `json:"switch_max_us"`
	ShifterErrors int64  `json:"shifter_errors"`

	Unrecorded int64 `json:"unrecorded_slots"`
	// Problem is the last thing that went wrong.
	Problem string `json:"problem"`
}

// Flaws are what the flat receiver has found in a rig.
type Flaws struct {
	// It takes these off. DC is relative to what Noise is.
	DC        float64 `json:"dc_db"`
	Skew      float64 `json:"skew_samples"`
	Linewidth float64 `json:"linewidth_hz"`
	// These it cannot. Each is a share of the noise.
	Carriers float64 `json:"user_carriers_share"`
	Echoes   float64 `json:"echoes_share"`
}

// notableShare is the share of the noise from which a flaw is worth mending.
const notableShare = 0.3

func (f Flaws) notes() (notes []string) {
	if f == (Flaws{}) {
		return nil
	}
	notes = append(notes, fmt.Sprintf("took off DC of %.0f dB, a skew of %.2f samples and phase noise of %.1f Hz",
		f.DC, f.Skew, f.Linewidth))
	if f.Carriers > notableShare {
		notes = append(notes, fmt.Sprintf("%.0f %% of the noise comes from channels that turn within a slot: "+
			"give all users one oscillator, or use NR", 100*f.Carriers))
	}
	if f.Echoes > notableShare {
		notes = append(notes, fmt.Sprintf("%.0f %% of the noise comes from echoes, or users who start apart: "+
			"lower air.bandwidth, or use NR", 100*f.Echoes))
	}
	return notes
}

func (d *Device) notes() (notes []string) {
	if d == nil {
		return nil
	}
	if d.Locks > 0 {
		notes = append(notes, fmt.Sprintf("carrier %+.0f Hz, clock %+.1f ppm, noise %.1f dB, %s, %s",
			d.CarrierOffset, d.ClockOffset, d.Noise, units.FormatCount(d.Gaps, "gap"), units.FormatCount(d.Locks, "lock")))
	}
	notes = append(notes, d.Flaws.notes()...)
	if d.HeldMax > 0 {
		notes = append(notes, fmt.Sprintf("slots wait %.0f us (at most %.0f) before the latency counts",
			d.HeldMean, d.HeldMax))
	}
	if d.Unsettled > 0 {
		notes = append(notes, fmt.Sprintf("%s, %s", units.FormatCount(d.Sweeps, "sweep"), units.FormatCount(d.Unsettled, "unsettled slot")))
	}
	if d.Unrecorded > 0 {
		notes = append(notes, "the recording lacks "+units.FormatCount(d.Unrecorded, "slot"))
	}
	if d.Problem != "" {
		// Quoting keeps a peer's control characters from the terminal.
		quoted := fmt.Sprintf("%.400q", d.Problem)
		notes = append(notes, "last problem: "+strings.ReplaceAll(strings.Trim(quoted, `"`), `\"`, `"`))
	}
	return notes
}

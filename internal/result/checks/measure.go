package checks

import (
	"fmt"
	"slices"
	"strings"

	"cranemu/internal/result/report"
)

// reading is a figure of a run.
type reading struct {
	value  *float64 // nil if there is none
	source string
	// doubt is why the figure cannot pass, whatever it is.
	doubt string
	// caveats say what the figure does not show. An empty one is left out.
	caveats []string
}

// measurement takes a figure from a report.
type measurement func(r *report.Report, limit float64) reading

func missing(format string, args ...any) reading { return reading{doubt: fmt.Sprintf(format, args...)} }

func onTime(r *report.Report, _ float64) reading {
	return reading{
		value:   new(r.Slots.OnTimeShare()),
		source:  fmt.Sprintf("%d of %d slots", r.Slots.OnTime, r.Slots.Total),
		caveats: []string{r.Slots.Degradation(), r.ScaleEffect()},
	}
}

// degraded cannot pass in a run that missed many slots, since only on-time slots count as degraded.
func degraded(r *report.Report, _ float64) reading {
	return reading{
		value:   new(r.Slots.DegradedShare()),
		source:  fmt.Sprintf("%d of %d slots", r.Slots.Degraded, r.Slots.Total),
		doubt:   r.RateDoubt(),
		caveats: []string{r.Slots.Degradation()},
	}
}

// latencyAt measures a percentile of the decoded slots. A lost slot is never decoded, so a run
// that lost more than the percentile leaves out cannot pass.
func latencyAt(perMille int64, pick func(percentiles) report.Micros) measurement {
	return func(r *report.Report, _ float64) reading {
		total, lost := r.Slots.Total, r.Slots.Lost
		if lost == total {
			return missing("all %d slots were lost", total)
		}
		got := reading{
			value:   new(float64(pick(r.Latency))),
			source:  fmt.Sprintf("%d decoded slots", total-lost),
			caveats: []string{r.ScaleEffect()},
		}
		if 1000*lost > (1000-perMille)*total {
			got.doubt = fmt.Sprintf("%d of %d slots were lost, and so never decoded", lost, total)
		} else if lost > 0 {
			got.source += fmt.Sprintf(", without %d lost", lost)
		}
		if r.Slots.Partial > 0 {
			got.source += fmt.Sprintf(", %d of them partial", r.Slots.Partial)
		}
		if r.Clock == report.VirtualClock {
			got.caveats = append(got.caveats, "the virtual clock uses stated processing times")
		}
		return got
	}
}

// fromAntenna measures a latency from the air. A slot that no live radio delivered then counts as lost.
func fromAntenna(measure measurement) measurement {
	return func(r *report.Report, limit float64) reading {
		air := r.AirLatency
		if air == nil {
			return measure(r, limit)
		}
		seen := *r
		seen.Latency, seen.Slots = air.Time, report.Slots{Total: r.Slots.Total, Lost: max(r.Slots.Total-air.Slots, 0)}
		got := measure(&seen, limit)
		got.caveats = append(got.caveats, "the radio's least delay comes on top")
		return got
	}
}

func linkLoad(r *report.Report, _ float64) reading {
	peak := missing("there is no link")
	for n, link := range r.Links {
		if link.PeakSlotBits == 0 {
			return missing("the uplink of RRH %d carried nothing", n)
		}
		for i, direction := range []report.Direction{link.Direction, link.Downlink} {
			load := r.PeakLoad(direction)
			if peak.value == nil || load > *peak.value {
				name := [...]string{"uplink", "downlink"}[i]
				peak = reading{value: &load, source: fmt.Sprintf("the peak slot, on the %s of RRH %d", name, n)}
			}
		}
	}
	peak.caveats = loadCaveats(r.Settings)
	return peak
}

// loadCaveats names what makes a link busier than its load shows.
func loadCaveats(settings map[string]string) []string {
	var script, competing string
	for key, value := range settings {
		switch {
		case strings.HasSuffix(key, ".script") && strings.Contains(value, "capacity"):
			script = "the load is relative to the script's highest capacity"
		case strings.HasSuffix(key, ".competing") && !strings.HasPrefix(value, "0 "):
			competing = "competing traffic is not counted"
		}
	}
	return []string{script, competing}
}

func userRate(r *report.Report, _ float64) reading {
	rates, sum := r.UserRates()
	if sum == 0 {
		return missing("no user was decoded after the warm-up")
	}
	worst := slices.Min(rates)
	return rateReading(r, worst, fmt.Sprintf("user %d, the worst", slices.Index(rates, worst)))
}

func sumRate(r *report.Report, _ float64) reading {
	rates, sum := r.UserRates()
	if sum == 0 {
		return missing("no user was decoded after the warm-up")
	}
	return rateReading(r, sum, fmt.Sprintf("%d users", len(rates)))
}

func rateReading(r *report.Report, rate float64, whose string) reading {
	origin := "measured"
	if r.Modelled() {
		origin = "model"
	}
	caveat := r.ModulationLimit()
	if r.Coded() {
		caveat = "this is log2(1 + SINR) of a data symbol, and not goodput"
	}
	return reading{value: &rate, source: whose + "; achievable, " + origin, caveats: []string{caveat}}
}

// bitErrors measures the worst user's BER. With too few bits, no errors would prove nothing.
func bitErrors(r *report.Report, limit float64) reading {
	worst := missing("there is no user")
	var doubt string
	for k, user := range r.Users {
		switch {
		case user.SINR == nil:
			return missing("user %d was not decoded after the warm-up", k)
		case user.BER == nil:
			return missing("Gaussian symbols carry no bits, so set air.modulation")
		case limit > 0 && float64(user.Bits)*limit < 1 && doubt == "":
			doubt = fmt.Sprintf("user %d had %d bits, and this limit takes %.3g; run more slots", k, user.Bits, 1/limit)
		}
		if worst.value == nil || *user.BER > *worst.value {
			worst = reading{value: user.BER, source: fmt.Sprintf("user %d, the worst, in %d bits", k, user.Bits)}
		}
	}
	if doubt != "" && *worst.value <= limit {
		worst.doubt = doubt
	}
	if r.Coded() {
		worst.caveats = []string{"these are the errors before LDPC decoding"}
	}
	return worst
}

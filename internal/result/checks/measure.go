package checks

import (
	"fmt"
	"slices"

	"cranemu/internal/result/report"
)

// reading is a figure of a run.
type reading struct {
	value  *float64 // nil if there is none
	source string
	// doubt is why the figure cannot pass, whatever it is.
	doubt string
}

func missing(format string, args ...any) reading { return reading{doubt: fmt.Sprintf(format, args...)} }

func onTime(r *report.Report, _ float64) reading {
	return reading{value: new(r.Slots.OnTimeShare()), source: fmt.Sprintf("%d of %d slots", r.Slots.OnTime, r.Slots.Total)}
}

// latencyAt measures a percentile of the decoded slots. A lost slot is never decoded, so a run
// that lost more than the percentile leaves out cannot pass.
func latencyAt(perMille int64, pick func(report.Percentiles) report.Micros) func(*report.Report, float64) reading {
	return func(r *report.Report, _ float64) reading {
		total, lost := r.Slots.Total, r.Slots.Lost
		if lost == total {
			return missing("all %d slots were lost", total)
		}
		got := reading{value: new(float64(pick(r.Latency))), source: fmt.Sprintf("%d decoded slots", total-lost)}
		if 1000*lost > (1000-perMille)*total {
			got.doubt = fmt.Sprintf("%d of %d slots were lost, and so never decoded", lost, total)
		}
		return got
	}
}

func linkLoad(r *report.Report, _ float64) reading {
	fullest := missing("there is no link")
	for n, link := range r.Links {
		if link.PeakSlotBits == 0 {
			return missing("the uplink of RRH %d carried nothing", n)
		}
		for i, direction := range []report.Direction{link.Direction, link.Downlink} {
			if load := r.PeakLoad(direction); fullest.value == nil || load > *fullest.value {
				fullest = reading{value: &load, source: fmt.Sprintf("the fullest slot, on the %s of RRH %d", [...]string{"uplink", "downlink"}[i], n)}
			}
		}
	}
	return fullest
}

func userRate(r *report.Report, _ float64) reading {
	rates, sum := r.UserRates()
	if sum == 0 {
		return missing("no user was decoded after the warm-up")
	}
	worst := slices.Min(rates)
	return reading{value: &worst, source: fmt.Sprintf("user %d, the worst; %s", slices.Index(rates, worst), rateSource(r))}
}

func sumRate(r *report.Report, _ float64) reading {
	rates, sum := r.UserRates()
	if sum == 0 {
		return missing("no user was decoded after the warm-up")
	}
	return reading{value: &sum, source: fmt.Sprintf("%d users; %s", len(rates), rateSource(r))}
}

func rateSource(r *report.Report) string {
	if r.Modelled() {
		return "model"
	}
	return "measured"
}

// bitErrors measures the worst user's BER. With too few bits, no errors would prove nothing.
func bitErrors(r *report.Report, limit float64) reading {
	worst, doubt := missing("there is no user"), ""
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
	return worst
}

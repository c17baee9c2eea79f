package e2e

import (
	"strings"
	"testing"
)

func TestSlowSolveIsCompute(t *testing.T) {
	r := virtual(t, 500, set("timing.solve_time=950us")...)
	if m := r.Misses; m.Compute == 0 || m.Compute != m.Total() || !strings.HasPrefix(r.Advice(), "Mostly compute") {
		t.Errorf("misses %+v: %s", m, r.Advice())
	}
}

func TestTheVirtualClockExplainsEveryMissWithoutTheHost(t *testing.T) {
	for settings, causes := range map[string]string{
		"timing.solve_time=3ms":     "compute",
		"timing.combine_time=5ms":   "compute",
		"rrh.1.extra_work=1100us":   "compute",
		"fronthaul.delay=3ms":       "link",
		"fronthaul.jitter=2ms":      "link",
		"fronthaul.loss=30%":        "link",
		"fronthaul.1.burst_loss=9%": "link",
		linkFaults:                  "link",

		"timing.solve_time=950us rrh.0.extra_work=700us " + linkFaults: "compute link",

		// The run ends before these RRHs' last slots come.
		"rrh.1.extra_work=7ms":                         "compute",
		"fronthaul.1.delay=50ms":                       "link",
		"fronthaul.1.loss=100%":                        "link",
		`fronthaul.script=[{at="90ms",outage="50ms"}]`: "link",
	} {
		r := virtual(t, 100, set(strings.Fields(smallCell+settings)...)...)
		for cause, count := range r.Misses.ByCause() {
			if (count > 0) != strings.Contains(causes, cause) {
				t.Errorf("%s: misses %+v, want only %s", settings, r.Misses, causes)
				break
			}
		}
		for _, link := range r.Links {
			if skipped := link.SkippedSlots; skipped["host"]+skipped["contention"]+skipped["unexplained"] > 0 {
				t.Errorf("%s: skipped %v", settings, skipped)
			}
		}
	}
}

package report

import (
	"strings"
	"testing"
)

func TestAdviceClaimsNoMoreThanTheCountsShow(t *testing.T) {
	for want, r := range map[string]Report{
		"Mostly the host:":                {Clock: RealClock, Misses: Misses{Host: 9, Unexplained: 1}},
		"Mostly contention:":              {Clock: RealClock, Misses: Misses{Host: 1, Contention: 9}},
		"Mostly unexplained delays:":      {Clock: RealClock, Misses: Misses{Host: 1, Unexplained: 9}},
		"Several causes, led by the host": {Clock: RealClock, Misses: Misses{Host: 4, Compute: 3, Unexplained: 3}},
		// The first release wrote such reports.
		"Mostly unexplained": {Clock: VirtualClock, Misses: Misses{Host: 9}},
	} {
		if got := r.Advice(); !strings.HasPrefix(got, want) || strings.Contains(got, "not the system under test") {
			t.Errorf("%+v: %q, want %q", r.Misses, got, want)
		}
	}
}

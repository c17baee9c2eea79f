package report

import (
	"strings"
	"testing"
)

func TestLinkAdviceFollowsTheWindowsCounts(t *testing.T) {
	for want, window := range map[string]Window{
		"A clock is off":             {Early: 9},
		"Widen the window":           {Late: 9},
		"no packet was lost or late": {},
	} {
		// Bursts arrive before their slot's end with no clock at fault.
		window.Arrivals = &Range{Min: -387, Max: 80}
		r := Report{Links: make([]Link, 1)}
		r.Links[0].Window = window
		if got := r.linkAdvice(); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

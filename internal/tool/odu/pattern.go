package odu

import (
	"fmt"
	"strings"
	"time"

	"cranemu/timing"
)

// Pattern has a letter for each slot of a TDD period: D, S or U. Only U is requested. An empty one is all uplink.
type Pattern string

// ParsePattern checks a pattern for slots of some length.
func ParsePattern(text string, slot time.Duration) (Pattern, error) {
	// A period divides this, and starts with an even frame (TS 38.213, 11.1).
	const twoFrames = 20 * time.Millisecond
	letters := strings.ToUpper(strings.Join(strings.Fields(text), ""))
	switch slots := int(twoFrames / slot); {
	case strings.Trim(letters, "DSU") != "" || !strings.Contains(letters, "U"):
		return "", fmt.Errorf("%.40q is not a letter for each slot, D, S or U, with at least one U, such as DDDSU", text)
	case slots%len(letters) != 0:
		return "", fmt.Errorf("a period of %d slots does not divide the %d slots of 20 ms", len(letters), slots)
	}
	return Pattern(letters), nil
}

func (p Pattern) uplink(slot timing.Slot) bool {
	return p == "" || p[slot%timing.Slot(len(p))] == 'U'
}

// UplinkShare returns the share of the slots that are requested.
func (p Pattern) UplinkShare() float64 {
	if p == "" {
		return 1
	}
	return float64(strings.Count(string(p), "U")) / float64(len(p))
}

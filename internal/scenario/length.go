package scenario

import (
	"fmt"

	"cranemu/timing"
)

// DefaultSlots is the length of a run unless one is given.
const DefaultSlots = 10_000

// Warmup checks a run's length, and returns how many slots are left out of its rates: as many as
// stated, or a fifth if that is nil.
func (s *Scenario) Warmup(slots int64, stated *int64) (int64, error) {
	if most := int64(s.Grid().At(timing.Never / 4)); slots < 1 || slots > most {
		return 0, fmt.Errorf("--slots: %d is not from 1 to %d", slots, most)
	}
	if stated == nil {
		return slots / 5, nil
	}
	if *stated < 0 || *stated >= slots {
		return 0, fmt.Errorf("--warmup: %d is not from 0 to %d, which leaves one of the %d slots",
			*stated, slots-1, slots)
	}
	return *stated, nil
}

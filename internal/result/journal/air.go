package journal

import (
	"time"

	"cranemu/internal/result/report"
	"cranemu/timing"
)

// airSlots is how far apart a slot's latency and its RRHs' word on it may come, in slots.
const airSlots = 1 << 15

// air adds each slot's latency to the time that it had been off the air before that began to count.
// RRHs hand that time in with their counters, so it takes no bit of the fronthaul.
type air struct {
	radios int
	open   []airSlot
	times  Distribution
}

type airSlot struct {
	slot    timing.Slot
	latency time.Duration
	decoded bool
	// held is the longest of so many radios'.
	held   time.Duration
	radios int
}

func newAir(radios int) *air {
	if radios == 0 {
		return nil
	}
	return &air{radios: radios, open: make([]airSlot, airSlots), times: NewDistribution()}
}

// note changes what is known of a slot, and counts it once all is.
func (a *air) note(slot timing.Slot, change func(*airSlot)) {
	if a == nil || slot < 0 || slot < a.open[slot%airSlots].slot {
		return
	}
	s := &a.open[slot%airSlots]
	if s.slot != slot {
		a.close(s)
		s.slot = slot
	}
	if change(s); s.decoded && s.radios == a.radios {
		a.close(s)
	}
}

func (a *air) close(s *airSlot) {
	if s.decoded && s.radios > 0 {
		a.times.Add(s.held + s.latency)
	}
	*s = airSlot{slot: s.slot}
}

// finish counts the slots that only some of the radios delivered.
func (a *air) finish() {
	for i := 0; a != nil && i < len(a.open); i++ {
		a.close(&a.open[i])
	}
}

func (a *air) report() *report.AirLatency {
	if a == nil {
		return nil
	}
	return &report.AirLatency{Slots: a.times.histogram.TotalCount(), Time: a.times.Percentiles()}
}

// AddHeld takes how long a live radio's slot had been off the air at the end of the run's slot.
func (j *Journal) AddHeld(slot timing.Slot, held time.Duration) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.totals.air.note(slot, func(s *airSlot) {
		s.held = max(s.held, min(held, longest))
		s.radios++
	})
}

package channel

import (
	"slices"

	"cranemu/timing"
)

// Concerns reports whether the event applies to a user.
func (e UserEvent) Concerns(user int) bool { return e.User == user || e.User == EveryUser }

// Moves reports whether the event puts a user in a new place.
func (e UserEvent) Moves() bool { return e.Action == Move || e.To != nil }

// eventsBy returns how many events have taken effect by a slot. An event takes effect in the
// first slot that starts at or after it. Slots before the run are like slot 0.
func (c *Config) eventsBy(slot timing.Slot) int {
	start := c.Slots.Start(max(slot, 0))
	count, _ := slices.BinarySearchFunc(c.Cell.Events, start, func(e UserEvent, t timing.Instant) int {
		if e.At <= t {
			return -1
		}
		return 1
	})
	return count
}

// Active reports whether a user is in the cell during a slot.
func (c *Config) Active(user int, slot timing.Slot) bool {
	past := c.eventsBy(slot)
	for i := past - 1; i >= 0; i-- {
		if e := &c.Cell.Events[i]; e.Concerns(user) && e.Action != Move {
			return e.Action == Join
		}
	}
	for _, e := range c.Cell.Events[past:] {
		if e.Concerns(user) && e.Action != Move {
			return e.Action == Leave
		}
	}
	return true
}

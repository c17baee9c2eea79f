package oru

import (
	"time"

	"cranemu/timing"
)

// mostCredit is the longest that an O-RU works on slots that are late already.
const mostCredit = 100 * time.Millisecond

// load decides what becomes of slots that cannot leave within Ta3. After a stall they go late, so that the
// O-DU sees what happened. That is paid for with idle time, so an O-RU that has none skips them, and keeps up.
type load struct {
	credit time.Duration
	// usual is the recent work for one slot, and spent that for the slot at hand.
	usual, spent time.Duration
	// since is the last pause or resumption.
	since timing.Instant
}

func (l *load) resume(now timing.Instant) {
	l.credit = min(l.credit+now.Sub(l.since), mostCredit)
	l.since = now
}

func (l *load) pause(now timing.Instant) {
	l.spent += now.Sub(l.since)
	l.since = now
}

func (l *load) endSlot(served bool, now timing.Instant) {
	const memory = 16
	if l.pause(now); served {
		// A stall in the middle of the work says little about the next slot.
		l.usual += (min(l.spent, 2*l.usual+100*time.Microsecond) - l.usual) / memory
	}
	l.spent = 0
}

// admits reports whether to serve a slot that has so long left.
func (l *load) admits(left time.Duration) bool {
	switch {
	case l.usual <= left:
		return true
	case l.usual > l.credit:
		return false
	}
	l.credit -= l.usual
	return true
}

package attribution

import (
	"cranemu/fronthaul/wire"
	"cranemu/internal/result/journal"
	"cranemu/timing"
)

// longestWait is how many slots a record waits for its cause.
const longestWait = journal.Size / 2

// pending reports whether a slot has missed, and has no cause yet.
func (a *Attributor) pending(slot timing.Slot) bool {
	if slot < a.published || slot >= a.slots.Limit() {
		return false
	}
	record := a.journal.At(slot)
	return record.Slot == slot && record.Outcome != journal.OnTime && record.Cause == wire.NoCause
}

func (a *Attributor) waitsFor(rrh int, slot timing.Slot) bool {
	return a.rrhs[rrh].waiting > 0 && a.pending(slot) && a.awaited[slot%journal.Size] == rrh
}

func (a *Attributor) settle(slot timing.Slot, cause wire.Cause) {
	a.journal.At(slot).Cause = cause
	a.rrhs[a.awaited[slot%journal.Size]].waiting--
}

// Publish hands the closed slots to the journal, up to the first that can still get a cause.
// final says that nothing more will arrive.
func (a *Attributor) Publish(final bool) {
	for ; a.published < a.slots.Oldest(); a.published++ {
		if !a.pending(a.published) {
			continue
		}
		h := &a.rrhs[a.awaited[a.published%journal.Size]]
		if !final && !h.peer.Gone() && a.slots.Oldest()-a.published < longestWait {
			break
		}
		a.settle(a.published, h.fallbackCause(a.published, final))
	}
	a.journal.Publish(a.published)
}

// fallbackCause is for a slot that no later slot header has explained.
func (h *delayHistory) fallbackCause(slot timing.Slot, final bool) wire.Cause {
	switch {
	case h.newestLoss >= slot:
		return wire.CauseLink
	case h.peer.Skipping() != wire.NoCause && (final || !h.peer.Gone()):
		return h.peer.Skipping()
	case final && h.stayed:
		return wire.CauseHost // it stalled over the run's last slots
	default:
		return wire.CausePeer
	}
}

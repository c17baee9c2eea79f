package attribution

import (
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/internal/result/journal"
	"cranemu/timing"
)

// longestWait is how many slots a record waits for its cause.
const longestWait = journal.Size / 2

// weight orders the causes that several RRHs give for one slot. Each was enough to make it miss.
func weight(cause wire.Cause) int {
	switch {
	case node.UnderTest(cause):
		return 3
	case cause == wire.NoCause:
		return 0
	case cause == wire.CauseUnexplained:
		return 1
	default:
		return 2
	}
}

// offer gives a record a cause, unless it has one that weighs as much.
func offer(record *journal.Record, cause wire.Cause) {
	if weight(cause) > weight(record.Cause) {
		record.Cause = cause
	}
}

// await holds a slot's record back until an RRH has explained its part.
func (h *delayHistory) await(slot timing.Slot) {
	h.awaited[slot%journal.Size] = true
	h.waiting++
}

func (a *Attributor) waitsFor(h *delayHistory, slot timing.Slot) bool {
	return slot >= a.published && slot < a.slots.Limit() && h.awaited[slot%journal.Size]
}

// settle ends a record's wait for an RRH.
func (a *Attributor) settle(h *delayHistory, slot timing.Slot, cause wire.Cause) {
	offer(a.journal.At(slot), cause)
	h.awaited[slot%journal.Size] = false
	h.waiting--
}

// Publish hands the closed slots to the journal, up to the first that can still get a cause.
// final says that nothing more will arrive.
func (a *Attributor) Publish(final bool) {
	for a.published < a.slots.Oldest() && a.conclude(a.published, final) {
		a.published++
	}
	a.journal.Publish(a.published)
}

// conclude stops a slot's waits where they are of no more use, and reports whether none is left.
func (a *Attributor) conclude(slot timing.Slot, final bool) bool {
	for i := range a.rrhs {
		h := &a.rrhs[i]
		if !a.waitsFor(h, slot) {
			continue
		}
		mayTell := !final && !h.peer.Gone() && a.slots.Oldest()-slot < longestWait
		if mayTell && !node.UnderTest(a.journal.At(slot).Cause) {
			return false
		}
		a.settle(h, slot, h.fallbackCause(slot, final))
	}
	return true
}

// fallbackCause is for a slot that no later slot header has explained.
func (h *delayHistory) fallbackCause(slot timing.Slot, final bool) wire.Cause {
	switch {
	case h.newestLoss >= slot:
		return wire.CauseLink
	case final && h.Requested && h.newestHeader == slot:
		return wire.CauseLink // it served the slot, but lacked the requests
	case h.peer.Skipping() != wire.NoCause && (final || !h.peer.Gone()):
		return h.peer.Skipping()
	case final && h.stayed:
		return wire.CauseUnexplained
	default:
		return wire.CausePeer
	}
}

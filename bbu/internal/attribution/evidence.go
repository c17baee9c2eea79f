package attribution

import (
	"cmp"
	"time"

	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/internal/result/journal"
	"cranemu/timing"
)

// delayHistory is what an RRH's packets have shown of its delays.
type delayHistory struct {
	RRH
	link Link
	peer Peer

	// backlogSource is the delays of the last slot that found the link free.
	backlogSource node.Delays
	work          recentWork
	skipped       skippedRun
	open          []evidence
	// The newest slot that a slot header came for, and that the link dropped a packet of.
	newestHeader, newestLoss timing.Slot
	// newestStatus is that of newestHeader, without its streams.
	newestStatus wire.Status
	// overflows counts the packets that found the socket full. It last rose at lastOverflow.
	overflows    int64
	lastOverflow timing.Slot

	// awaited marks the records that wait for this RRH, and waiting counts them.
	awaited [journal.Size]bool
	waiting int
	// stayed means that it was there when the last slot closed.
	stayed bool
}

// skippedRun is the slots [from, to) that an RRH last said it had skipped.
type skippedRun struct {
	from, to timing.Slot
	cause    wire.Cause
}

func (r skippedRun) holds(slot timing.Slot) bool { return slot >= r.from && slot < r.to }

// evidence is about one RRH's part of an open slot.
type evidence struct {
	slot timing.Slot
	// lost means that the link dropped a packet, or that one came before the window.
	lost bool
	// late is why a packet came after the window, if one did.
	late wire.Cause
}

func newDelayHistory(rrh RRH, openSlots int) delayHistory {
	return delayHistory{RRH: rrh, newestHeader: -1, newestLoss: -1, open: make([]evidence, openSlots)}
}

// evidenceFor is for a slot that is open.
func (h *delayHistory) evidenceFor(slot timing.Slot) *evidence {
	e := &h.open[slot%timing.Slot(len(h.open))]
	if e.slot != slot {
		*e = evidence{slot: slot}
	}
	return e
}

// NoteLoss learns that the link dropped a packet of a slot.
func (a *Attributor) NoteLoss(rrh int, slot timing.Slot) {
	h := &a.rrhs[rrh]
	h.newestLoss = max(h.newestLoss, slot)
	if a.waitsFor(h, slot) {
		a.settle(h, slot, wire.CauseLink)
	} else if a.slots.Open(slot) != nil {
		h.evidenceFor(slot).lost = true
	}
}

// NoteHeader settles the slots before a slot header: the RRH skipped them, or they went missing.
func (a *Attributor) NoteHeader(rrh int, slot timing.Slot, status *wire.Status) {
	h := &a.rrhs[rrh]
	if status.Times.Backlog < time.Duration(a.config.Slots)/20 {
		h.backlogSource = h.rrhDelays(status)
	}
	if slot > h.newestHeader {
		h.work.add(h.workIn(status.Times))
		h.newestHeader = slot
		h.newestStatus = *status
		h.newestStatus.Streams = nil
	}
	before := min(slot, a.slots.Limit())
	if status.Skipped > 0 {
		cause := cmp.Or(status.SkipCause, wire.CauseUnexplained)
		h.skipped = skippedRun{from: slot - timing.Slot(status.Skipped), to: slot, cause: cause}
		// Within a long deadline, another run of skipped slots may come before these are closed.
		for skipped := max(h.skipped.from, a.slots.Oldest()); skipped < before; skipped++ {
			h.evidenceFor(skipped).late = cause
		}
	}
	for earlier := a.published; h.waiting > 0 && earlier < before; earlier++ {
		switch {
		case !a.waitsFor(h, earlier):
		case h.skipped.holds(earlier):
			a.settle(h, earlier, h.skipped.cause)
		default:
			a.settle(h, earlier, a.lossCause(h))
		}
	}
}

// NoteUnusable learns from a packet that came outside its window, or for a closed slot.
func (a *Attributor) NoteUnusable(rrh int, packet *endpoint.Arrival) {
	if packet.Verdict == endpoint.Early {
		a.NoteLoss(rrh, packet.Slot)
	}
	a.NoteAfterRun(rrh, packet)
}

// NoteAfterRun learns from a packet that was still on its way when the last slot closed.
func (a *Attributor) NoteAfterRun(rrh int, packet *endpoint.Arrival) {
	h := &a.rrhs[rrh]
	opensHeader := packet.Kind.HasStatus() && packet.Fragment.Offset == 0
	slot := a.slots.Open(packet.Slot)
	var status *wire.Status
	switch {
	case opensHeader && a.status.UnmarshalStatus(packet.Fragment.Data) == nil:
		status = &a.status
		a.NoteHeader(rrh, packet.Slot, status)
	case slot != nil && slot.Parts[rrh].HasHeader:
		status = &slot.Parts[rrh].Header.Status
	case packet.Slot == h.newestHeader:
		status = &h.newestStatus
	}

	var cause wire.Cause
	if status != nil {
		cause = a.judge(a.partDelays(h, packet.Slot, status, packet.Timestamps), a.config.Cutoff)
	} else if _, headerFollows := h.link.InFlight(packet.Slot, true); headerFollows {
		return
	} else {
		cause = a.judge(a.travelDelays(a.config.Slots.End(packet.Slot), packet.Timestamps), a.config.Cutoff)
	}
	prompt := packet.Arrived < a.config.Slots.End(packet.Slot+1)
	if packet.Kind == wire.KindUPlane && packet.Verdict == endpoint.Late && prompt && node.UnderTest(cause) {
		cause = wire.CauseLink // nothing was slow, so Ta4 is too short
	}

	if a.waitsFor(h, packet.Slot) {
		a.settle(h, packet.Slot, cause)
	} else if slot != nil && weight(cause) >= weight(h.evidenceFor(packet.Slot).late) {
		h.evidenceFor(packet.Slot).late = cause
	}
}

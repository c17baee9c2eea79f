package attribution

import (
	"time"

	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// delayHistory is what an RRH's packets have shown of its delays.
type delayHistory struct {
	RRH
	link Link
	peer Peer

	// lastDelayCause is what later slots inherit as a backlog.
	lastDelayCause wire.Cause
	skipped        skippedRun
	open           []evidence
	// The newest slot that a slot header came for, and that the link dropped a packet of.
	newestHeader, newestLoss timing.Slot
	// overflows counts the packets that found the socket full. It last rose at lastOverflow.
	overflows    int64
	lastOverflow timing.Slot

	// waiting counts the records that wait for this RRH.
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
	return delayHistory{RRH: rrh, lastDelayCause: wire.CauseHost, newestLoss: -1, open: make([]evidence, openSlots)}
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
	if a.slots.Open(slot) != nil {
		h.evidenceFor(slot).lost = true
	}
}

// NoteHeader settles the slots before a slot header: the RRH skipped them, or they went missing.
func (a *Attributor) NoteHeader(rrh int, slot timing.Slot, status *wire.Status) {
	h := &a.rrhs[rrh]
	if status.Times.Backlog < time.Duration(a.config.Slots)/20 {
		var d delays
		addRRHDelay(&d, h, status)
		h.lastDelayCause = d.largest()
	}
	h.newestHeader = max(h.newestHeader, slot)
	before := min(slot, a.slots.Limit())
	if status.Skipped > 0 {
		cause := max(status.SkipCause, wire.CauseHost)
		h.skipped = skippedRun{from: slot - timing.Slot(status.Skipped), to: slot, cause: cause}
		// Within a long deadline, another run of skipped slots may come before these are closed.
		for skipped := max(h.skipped.from, a.slots.Oldest()); skipped < before; skipped++ {
			h.evidenceFor(skipped).late = cause
		}
	}
	for earlier := a.published; h.waiting > 0 && earlier < before; earlier++ {
		switch {
		case !a.waitsFor(rrh, earlier):
		case h.skipped.holds(earlier):
			a.settle(earlier, h.skipped.cause)
		default:
			a.settle(earlier, a.lossCause(h))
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
	var d delays
	opensHeader := packet.Kind == wire.KindSlotHeader && packet.Fragment.Offset == 0
	if opensHeader && a.status.UnmarshalStatus(packet.Fragment.Data) == nil {
		d = a.partDelays(h, packet.Slot, &a.status, packet.Timestamps)
		a.NoteHeader(rrh, packet.Slot, &a.status)
	} else {
		a.addTravel(&d, a.config.Slots.End(packet.Slot), 0, packet.Timestamps)
	}
	if a.waitsFor(rrh, packet.Slot) {
		a.settle(packet.Slot, d.largest())
		return
	}
	slot := a.slots.Open(packet.Slot)
	if slot == nil {
		return
	}
	part := &slot.Parts[rrh]
	if part.HasHeader {
		d = a.partDelays(h, packet.Slot, &part.Header.Status, packet.Timestamps)
	}
	if e := h.evidenceFor(packet.Slot); part.HasHeader || e.late == wire.NoCause {
		e.late = d.largest()
	}
}

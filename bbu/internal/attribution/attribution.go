// Package attribution gives each missed slot a cause. It is part of the instrument, not of the
// system under test, so it may look at the link model and the management connection.
package attribution

import (
	"time"

	"cranemu/bbu/internal/reassembly"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/internal/result/journal"
	"cranemu/timing"
)

// Config describes the run.
type Config struct {
	Slots timing.Grid
	// Cutoff is how long after a slot's end the BBU waits for its packets.
	Cutoff, Deadline time.Duration
	// UsualWakeUps is how much of a slot's latency even a good host takes.
	UsualWakeUps time.Duration
	Pacing       bool
	RRHs         []RRH
}

// RRH describes one radio head.
type RRH struct {
	RealFrontEnd bool
	// Requested means that it sends only what O-RAN's requests ask for.
	Requested bool
	// Crossing returns how long a full slot takes over its uplink, if that is idle at an instant.
	Crossing func(timing.Instant) time.Duration
}

// Link is what the emulator knows of an uplink.
type Link interface {
	InFlight(slot timing.Slot, headerOnly bool) (endpoint.Timestamps, bool)
	Overflows() int64
}

// Peer is what the management connection says of an RRH.
type Peer interface {
	Gone() bool
	Skipping() wire.Cause
}

// Meter knows what the slot loop's recent time went on. See node.WorkMeter.
type Meter interface {
	Between(from, to timing.Instant) node.Delays
	BusySince() timing.Instant
}

// Attributor holds back the records of missed slots whose cause only an RRH can tell, and all
// after them. An RRH that stalled says so in its next slot header.
type Attributor struct {
	config  Config
	slots   *reassembly.Window
	journal *journal.Journal
	rrhs    []delayHistory
	meter   Meter

	published         timing.Slot
	decoding, solving recentWork
	// newSolve is the last one, until its work has been added to solving.
	newSolve struct{ from, to timing.Instant }
	// The last slot that the BBU came to too late, and why.
	abandoned    timing.Slot
	abandonedFor wire.Cause
	status       wire.Status
}

// New returns an attributor for the slots of a window.
func New(config Config, slots *reassembly.Window, records *journal.Journal) *Attributor {
	const mostStreams = 255
	a := &Attributor{config: config, slots: slots, journal: records}
	a.status.Streams = make([]wire.Stream, mostStreams)
	for _, rrh := range config.RRHs {
		a.rrhs = append(a.rrhs, newDelayHistory(rrh, slots.Size()))
	}
	return a
}

// UseMeter comes before the first slot.
func (a *Attributor) UseMeter(meter Meter) { a.meter = meter }

// Connect gives an RRH's link and management connection.
func (a *Attributor) Connect(rrh int, link Link, peer Peer) {
	a.rrhs[rrh].link, a.rrhs[rrh].peer = link, peer
}

// NoteWhoStayed comes after the last slot, before the RRHs are told to leave.
func (a *Attributor) NoteWhoStayed() {
	for i := range a.rrhs {
		a.rrhs[i].stayed = !a.rrhs[i].peer.Gone()
	}
}

// Attribute gives a slot that has just been decoded its cause, if it missed. Where an RRH has yet
// to explain its part, the record waits for that.
func (a *Attributor) Attribute(record *journal.Record, slot *reassembly.Slot) {
	now := a.config.Slots.End(slot.Number).Add(record.Latency())
	if record.Outcome == journal.OnTime {
		a.forgetWork()
		return
	}
	began := now.Add(-record.ReceiverTime())
	if record.Outcome == journal.Late {
		part := &slot.Parts[record.RRH]
		d := a.partDelays(&a.rrhs[record.RRH], slot.Number, &part.Header.Status, part.Last)
		offer(record, a.judge(d.Plus(a.bbuDelays(part.Last.Arrived, began, now)), a.config.Deadline))
	} else {
		a.explainMissingParts(record, slot)
	}

	// Whatever happened to the other parts, one that came may have been too slow by itself.
	decoding := a.meter.Between(began, now)
	for rrh := range slot.Parts {
		if part := &slot.Parts[rrh]; part.Complete() {
			d := a.partDelays(&a.rrhs[rrh], slot.Number, &part.Header.Status, part.Last)
			offer(record, a.judgeAlone(d.Plus(decoding), a.config.Deadline))
		}
	}
	if record.Outcome != journal.Lost {
		a.noteDecode(decoding)
	}
	offer(record, a.overloadCause(slot.Number))
}

// AttributeAbandoned gives the cause for a slot that the BBU came to too late.
func (a *Attributor) AttributeAbandoned(record *journal.Record, now timing.Instant) {
	end := a.config.Slots.End(record.Slot)
	crossing := a.longestCrossing(end)
	d := a.bbuDelays(min(end.Add(crossing), now), now, now)
	d[wire.CauseLink] += crossing
	record.Cause = a.judge(d, a.config.Deadline)
	a.abandoned, a.abandonedFor = record.Slot, record.Cause
	if crossing > a.config.Cutoff {
		record.Cause = wire.CauseLink
	}
	offer(record, a.overloadCause(record.Slot))
}

// AttributeShed gives the cause for a complete slot that was given up now, since its decoding would end too late.
func (a *Attributor) AttributeShed(
	record *journal.Record, slot *reassembly.Slot, now timing.Instant, decoding time.Duration,
) {
	rrh := slot.LastToArrive()
	part := &slot.Parts[rrh]
	d := a.partDelays(&a.rrhs[rrh], slot.Number, &part.Header.Status, part.Last)
	d[wire.CauseCompute] += decoding
	record.Cause = a.judge(d.Plus(a.bbuDelays(part.Last.Arrived, now, now)), a.config.Deadline)
	offer(record, a.overloadCause(slot.Number))
}

// Blame says what kept the BBU from a job that was due at one instant, until another.
func (a *Attributor) Blame(due, now timing.Instant) wire.Cause {
	return a.bbuDelays(due, now, now).Largest()
}

func (a *Attributor) longestCrossing(at timing.Instant) (longest time.Duration) {
	for i := range a.rrhs {
		longest = max(longest, a.rrhs[i].Crossing(at))
	}
	return longest
}

func (a *Attributor) explainMissingParts(record *journal.Record, slot *reassembly.Slot) {
	if slot.Complete() {
		// Commands were lost, or no stream fitted the link.
		record.Cause = wire.CauseLink
		return
	}
	for rrh := range slot.Parts {
		if slot.Parts[rrh].Complete() {
			continue
		}
		cause := a.partCause(&a.rrhs[rrh], &slot.Parts[rrh], slot.Number)
		if cause == wire.NoCause {
			a.rrhs[rrh].await(slot.Number)
		}
		offer(record, cause)
	}
}

// partCause says why a part is incomplete, or returns NoCause if only the RRH can tell.
func (a *Attributor) partCause(h *delayHistory, part *reassembly.Part, slot timing.Slot) wire.Cause {
	last, inFlight := h.link.InFlight(slot, false)
	switch evidence := h.evidenceFor(slot); {
	case evidence.lost:
		return wire.CauseLink
	case h.peer.Gone() && !inFlight && evidence.late == wire.NoCause:
		return wire.CausePeer
	case part.LateRequest() != wire.NoCause:
		return part.LateRequest()
	case h.Crossing(a.config.Slots.End(slot)) > a.config.Cutoff:
		return wire.CauseLink // no RRH could be quick enough
	case part.HasHeader && inFlight:
		return a.judge(a.partDelays(h, slot, &part.Header.Status, last), a.config.Cutoff)
	case evidence.late != wire.NoCause:
		return evidence.late
	case h.skipped.holds(slot):
		return h.skipped.cause
	case h.newestHeader > slot && !inFlight:
		return a.lossCause(h)
	default:
		return wire.NoCause
	}
}

// lossCause is for packets that were sent, and that the link model never saw. If the socket has
// overflowed, the blame goes to what has just kept the BBU from reading it.
func (a *Attributor) lossCause(h *delayHistory) wire.Cause {
	if overflows := h.link.Overflows(); overflows > h.overflows {
		h.overflows = overflows
		h.lastOverflow = a.slots.Oldest()
	}
	recently := a.slots.Oldest() - timing.Slot(a.slots.Size())
	switch {
	case h.overflows == 0 || h.lastOverflow < recently:
		return wire.CauseLink
	case a.abandonedFor != wire.NoCause && a.abandoned >= recently:
		return a.abandonedFor
	default:
		return wire.CauseUnexplained
	}
}

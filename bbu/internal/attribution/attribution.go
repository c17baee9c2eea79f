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
	Cutoff time.Duration
	Pacing bool
	RRHs   []RRH
}

// RRH describes one radio head.
type RRH struct {
	RealFrontEnd bool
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

// Attributor holds back the records of missed slots whose cause only an RRH can tell, and all
// after them. An RRH that stalled says so in its next slot header.
type Attributor struct {
	config  Config
	slots   *reassembly.Window
	journal *journal.Journal
	rrhs    []delayHistory
	clock   timing.Clock
	work    *node.WorkMeter

	published timing.Slot
	// awaited is the RRH that each waiting record waits for.
	awaited [journal.Size]int
	status  wire.Status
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

// UseMeter gives the slot loop's clock, and a meter for its work.
func (a *Attributor) UseMeter(clock timing.Clock, work *node.WorkMeter) {
	a.clock, a.work = clock, work
}

// Connect gives an RRH's link and management connection.
func (a *Attributor) Connect(rrh int, link Link, peer Peer) {
	a.rrhs[rrh].link, a.rrhs[rrh].peer = link, peer
}

// Started comes first, on the slot loop's thread.
func (a *Attributor) Started() { a.work.Start() }

// Woke follows each sleep of the slot loop.
func (a *Attributor) Woke() { a.work.Restart(a.config.Slots.At(a.clock.Now())) }

// NoteWhoStayed comes after the last slot, before the RRHs are told to leave.
func (a *Attributor) NoteWhoStayed() {
	for i := range a.rrhs {
		a.rrhs[i].stayed = !a.rrhs[i].peer.Gone()
	}
}

// Attribute gives a missed slot its cause, or leaves it waiting for one.
func (a *Attributor) Attribute(record *journal.Record, slot *reassembly.Slot) {
	switch record.Outcome {
	case journal.OnTime:
	case journal.Late:
		part := &slot.Parts[record.RRH]
		d := a.partDelays(&a.rrhs[record.RRH], slot.Number, &part.Header.Status, part.Last)
		a.addOwnDelay(&d, record.Stages[journal.Solve]+record.Stages[journal.Gather]+record.Stages[journal.Combine])
		record.Cause = d.largest()
	default:
		record.Cause = a.incompleteCause(slot)
	}
}

// AttributeAbandoned gives the cause for a slot that the BBU came to too late.
func (a *Attributor) AttributeAbandoned(record *journal.Record, now timing.Instant) {
	var d delays
	a.addOwnDelay(&d, now.Sub(a.config.Slots.End(record.Slot))-a.config.Cutoff)
	record.Cause = d.largest()
}

func (a *Attributor) incompleteCause(slot *reassembly.Slot) wire.Cause {
	for rrh := range slot.Parts {
		if slot.Parts[rrh].Complete() {
			continue
		}
		cause := a.partCause(&a.rrhs[rrh], &slot.Parts[rrh], slot.Number)
		if cause == wire.NoCause {
			a.awaited[slot.Number%journal.Size] = rrh
			a.rrhs[rrh].waiting++
		}
		return cause
	}
	// With every part complete, commands were lost or no stream fitted the link.
	return wire.CauseLink
}

func (a *Attributor) partCause(h *delayHistory, part *reassembly.Part, slot timing.Slot) wire.Cause {
	last, inFlight := h.link.InFlight(slot, false)
	switch evidence := h.evidenceFor(slot); {
	case evidence.lost:
		return wire.CauseLink
	case part.HasHeader && inFlight:
		d := a.partDelays(h, slot, &part.Header.Status, last)
		return d.largest()
	case evidence.late != wire.NoCause:
		return evidence.late
	case h.peer.Gone() && !inFlight:
		return wire.CausePeer
	case h.skipped.holds(slot):
		return h.skipped.cause
	case h.newestHeader > slot:
		return a.lossCause(h)
	default:
		return wire.NoCause
	}
}

// lossCause is for packets that were sent, and that the link model never saw.
func (a *Attributor) lossCause(h *delayHistory) wire.Cause {
	if overflows := h.link.Overflows(); overflows > h.overflows {
		h.overflows = overflows
		h.lastOverflow = a.slots.Oldest()
	}
	if h.overflows > 0 && a.slots.Oldest()-h.lastOverflow <= timing.Slot(a.slots.Size()) {
		return wire.CauseHost
	}
	return wire.CauseLink
}

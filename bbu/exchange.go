package bbu

import (
	"cranemu/bbu/internal/reassembly"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node/exchange"
	"cranemu/timing"
)

// This file is the slot loop's part in O-RAN's exchange. In other formats l.requests is empty.

// request sends the requests that are due. Their window is short, so it also comes between a slot's stages.
func (l *loop) request() {
	for _, link := range l.requests {
		link.Send(l.pace)
	}
}

func (l *loop) nextRequest() timing.Instant {
	due := timing.Never
	for _, link := range l.requests {
		due = min(due, link.Due())
	}
	return due
}

// takeAnswer files an uplink packet.
func (l *loop) takeAnswer(rrh int, a *endpoint.Arrival) {
	slot := l.slots.Open(a.Slot)
	var taken bool
	switch {
	case a.Kind == wire.KindUPlane:
		taken = l.takeSamples(rrh, a, slot)
	case a.Kind != wire.KindSlotStatus:
		l.links[rrh].Reject(a)
	case slot == nil:
		l.attributor.NoteAfterRun(rrh, a)
	case slot.Parts[rrh].AddStatus(a):
		taken = true
		l.controller.ObserveHeader(rrh, a.Slot, &slot.Parts[rrh].Header)
		l.attributor.NoteHeader(rrh, a.Slot, &slot.Parts[rrh].Header.Status)
	}
	maySound := a.Kind == wire.KindSlotStatus || a.Symbol == l.setup.Cell.Grid.Sounding.First
	if taken && maySound && slot.Parts[rrh].Measure() {
		l.controller.ObserveHeader(rrh, a.Slot, &slot.Parts[rrh].Header)
	}
}

// takeSamples lets Ta4 judge a message. slot is nil if it is closed.
func (l *loop) takeSamples(rrh int, a *endpoint.Arrival, slot *reassembly.Slot) (taken bool) {
	link := l.links[rrh]
	l.agenda.heard[rrh] = a.Arrived
	switch verdict := l.requests[rrh].Accept(a.Payload, a.Arrived); {
	case verdict == exchange.OnTime && slot != nil:
		link.Rejudge(a, endpoint.OnTime)
		slot.Parts[rrh].NoteArrival(a)
		return true
	case verdict == exchange.Duplicate:
		return false
	case verdict == exchange.Early:
		link.Rejudge(a, endpoint.Early)
	case verdict == exchange.Late && (slot != nil || a.Verdict == endpoint.Late):
		link.Rejudge(a, endpoint.Late)
	case verdict == exchange.OnTime || verdict == exchange.Late || verdict == exchange.NoRoom:
		l.counts.Links[rrh].Unused++
	default:
		link.Reject(a)
		return false
	}
	l.attributor.NoteUnusable(rrh, a)
	return false
}

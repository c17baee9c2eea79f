// Package endpoint is one end of an emulated fronthaul link.
//
// Packets cross the real socket at once. The receiving end runs the link model on their kernel
// timestamps, and holds each back until its emulated arrival. That is exact, and needs no
// wake-up for each packet. Nothing here allocates after construction.
package endpoint

import (
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// Tap sees a message at its emulated arrival, and must copy what it keeps.
type Tap func(at timing.Instant, rrh int, uplink bool, message []byte)

// Options say how an end is attached. They may gain fields, so write their literals with keys.
type Options struct {
	Side   Side
	Socket *Socket
	// Clock is a *timing.Real, or else a virtual clock that takes turns with the peer's.
	Clock timing.Clock
	// Tap, if set, sees both directions.
	Tap Tap
	// Lost, if set, hears of each slot that the link model drops a packet of.
	Lost func(timing.Slot)
}

// Endpoint is one end of a link. One goroutine at a time calls its methods.
type Endpoint struct {
	clock    timing.Clock
	counters Counters
	carrier  carrier
	receiver *receiver
	sender   *sender
	window   *window
	probes   probes
}

// New returns one end of the link that c describes.
func New(c Config, options Options) *Endpoint {
	e := &Endpoint{clock: options.Clock}
	if c.Bundle && !c.Pacing {
		options.Socket.conn.Bundle()
	}
	outgoing, _ := c.directions(options.Side)
	e.carrier = newCarrier(options, c.Framing.MaxMessage(), outgoing.SlotPackets, &e.counters)
	e.receiver = newReceiver(&c, options, e.carrier, &e.counters)
	e.sender = newSender(&c, options, e.carrier, &e.counters)
	e.window = newWindow(&c, options.Side, &e.counters)
	e.probes = probes{rrh: c.RRH, side: options.Side, counters: &e.counters}
	return e
}

// Burst returns what the next Send sends over the link.
func (e *Endpoint) Burst() *wire.Burst { return e.sender.burst }

// AirBurst returns what the next Send sends beside the link, in the place of the radio downlink
// or the management plane.
func (e *Endpoint) AirBurst() *wire.Burst { return e.sender.airBurst }

// Backlog returns how long a packet sent now would wait in this end's send queue.
func (e *Endpoint) Backlog(now timing.Instant) time.Duration { return e.sender.backlog(now) }

// Queue reads this end's send queue. Instants come in order.
func (e *Endpoint) Queue(now timing.Instant) QueueState { return e.sender.queue.state(now) }

// Send sends and empties both bursts. With probe it adds a delay measurement and, from the BBU,
// a count of the packets that missed the window. It returns how long pacing held it.
func (e *Endpoint) Send(probe bool) (paced time.Duration) {
	now := e.clock.Now()
	if probe && !e.sender.exchange {
		e.probes.add(e.sender, now)
	}
	return e.sender.send(now)
}

// Next delivers the next packet that has arrived by now, or nil. It does not read the socket.
// It keeps duplicates, delay measurements and events to itself.
func (e *Endpoint) Next(now timing.Instant) *Arrival {
	for a := e.receiver.next(now); a != nil; a = e.receiver.next(now) {
		if a.Kind.BesideLink() {
			return a
		}
		a.Verdict = e.window.judge(a)
		switch {
		case a.Verdict == duplicate:
		case a.Kind.HasSlot():
			return a
		default:
			e.probes.receive(a)
		}
	}
	return nil
}

// mostPolls bounds the polls in a row. Only a backlog takes more than one, and only a flood all.
const mostPolls = 64

// Deliver reads the socket, and hands take each packet that has arrived by now.
func (e *Endpoint) Deliver(now timing.Instant, take func(*Arrival)) {
	for range mostPolls {
		more := e.receiver.poll()
		for a := e.Next(now); a != nil; a = e.Next(now) {
			take(a)
		}
		if !more || e.receiver.full() {
			return
		}
	}
}

// Reject counts a delivered packet as corrupt: it parsed, but makes no sense here.
func (e *Endpoint) Reject(a *Arrival) {
	if !a.Kind.BesideLink() {
		*e.counters.of(a.Verdict)--
		e.counters.Corrupt++
	}
}

// Rejudge changes a delivered packet's verdict, where O-RAN's own windows have the last word.
func (e *Endpoint) Rejudge(a *Arrival, verdict Verdict) {
	*e.counters.of(a.Verdict)--
	*e.counters.of(verdict)++
	a.Verdict = verdict
}

// InFlight returns the timestamps of a slot's last packet that has not yet arrived, or only of
// its slot header. No real receiver knows these: they are for keeping time and explaining misses.
func (e *Endpoint) InFlight(slot timing.Slot, headerOnly bool) (last Timestamps, found bool) {
	return e.receiver.inFlight(slot, headerOnly)
}

// Overflows returns how many packets found the socket full.
func (e *Endpoint) Overflows() int64 { return e.receiver.conn.Overflows() }

// Counters returns the counts so far.
func (e *Endpoint) Counters() Counters {
	e.counters.Overflows = e.Overflows()
	return e.counters
}

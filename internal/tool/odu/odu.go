// Package odu is the baseband unit for anyone's O-RU. It requests whole slots, and decodes what comes.
package odu

import (
	"slices"
	"time"

	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/internal/node"
	"cranemu/internal/node/exchange"
	"cranemu/internal/node/peer"
	"cranemu/internal/phy/nr"
	"cranemu/timing"
)

const (
	// fullScale makes a sample's power its level relative to full scale.
	fullScale = 1 << 15
	// slack is how long past Ta4 a slot waits for samples that are still in the socket.
	slack = 50 * time.Millisecond
)

// Config describes an O-DU.
type Config struct {
	peer.Config
	TDD Pattern
	// Duration is how much air time to request, or 0 to go on until stopped.
	Duration time.Duration
}

type counters struct {
	exchange      exchange.RequesterCounters
	frames        peer.FrameCounters
	slots         Slots
	otherMessages int64
	elapsed       time.Duration
}

// Unit is an O-DU. It is a peer.Unit.
type Unit struct {
	config    Config
	clock     timing.Clock
	frames    *peer.Frames
	requester *exchange.Requester
	decoding  *decoding
	// sections asks for all of a slot, with no beamforming.
	sections []oran.RequestSection
	// lead is how far ahead of their slot requests leave. A host is never early, so that is near T1a's start.
	lead time.Duration
	now  timing.Instant

	// The run's slots are first up to end. The next to be requested, to leave the air and to pass Ta4 follow.
	first, end              timing.Slot
	asking, ending, closing timing.Slot

	counters counters
	snapshot node.Snapshot[counters]
}

// New returns an O-DU. On a virtual clock it decodes within its steps, and otherwise beside them.
func New(c Config, wire peer.Wire, clock timing.Clock) (*Unit, error) {
	// Emulators of an O-RU answer at once, before the air time.
	c.Exchange.KeepEarly, c.Exchange.Slack = true, slack
	decoding, err := startDecoding(&c.Config, clock)
	if err != nil {
		return nil, err
	}
	t1a := c.Exchange.T1a
	u := &Unit{config: c, clock: clock, decoding: decoding, lead: t1a.Max - (t1a.Max-t1a.Min)/8, first: -1}
	u.sections = []oran.RequestSection{{REMask: oran.AllElements, Symbols: nr.SlotSymbols}}
	if c.Exchange.PRBs <= oran.MaxPRBs {
		u.sections[0].PRBs = uint8(c.Exchange.PRBs)
	}
	u.frames = peer.NewFrames(&u.config.Config, wire, u.take)
	u.requester = exchange.NewRequester(c.Exchange, func(message []byte, _ int) { u.frames.Add(message, u.now) })
	u.requester.Step = 1.0 / fullScale
	u.Finish()
	return u, nil
}

// begin comes with the first step, once the thread is running.
func (u *Unit) begin() {
	c := &u.config
	u.first = c.SlotAt(u.now.Add(u.lead)) + 1
	u.asking, u.ending, u.closing = u.first, u.first, u.first
	u.end = c.SlotAt(timing.Never / 2)
	if c.Duration > 0 {
		u.end = u.first + timing.Slot((c.Duration+c.Slot()-1)/c.Slot())
	}
}

// Step implements peer.Unit.
func (u *Unit) Step() (peer.Next, error) {
	c := &u.config
	if u.now = u.clock.Now(); u.first < 0 {
		u.begin()
	}
	u.request()
	more := u.frames.Receive()
	for ; u.ending < u.asking && c.Start(u.ending+1, 0) <= u.now; u.ending++ {
		if slot := u.requester.Slot(u.ending); slot != nil && slot.Complete() {
			u.finish(slot)
		}
	}
	u.closeSlots(more)
	u.counters.elapsed = time.Duration(u.ending-u.first) * c.Slot()
	u.snapshot.Refresh(u.copyCounters)
	next := u.next()
	if more {
		next.At = u.now
	}
	return next, nil
}

func (u *Unit) next() peer.Next {
	c := &u.config
	next := peer.Next{At: c.Start(u.ending+1, 0), Done: u.closing == u.end, Behind: u.decoding.behind()}
	if u.ending == u.asking {
		next.At = u.now.Add(c.Slot())
	}
	if u.asking < u.end {
		next.At = min(next.At, c.Start(u.asking, 0).Add(-u.lead))
	}
	if u.closing < u.ending {
		// The kernel dates each frame, so only a slot's last ones are worth waking for.
		next.At, next.Listens = min(next.At, u.requester.Slot(u.closing).Closes+1), true
	}
	return next
}

// request sends what is due. It leaves out the slots that have gone on the air while the host was busy.
func (u *Unit) request() {
	c := &u.config
	defer u.frames.Flush()
	for ; u.asking < u.end && c.Start(u.asking, 0).Add(-u.lead) <= u.now; u.asking++ {
		switch {
		case !c.TDD.uplink(u.asking):
		case c.Start(u.asking, 0) < u.now:
			u.counters.slots.Unrequested++
		case !u.requester.HasRoomFor(u.asking):
			return // until the slots from before a stall have been read
		default:
			for stream := range c.Exchange.Streams {
				u.requester.Request(u.asking, stream, 0, c.Exchange.Width, u.sections, u.now)
			}
		}
	}
}

func (u *Unit) take(message *ecpri.Message, at timing.Instant) {
	if message.Type != ecpri.IQData {
		u.counters.otherMessages++
		return
	}
	slot, verdict := u.requester.Accept(message.Payload, at)
	if verdict == exchange.OnTime && slot.Complete() && slot.Number < u.ending {
		u.finish(slot)
	}
}

// closeSlots finishes those whose Ta4 has passed, unless some of their samples may be unread.
func (u *Unit) closeSlots(unread bool) {
	for ; u.closing < u.ending; u.closing++ {
		slot := u.requester.Slot(u.closing)
		if slot == nil {
			continue
		}
		if u.now <= slot.Closes || unread && u.now.Sub(slot.Closes) < slack {
			return
		}
		u.finish(slot)
	}
}

// finish counts a slot, and hands it to the decoder.
func (u *Unit) finish(slot *exchange.Slot) {
	slots := &u.counters.slots
	switch {
	case slot.Grid.Rows == 0:
		slots.Lost++
	case slot.Complete():
		slots.Complete++
	default:
		slots.Partial++
	}
	if slot.Grid.Rows > 0 && !u.decoding.submit(slot) {
		slots.Undecoded++
	}
	u.requester.Release(slot)
}

func (u *Unit) copyCounters(c *counters) {
	streams := c.exchange.Streams[:0]
	streams = append(streams, u.requester.Counters.Streams...)
	*c = u.counters
	c.exchange, c.frames = u.requester.Counters, u.frames.Counters()
	c.exchange.Streams = streams
}

// Finish implements peer.Unit.
func (u *Unit) Finish() {
	u.decoding.drain()
	u.snapshot.Use(u.copyCounters)
}

// Close ends the decoder.
func (u *Unit) Close() { u.decoding.stop() }

func (u *Unit) readCounters() (c counters) {
	u.snapshot.Use(func(latest *counters) {
		c = *latest
		c.exchange.Streams = slices.Clone(latest.exchange.Streams)
	})
	return c
}

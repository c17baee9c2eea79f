// Package oru is a radio head as an O-RU for anyone's O-DU. It answers what is requested, and nothing else.
package oru

import (
	"errors"
	"time"

	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node"
	"cranemu/internal/node/exchange"
	"cranemu/internal/node/peer"
	"cranemu/internal/node/rrhsetup"
	"cranemu/internal/phy"
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/pusch"
	"cranemu/timing"
)

const (
	frame = 10 * time.Millisecond
	// patience is how long past Ta3 a symbol may still be sent, after a stall.
	patience = 200 * time.Millisecond
)

// Config describes an O-RU.
type Config struct {
	peer.Config
	// Simulated samples can be had before their slot has left the air. Others go a whole slot at a time.
	Simulated bool
	// Duration is 0 for an O-RU that goes on until it is stopped.
	Duration time.Duration
}

type counters struct {
	exchange         exchange.ResponderCounters
	frames           peer.FrameCounters
	uplink, downlink Fates
	ignored          Ignored
	sectionTypes     [256]int64 // of unsupported requests
	slots            Slots
	elapsed          time.Duration
}

// Unit is an O-RU. It is a peer.Unit.
type Unit struct {
	config    Config
	clock     timing.Clock
	chains    rrhsetup.Chains
	frames    *peer.Frames
	link      *link
	responder *exchange.Responder
	began     timing.Instant
	// origin starts the frame in which the O-RU began. It is slot 0 of the channel, the radio and the link's script.
	origin timing.Slot

	// The slot at hand, whose symbols before sent have had their turn.
	slot timing.Slot
	sent int
	// samples are those of the slot if it has been read, and is not to be left out.
	samples kernel.Matrix
	read    bool
	load    load

	counters counters
	snapshot node.Snapshot[counters]
}

// laterClock starts at some instant of another.
type laterClock struct {
	clock timing.Clock
	by    timing.Instant
}

func (l laterClock) Now() timing.Instant         { return l.clock.Now() - l.by }
func (l laterClock) SleepUntil(t timing.Instant) { l.clock.SleepUntil(t + l.by) }

// New starts the radio, and returns an O-RU that takes requests from now on.
func New(c Config, chains rrhsetup.Chains, wire peer.Wire, clock timing.Clock) (*Unit, error) {
	c.Exchange.Slack = patience + c.Downlink.LongestFlight()
	if !c.Simulated {
		c.Burst = nr.SlotSymbols
	}
	u := &Unit{config: c, clock: clock, chains: chains, began: clock.Now()}
	zero := timing.Grid(frame).Start(timing.Grid(frame).At(u.began))
	u.origin, u.slot = c.SlotAt(zero), c.SlotAt(u.began)
	u.frames = peer.NewFrames(&u.config.Config, wire, u.take)
	u.link = newLink(&c.Config, u.frames, zero)
	u.responder = exchange.NewResponder(c.Exchange, u.link.offer)
	u.responder.Step = c.Step
	u.responder.Retire(u.slot - 1)
	return u, chains.Start(laterClock{clock, zero})
}

func (u *Unit) take(message *ecpri.Message, at timing.Instant) {
	var request oran.Request
	switch ignored := &u.counters.ignored; message.Type {
	case ecpri.RealTimeControl:
		verdict := u.responder.Accept(message.Payload, at)
		if verdict == exchange.Unsupported && errors.Is(request.Unmarshal(message.Payload), oran.ErrUnsupported) {
			u.counters.sectionTypes[request.Type]++
		}
	case ecpri.IQData:
		if request.Header.Unmarshal(message.Payload) == nil && !request.Downlink {
			ignored.UplinkSamples++
		} else {
			ignored.DownlinkSamples++
		}
	default:
		ignored.OtherECPRI++
	}
}

// Step implements peer.Unit. It goes no further than the end of a slot.
func (u *Unit) Step() (peer.Next, error) {
	c := &u.config
	now := u.clock.Now()
	u.load.resume(now)
	more := u.frames.Receive()
	if oldest := c.SlotAt(now.Add(-c.Exchange.Ta3.Max - patience)); u.slot < oldest {
		u.moveTo(oldest)
	}
	err := u.answer()
	now = u.clock.Now()
	u.link.release(now)
	u.load.pause(now)
	u.counters.elapsed = now.Sub(u.began)
	u.snapshot.Refresh(u.copyCounters)

	next := peer.Next{At: u.burstDue(u.burstEnd()), Done: c.Duration > 0 && u.counters.elapsed >= c.Duration}
	if streams, prach := u.responder.Wanted(u.slot); streams|prach == 0 {
		next.At, next.Listens = u.burstDue(nr.SlotSymbols), true
	}
	next.At = min(next.At, u.link.nextRelease(now))
	if more {
		next.At = now
	}
	return next, err
}

// burstEnd returns the symbol after the next burst.
func (u *Unit) burstEnd() int { return min(u.sent+u.config.Burst, nr.SlotSymbols) }

// burstDue returns when the symbols before end have left the air, and may be sent.
func (u *Unit) burstDue(end int) timing.Instant {
	c := &u.config
	return max(c.Start(u.slot, end), c.Start(u.slot, end-1).Add(c.Exchange.Ta3.Min))
}

// answer sends the slot's bursts that are due.
func (u *Unit) answer() error {
	for u.sent < nr.SlotSymbols {
		end := u.burstEnd()
		due := u.burstDue(end)
		if err := u.readSlot(due); err != nil {
			return err
		}
		now := u.clock.Now()
		if now < due {
			return nil
		}
		u.link.due = due
		u.responder.Answer(u.slot, phy.Span{Count: end}, u.samples, now)
		u.sent = end
	}
	u.link.release(u.clock.Now())
	u.moveTo(u.slot + 1)
	// Simulating the next slot can begin at once.
	return u.readSlot(u.burstDue(u.burstEnd()))
}

func (u *Unit) moveTo(slot timing.Slot) {
	u.load.endSlot(u.samples.Rows > 0, u.clock.Now())
	u.responder.Retire(slot - 1)
	u.slot, u.sent, u.samples, u.read = slot, 0, kernel.Matrix{}, false
}

// readSlot gets the slot's samples as early as they can be had. It simulates only slots that are requested,
// but keeps in step with a real radio.
func (u *Unit) readSlot(due timing.Instant) error {
	c, slots, now := &u.config, &u.counters.slots, u.clock.Now()
	wanted, _ := u.responder.Wanted(u.slot)
	if u.read || c.Simulated && wanted == 0 || !c.Simulated && now < due {
		return nil
	}
	u.read = true
	stale := now > c.Start(u.slot+1, 0)
	if wanted != 0 && stale && !u.load.admits(c.Start(u.slot, 0).Add(c.Exchange.Ta3.Max).Sub(now)) {
		slots.Skipped++
		return nil
	}
	// The payloads repeat with the labels, so that they do not depend on when the O-RU began.
	block := u.slot % timing.Slot(peer.LabelPeriod/c.Slot())
	samples, err := u.chains.Slot(u.slot-u.origin, pusch.Grant{Sends: true, MCS: uint8(c.MCS), Block: uint32(block)})
	switch {
	case wanted == 0:
	case samples.Rows == 0:
		slots.NoSamples++
	default:
		slots.Served++
		u.samples = samples
	}
	return err
}

func (u *Unit) copyCounters(c *counters) {
	*c = u.counters
	c.exchange, c.frames = u.responder.Counters, u.frames.Counters()
	c.uplink, c.downlink = u.link.uplink.fates, u.link.downlink.fates
}

// Finish implements peer.Unit.
func (u *Unit) Finish() { u.snapshot.Use(u.copyCounters) }

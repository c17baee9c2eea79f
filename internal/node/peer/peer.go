// Package peer is what `cranemu oru` and `cranemu odu` share: raw Ethernet and GPS time with somebody
// else's node, and the loop that drives either.
package peer

import (
	"context"
	"sync/atomic"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/oran"
	"cranemu/internal/node"
	"cranemu/internal/node/exchange"
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/pusch"
	"cranemu/internal/sys/host"
	"cranemu/timing"
)

// Config is the part of a scenario that an O-RU and an O-DU agree on.
type Config struct {
	Exchange         exchange.Config
	Framing          fronthaul.Framing
	Uplink, Downlink endpoint.Direction
	// Every user sends a new block of Signal in each slot, at one MCS: no grants cross the link.
	Signal *pusch.Config
	MCS    int
	// AutoMCS means that an O-DU must find each user's.
	AutoMCS bool
	// Step is the value of a sample's lowest bit, where an antenna's noise has power 1.
	Step float32
	// Burst is how many symbols the O-RU sends at a time.
	Burst int
}

// Slot returns a slot's length.
func (c *Config) Slot() time.Duration { return time.Millisecond >> c.Exchange.Numerology }

// Start returns when a slot's symbol goes on the air.
func (c *Config) Start(slot timing.Slot, symbol int) timing.Instant {
	return c.Exchange.Numerology.Start(slot, symbol)
}

// SlotAt returns the slot that is on the air at t.
func (c *Config) SlotAt(t timing.Instant) timing.Slot { return c.Exchange.Numerology.At(t) }

// FullRate returns what the uplink takes on the line while every symbol of every stream is requested.
func (c *Config) FullRate() fronthaul.Rate {
	e := &c.Exchange
	var symbol fronthaul.Bits
	writer := oran.NewDataWriter(e.Format(), e.MaxMessage, func(message []byte, _ int) {
		symbol += c.Framing.LineBits(max(len(message), leastPayload))
	})
	writer.Add(oran.Section{}, e.Compression(e.Width), make([]complex64, c.Signal.Subcarriers()), 1)
	writer.Flush()
	return fronthaul.Rate(symbol) * fronthaul.Rate(nr.SlotSymbols*e.Streams) * fronthaul.Rate(time.Second/c.Slot())
}

// Next says when a Unit has more to do.
type Next struct {
	At timing.Instant
	// Listens asks for an earlier step if a frame comes.
	Listens bool
	// Behind means that work is piling up, and Done that the unit has finished.
	Behind, Done bool
}

// Unit is an O-RU or an O-DU.
type Unit interface {
	// Step reads the link, and does what is due. It neither waits nor allocates.
	Step() (Next, error)
	// Finish follows the last Step, and brings the report up to date.
	Finish()
}

// Run steps a unit on a thread of its own, until it is done or ctx ends. show is called every second.
// It returns the real-time settings that the thread had.
func Run(ctx context.Context, unit Unit, wire *Ethernet, request host.SchedulingRequest, show func()) (host.Grant, error) {
	var stop atomic.Bool
	meter, stopped := node.StartLoop(request, func(thread *host.Thread) error { return loop(unit, wire, thread, &stop) })
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for interrupted := ctx.Done(); ; {
		select {
		case err := <-stopped:
			unit.Finish()
			return meter.Read().Grant, err
		case <-interrupted:
			stop.Store(true)
			interrupted = nil
		case <-ticker.C:
			show()
		}
	}
}

func loop(unit Unit, wire *Ethernet, thread *host.Thread, stop *atomic.Bool) error {
	// The thread is behind in each period in which it never rests.
	const period = time.Millisecond
	var periodEnd time.Duration
	rested := false
	for !stop.Load() {
		next, err := unit.Step()
		if err != nil || next.Done {
			return err
		}
		if now := host.Uptime(); now > periodEnd {
			thread.Woke(!rested)
			thread.Idle()
			wire.Clock.follow()
			periodEnd, rested = now+period, false
		}
		wait := next.At.Sub(wire.Clock.Now())
		rested = rested || wait > 0 && !next.Behind
		switch {
		case wait <= 0:
		case next.Listens:
			wire.port.Wait(wait)
		default:
			wire.Clock.SleepUntil(next.At)
		}
	}
	return nil
}

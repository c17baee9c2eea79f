package endpoint

import (
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/internal/transport"
	"cranemu/fronthaul/wire"
)

// Side says which end of a link is meant.
type Side uint8

// The sides.
const (
	AtRRH Side = iota
	AtBBU
)

// Config describes one RRH's link, and is the same at both ends.
// It may gain fields, so write its literals with keys.
type Config struct {
	RRH              int
	Slot             time.Duration
	Framing          fronthaul.Framing
	Uplink, Downlink Direction
	// The receive window for uplink packets, counted from the slot's end on the air.
	WindowStart, WindowEnd time.Duration
	// Pacing spaces the RRH's packets at the capacity, for a real wire.
	Pacing bool
	// PlanAtSlotStart means that the RRH needs a plan when its slot starts, and not when it ends.
	PlanAtSlotStart bool
	// Bundle lets a burst cross Linux's loopback in one piece, with its packets padded to one size.
	// The link model and taps see the same messages. It has no effect with Pacing.
	Bundle bool
	// Exchange is nil unless the link carries O-RAN's requests and symbols. It then has no delay probes.
	Exchange *wire.Exchange
}

// Direction describes one way over a link.
type Direction struct {
	Link fronthaul.LinkConfig
	// Seed draws the link's faults.
	Seed uint64
	// SlotPackets is the most packets that one slot takes.
	SlotPackets int
	// Lead is how long packets may wait at the receiver for their slot.
	Lead time.Duration
}

// LongestFlight returns the longest that a packet can spend on the link.
func (d *Direction) LongestFlight() time.Duration {
	longest := d.Link.Queue + d.Link.Delay + d.Link.Jitter
	if d.Link.Reorder > 0 {
		longest += d.Link.ReorderDelay
	}
	return longest
}

// Buffers returns how many packets the receiver holds at most.
func (d *Direction) Buffers(slot time.Duration) int {
	slots := int((d.LongestFlight()+d.Lead)/slot) + 4
	return slots*d.SlotPackets + transport.BatchSize
}

// directions returns what one side sends over, and what it receives over.
func (c *Config) directions(side Side) (outgoing, incoming *Direction) {
	if side == AtBBU {
		return &c.Downlink, &c.Uplink
	}
	return &c.Uplink, &c.Downlink
}

// Package mgmt is the management connection between an RRH and the BBU: one TCP connection with
// a JSON object on each line. Nodes meet on it, compare scenarios, agree on time and hand in
// their counters. Nothing on the slot path uses it.
package mgmt

import (
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/internal/node/exchange"
	"cranemu/internal/result/report"
	"cranemu/internal/sys/host"
	"cranemu/timing"
)

const (
	// protocol changes when nodes of two builds can no longer work together.
	protocol = 2
	// DefaultPort is the BBU's TCP port.
	DefaultPort = 44600

	maxLine      = 8 << 20
	replyTimeout = 10 * time.Second
)

// message has one field set.
type message struct {
	Hello   *hello   `json:",omitempty"`
	Welcome *welcome `json:",omitempty"`
	// Ready says that the RRH's socket is connected, so nothing sent to it from now on is lost.
	Ready bool `json:",omitempty"`
	// Loop comes with Ready, from an RRH that hears the users on a live radio.
	Loop   *Loop           `json:",omitempty"`
	Start  *Start          `json:",omitempty"`
	Ping   bool            `json:",omitempty"`
	Pong   *timing.Instant `json:",omitempty"`
	Status *Status         `json:",omitempty"`
	Spare  *Spare          `json:",omitempty"`
	Course *course         `json:",omitempty"`
	End    *end            `json:",omitempty"`
}

type hello struct {
	Protocol int
	RRH      int
	Settings []report.Setting
	Port     uint16
}

type welcome struct {
	Refusal string
	Virtual bool
	Port    uint16
}

// Start begins a run, or lets an RRH into one.
type Start struct {
	// Zero is when slot 0 goes on the air, by the BBU's wall clock.
	Zero    time.Time
	Virtual bool
	Slots   timing.Slot
	// Underway means that the run began without this process.
	Underway bool
	// Board is where the nodes on the BBU's host show when they are busy: each RRH, then the BBU.
	Board host.BoardName
	// Course is how the run's clock has last been steered.
	Course course `json:",omitzero"`
}

type end struct{ Completed bool }

// Counters are what an RRH counts in its slot loop.
type Counters struct {
	Link    endpoint.Counters
	Skipped [wire.Causes]int64
	// Skipping is why it has sent nothing since its last slot, if it has not.
	Skipping wire.Cause
	// Narrowed counts the slots in which it sent less than its plan, and Shed the sample bits.
	Narrowed int64
	Shed     fronthaul.Bits
	// Clipped counts the real parts at the converters' limits.
	Clipped int64
	// These three belong to O-RAN's exchange. See exchange.ResponderCounters.
	T2a, Ta3  exchange.Timing
	Saturated int64
}

func (c *Counters) add(other *Counters) {
	c.Link.Add(&other.Link)
	for cause, count := range other.Skipped {
		c.Skipped[cause] += count
	}
	c.Narrowed += other.Narrowed
	c.Shed += other.Shed
	c.Clipped += other.Clipped
	c.T2a.Add(other.T2a)
	c.Ta3.Add(other.Ta3)
	c.Saturated += other.Saturated
}

// Status is an RRH's account of its run so far.
type Status struct {
	Counters
	Usage node.Usage
	Clock ClockEstimate
	// Device is nil for an RRH with nothing to say of its parts.
	Device *report.Device `json:",omitempty"`
	// Held has a live radio's slots since the last status.
	Held []node.Held `json:",omitempty"`
}

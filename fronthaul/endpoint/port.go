// Package endpoint is one end of an emulated fronthaul link.
//
// Packets cross the real socket at once. The receiving end runs the link model on their kernel
// timestamps, and holds each back until its emulated arrival. That is exact, and needs no
// wake-up for each packet. Nothing here allocates after construction.
package endpoint

import (
	"fmt"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/scenario"
	"cranemu/internal/tool/budget"
	"cranemu/internal/transport"
	"cranemu/timing"
)

// Tap sees a message at its emulated arrival, and must copy what it keeps.
type Tap func(at timing.Instant, rrh int, uplink bool, message []byte)

// Config describes a port.
type Config struct {
	Scenario *scenario.Scenario
	Budget   *budget.Budget
	RRH      int
	AtBBU    bool
	Conn     *transport.Conn
	// Clock is a *timing.Real, or else a virtual clock that runs in lockstep with the peer's.
	Clock timing.Clock
	// Tap, if set, sees both directions.
	Tap Tap
	// Lost, if set, hears of each slot that the link model drops a packet of.
	Lost func(timing.Slot)
}

// Port is one end of a link. One goroutine at a time calls its methods.
type Port struct {
	config  Config
	grid    timing.Grid
	framing wire.Framing
	real    *timing.Real // nil on the virtual clock
	tally   Tally

	inbox
	outbox
	window window
	probes probes
	step   lockstep
}

// New returns a port.
func New(config Config) *Port {
	s := config.Scenario
	p := &Port{config: config, grid: s.Grid(), framing: wire.FramingOf(s.Fronthaul)}
	p.real, _ = config.Clock.(*timing.Real)
	p.window = newWindow(s, config.AtBBU)
	p.inbox = newInbox(p.newLink(config.AtBBU), p.framing.Room, capacity(s, config.Budget, config.RRH, config.AtBBU))
	p.outbox = p.newOutbox()
	if p.real == nil {
		p.step = newLockstep(p.framing.Room, cap(p.packets))
	}
	return p
}

func linkOf(s *scenario.Scenario, rrh int, uplink bool) fronthaul.LinkConfig {
	if uplink {
		return s.RRHs[rrh].Uplink
	}
	return s.RRHs[rrh].Downlink
}

func (p *Port) newLink(uplink bool) *fronthaul.Link {
	const uplinkLabel, downlinkLabel = 0x11A0, 0x11A1
	label := uint64(downlinkLabel)
	if uplink {
		label = uplinkLabel
	}
	s := p.config.Scenario
	return fronthaul.NewLink(linkOf(s, p.config.RRH, uplink), uint64(kernel.NewKey(s.Seed, label, uint64(p.config.RRH))))
}

// SlotPackets returns the most packets that one direction of an RRH's link carries for a slot.
func SlotPackets(s *scenario.Scenario, b *budget.Budget, rrh int, uplink bool) int {
	link := linkOf(s, rrh, uplink)
	most := link.Peak()
	if uplink {
		// The slot with the most packets need not be the one with the most bits.
		return b.Uplink(b.StreamBits(most)).Packets + s.Streams() + 2
	}
	return b.Control(most).Packets + 2
}

// InFlight returns the longest that a packet can spend on a link.
func InFlight(link fronthaul.LinkConfig) time.Duration {
	longest := link.Queue + link.Delay + link.Jitter
	if link.Reorder > 0 {
		longest += link.ReorderDelay
	}
	return longest
}

// CheckMemory refuses a scenario whose packets in flight or waiting would take too much memory.
func CheckMemory(s *scenario.Scenario, b *budget.Budget) error {
	const limit = 2 << 30
	var packets int64
	for rrh := range s.RRHs {
		waiting := int64((s.Timing.Deadline - min(s.Fronthaul.WindowStart, 0)) / s.Timing.Slot)
		packets += waiting*int64(SlotPackets(s, b, rrh, true)) + int64(capacity(s, b, rrh, true)+capacity(s, b, rrh, false))
	}
	if bytes := packets * int64(b.Room); bytes > limit {
		return fmt.Errorf("fronthaul.delay, jitter, queue, window_start and timing.deadline: the links would hold %d MiB of packets, and the limit is %d MiB",
			bytes>>20, limit>>20)
	}
	return nil
}

// capacity returns how many packets the receiver of one direction must be able to hold.
func capacity(s *scenario.Scenario, b *budget.Budget, rrh int, uplink bool) int {
	slots := int(InFlight(linkOf(s, rrh, uplink))/s.Timing.Slot) + 4
	return slots*SlotPackets(s, b, rrh, uplink) + transport.BatchSize
}

// Overflows returns how many packets found the socket full.
func (p *Port) Overflows() int64 { return p.config.Conn.Overflows() }

// Tally returns the counts so far.
func (p *Port) Tally() Tally {
	p.tally.Overflows = p.Overflows()
	return p.tally
}

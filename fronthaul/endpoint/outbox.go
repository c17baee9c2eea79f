package endpoint

import (
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

type outbox struct {
	// Burst is what the next Send sends.
	Burst *wire.Burst
	// Radio is what the next Send sends beside the link: power commands.
	Radio *wire.Burst
	// egress is what a sender knows of its link: the capacity, and what it has sent.
	egress *fronthaul.Link
	// mirror repeats the peer's link model, so that a tap can see this direction as well.
	mirror  *fronthaul.Link
	packets [][]byte
}

func (p *Port) newOutbox() outbox {
	c := p.config
	uplink := !c.AtBBU
	link := linkOf(c.Scenario, c.RRH, uplink)
	packets := SlotPackets(c.Scenario, c.Budget, c.RRH, uplink)
	out := outbox{
		Burst:   wire.NewBurst(p.framing, c.RRH, !uplink, packets),
		Radio:   wire.NewBurst(p.framing, c.RRH, !uplink, 2),
		egress:  fronthaul.NewLink(fronthaul.LinkConfig{Capacity: link.Capacity, Script: link.Script, Queue: link.Queue}, 0),
		packets: make([][]byte, 0, packets+3),
	}
	if c.Tap != nil {
		out.mirror = p.newLink(uplink)
	}
	return out
}

// Backlog returns how long this end's earlier packets still hold the link.
func (p *Port) Backlog(now timing.Instant) time.Duration { return p.egress.Backlog(now) }

// Send sends and empties both bursts. With probe it adds a delay measurement and, from the BBU,
// word of packets that missed the window. It returns how long pacing held it.
func (p *Port) Send(probe bool) (held time.Duration) {
	began := p.config.Clock.Now()
	now := began
	if probe {
		p.addProbes(now)
	}
	p.Burst.Number()
	p.Radio.Number()
	p.tally.PeakBurst = max(p.tally.PeakBurst, p.Burst.Total())

	p.packets = p.packets[:0]
	if p.real == nil {
		p.packets = append(p.packets, p.step.marker(stampMarker, int64(now)))
	}
	p.packets = append(p.packets, p.Radio.Packets...)
	paced := p.real != nil && p.config.Scenario.Fronthaul.Pacing && !p.config.AtBBU
	beside := len(p.packets)
	for i, packet := range p.Burst.Packets {
		if paced {
			now = p.awaitLink(now)
		}
		p.egress.Carry(now, p.Burst.Counted[i])
		p.reflect(now, packet, p.Burst.Counted[i])
		if p.packets = append(p.packets, packet); paced {
			p.flush(beside)
			beside = 0
		}
	}
	p.flush(beside)
	p.Burst.Reset()
	p.Radio.Reset()
	return now.Sub(began)
}

// awaitLink sleeps until the link has only a fifth of a slot left to carry, and returns the time.
// That lead keeps the link busy through a late wake-up, and while the next slot is computed.
func (p *Port) awaitLink(now timing.Instant) timing.Instant {
	if wait := p.egress.Backlog(now) - p.config.Scenario.Timing.Slot/5; wait > 0 {
		p.real.SleepUntil(now.Add(wait))
	}
	return p.real.Now()
}

// flush sends the waiting packets, of which the first beside are not the link's.
func (p *Port) flush(beside int) {
	if p.real != nil || !p.step.hold(p.packets, beside) {
		p.sendHeld(nil)
		p.countSent(p.config.Conn.Send(p.packets), len(p.packets), beside)
	}
	p.packets = p.packets[:0]
}

func (p *Port) countSent(sent, offered, beside int) {
	sent = max(sent, beside)
	p.tally.Sent += int64(sent - beside)
	p.tally.SendFailed += int64(offered - sent)
}

func (p *Port) reflect(now timing.Instant, packet []byte, size fronthaul.Bits) {
	if p.mirror == nil {
		return
	}
	passage := p.mirror.Carry(now, size)
	if passage.Fate == fronthaul.Delivered {
		p.config.Tap(passage.Arrival, p.config.RRH, !p.config.AtBBU, packet)
	}
	if passage.Duplicated {
		p.config.Tap(passage.Arrival, p.config.RRH, !p.config.AtBBU, packet)
	}
}

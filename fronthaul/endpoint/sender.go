package endpoint

import (
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// airPackets is the most packets that one Send sends beside the link.
const airPackets = 8

// sender hands bursts to the socket, and models its own send queue.
type sender struct {
	burst, airBurst *wire.Burst
	carrier         carrier
	framing         fronthaul.Framing
	counters        *Counters

	queue *sendQueue
	// pacer is nil unless packets are paced. They are handed over lead before the link is free.
	pacer *timing.Real
	lead  time.Duration
	// mirror repeats the peer's link model, so that a tap can see this direction as well.
	mirror *fronthaul.Link
	tap    func(at timing.Instant, message []byte)

	// In an exchange, requests and commands leave apart. slotBits adds up those since slot started.
	exchange bool
	grid     timing.Grid
	slot     timing.Slot
	slotBits fronthaul.Bits
}

func newSender(c *Config, options Options, carrier carrier, counters *Counters) *sender {
	outgoing, _ := c.directions(options.Side)
	burst := wire.BurstConfig{Framing: c.Framing, RRH: c.RRH, Downlink: options.Side == AtBBU, Packets: outgoing.SlotPackets}
	airBurst := burst
	airBurst.Packets = airPackets
	s := &sender{
		burst:    wire.NewBurst(burst),
		airBurst: wire.NewBurst(airBurst),
		carrier:  carrier,
		framing:  c.Framing,
		counters: counters,
		queue:    newSendQueue(outgoing),
		exchange: c.Exchange != nil,
		grid:     timing.Grid(c.Slot),
		// That keeps the link busy through a late wake-up, and while the next slot is computed.
		lead: c.Slot / 5,
	}
	if c.Pacing && options.Side == AtRRH {
		s.pacer, _ = options.Clock.(*timing.Real)
	}
	if options.Tap != nil {
		s.mirror = fronthaul.NewLink(outgoing.Link, outgoing.Seed)
		s.tap = func(at timing.Instant, message []byte) { options.Tap(at, c.RRH, options.Side == AtRRH, message) }
	}
	return s
}

func (s *sender) backlog(now timing.Instant) time.Duration { return s.queue.state(now).Backlog }

// departure returns how long after now a message of size bytes, added to the burst, will have left.
func (s *sender) departure(now timing.Instant, size int) time.Duration {
	queue := s.queue.state(now)
	return queue.Backlog + queue.LineRate.Takes(s.burst.Total()+s.framing.Counted(size, 0))
}

func (s *sender) send(began timing.Instant) (paced time.Duration) {
	s.burst.Number()
	s.airBurst.Number()
	s.countPeak(began)

	now := began
	measured := false
	air, unsent := s.airBurst.Packets, s.burst.Packets
	for i, packet := range s.burst.Packets {
		if s.pacer != nil {
			now = s.awaitLink(now)
		}
		timed := !measured && s.burst.Counted[i] > 0
		measured = measured || timed
		s.queue.add(now, s.burst.Counted[i], timed)
		s.showTap(now, packet, s.burst.Counted[i])
		if s.pacer != nil {
			s.carrier.send(now, air, unsent[:1])
			air, unsent = nil, unsent[1:]
		}
	}
	s.carrier.send(now, air, unsent)
	s.burst.Reset()
	s.airBurst.Reset()
	return now.Sub(began)
}

func (s *sender) countPeak(now timing.Instant) {
	if slot := s.grid.At(now); slot != s.slot || !s.exchange {
		s.slot, s.slotBits = slot, 0
	}
	s.slotBits += s.burst.Total()
	s.counters.PeakBurst = max(s.counters.PeakBurst, s.slotBits)
}

func (s *sender) awaitLink(now timing.Instant) timing.Instant {
	if wait := s.backlog(now) - s.lead; wait > 0 {
		s.pacer.SleepUntil(now.Add(wait))
	}
	return s.pacer.Now()
}

func (s *sender) showTap(now timing.Instant, packet []byte, size fronthaul.Bits) {
	if s.mirror == nil {
		return
	}
	passage := s.mirror.Carry(now, size)
	if passage.Fate == fronthaul.Delivered {
		s.tap(passage.Arrival, packet)
	}
	if passage.Duplicated {
		s.tap(passage.Arrival, packet)
	}
}

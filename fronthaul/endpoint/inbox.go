package endpoint

import (
	"slices"

	"cranemu/fronthaul"
	"cranemu/fronthaul/wire"
	"cranemu/internal/transport"
	"cranemu/timing"
)

// Way is a packet's passage in time.
type Way struct {
	// Sent is when the peer handed it over, Start when its first bit left, At when it arrived.
	Sent, Start, At timing.Instant
}

// Arrival is a delivered packet. It holds until the next call of Poll or Next.
type Arrival struct {
	*wire.Packet
	Way
	Data    []byte
	Verdict Verdict
}

// flight is a packet that the socket has delivered and the emulated link has not.
type flight struct {
	Way
	data       []byte
	slot       timing.Slot
	kind       wire.Kind
	index      int64 // in the order of sending
	duplicated bool
}

type inbox struct {
	link    *fronthaul.Link
	flights []flight // in order of arrival, from first onward
	first   int
	spare   [][]byte
	batch   []transport.Datagram
	arrival Arrival

	slot     timing.Slot // that slotBits adds up
	slotBits fronthaul.Bits
}

func newInbox(link *fronthaul.Link, room, packets int) inbox {
	in := inbox{
		link: link, flights: make([]flight, 0, 2*packets), spare: make([][]byte, packets),
		batch: make([]transport.Datagram, transport.BatchSize), arrival: Arrival{Packet: wire.NewPacket()},
	}
	size := room + 32 // a raw frame comes with its header
	storage := make([]byte, packets*size)
	for i := range in.spare {
		in.spare[i] = storage[i*size:][:size:size]
	}
	return in
}

// Poll moves what waits in the socket onto the emulated link. It returns true if it had to
// leave some for lack of room.
func (p *Port) Poll() (full bool) {
	// Bounded, so that a flood cannot keep the slot loop here.
	for range cap(p.flights)/len(p.batch) + 1 {
		batch := p.batch[:min(len(p.batch), len(p.spare))]
		if len(batch) == 0 {
			return true
		}
		for i := range batch {
			batch[i].Data = p.spare[len(p.spare)-1-i]
		}
		received := p.config.Conn.Receive(batch)
		p.spare = p.spare[:len(p.spare)-received]
		for _, datagram := range batch[:received] {
			if !p.admit(datagram) {
				p.spare = append(p.spare, datagram.Data)
			}
		}
		if received < len(batch) {
			return false
		}
	}
	return true
}

// admit reports whether it kept the datagram's buffer.
func (p *Port) admit(datagram transport.Datagram) bool {
	sent := p.step.stamp
	if p.real != nil {
		sent = p.real.At(datagram.Stamp)
	} else if p.step.read(datagram.Data) {
		return false
	}
	packet := p.arrival.Packet
	if packet.Parse(datagram.Data, p.grid.At(sent)) != nil {
		p.tally.Offered++
		p.tally.Corrupt++
		return false
	}
	f := flight{Way: Way{sent, sent, sent}, data: datagram.Data[:packet.Size], slot: packet.Slot, kind: packet.Kind, index: p.tally.Offered}
	// Power commands stand for the radio downlink, and do not take the link.
	if packet.Kind != wire.KindPower && !p.carry(&f, packet) {
		return false
	}

	if len(p.flights) == cap(p.flights) {
		p.flights, p.first = p.flights[:copy(p.flights, p.flights[p.first:])], 0
	}
	place := len(p.flights)
	for place > p.first && p.flights[place-1].At > f.At {
		place--
	}
	p.flights = slices.Insert(p.flights, place, f)
	return true
}

func (p *Port) carry(f *flight, packet *wire.Packet) (delivered bool) {
	size := p.framing.Counted(packet.Size, packet.SampleBits)
	if timed(packet.Kind) && packet.Slot != p.slot {
		p.slot, p.slotBits = packet.Slot, 0
	}
	p.slotBits += size
	p.tally.PeakSlot = max(p.tally.PeakSlot, p.slotBits)

	passage := p.link.Carry(f.Sent, size)
	p.tally.Offered++
	p.tally.Fates[passage.Fate]++
	p.tally.Overtaken += int64(passage.Overtook)
	if passage.Duplicated {
		p.tally.Duplicated++
	}
	if passage.Fate != fronthaul.Delivered && timed(packet.Kind) && p.config.Lost != nil {
		p.config.Lost(packet.Slot)
	}
	f.Start, f.At, f.duplicated = passage.Start, passage.Arrival, passage.Duplicated
	return passage.Fate == fronthaul.Delivered
}

// Due returns the way of a slot's last packet that is still in flight, or only of its head.
func (p *Port) Due(slot timing.Slot, headOnly bool) (way Way, found bool) {
	for i := len(p.flights) - 1; i >= p.first; i-- {
		if f := &p.flights[i]; f.slot == slot && timed(f.kind) && (!headOnly || f.kind == wire.KindHead) {
			return f.Way, true
		}
	}
	return Way{}, false
}

// Next delivers the next packet that has arrived by now, or nil. It keeps duplicates, delay
// measurements and events to itself.
func (p *Port) Next(now timing.Instant) *Arrival {
	for p.first < len(p.flights) && p.flights[p.first].At <= now {
		f := p.flights[p.first]
		if p.flights[p.first].duplicated = false; !f.duplicated {
			p.first++
			p.spare = append(p.spare, f.data)
		}
		a := &p.arrival
		_ = a.Parse(f.data, p.grid.At(f.Sent)) // admit has checked it
		a.Way, a.Data, a.Verdict = f.Way, f.data, OnTime
		if a.Kind == wire.KindPower {
			return a
		}
		p.count(a)
		if a.Verdict = p.window.judge(a, f.index, &p.tally); a.Verdict == duplicate {
			continue
		}
		if timed(a.Kind) {
			return a
		}
		p.probes.take(a, &p.tally)
	}
	return nil
}

func (p *Port) count(a *Arrival) {
	p.tally.Packets++
	p.tally.LineBits += p.framing.LineBits(a.Size)
	p.tally.ECPRIBits += wire.Bits(a.Size)
	p.tally.SampleBits += a.SampleBits
	if p.config.Tap != nil {
		p.config.Tap(a.At, p.config.RRH, p.config.AtBBU, a.Data)
	}
}

// mostRounds bounds the polls in a row. Only a backlog takes more than one, and only a flood all.
const mostRounds = 64

// Deliver polls, and hands take each packet that has arrived by now.
func (p *Port) Deliver(now timing.Instant, take func(*Arrival)) {
	for range mostRounds {
		full := p.Poll()
		for a := p.Next(now); a != nil; a = p.Next(now) {
			take(a)
		}
		if !full || len(p.spare) == 0 {
			return
		}
	}
}

// Reject counts the packet that Next last gave as corrupt: it parsed, but makes no sense here.
func (p *Port) Reject() {
	if p.arrival.Kind != wire.KindPower {
		*p.tally.of(p.arrival.Verdict)--
		p.tally.Corrupt++
	}
}

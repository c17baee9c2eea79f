package endpoint

import (
	"slices"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/internal/transport"
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// Timestamps are a packet's times on the link.
type Timestamps struct {
	// Sent is when the peer handed it over, Started when its first bit left, Arrived when its last came.
	Sent, Started, Arrived timing.Instant
}

// Arrival is a delivered packet. It holds until the socket is next read.
type Arrival struct {
	wire.Packet
	Timestamps
	Verdict Verdict

	data []byte
	// number counts packets in the order of sending.
	number     int64
	duplicated bool
}

// receiver takes packets from the socket, and holds them until the link model delivers them.
type receiver struct {
	conn    *transport.Conn
	carrier carrier
	link    *fronthaul.Link
	grid    timing.Grid
	framing fronthaul.Framing
	parser  wire.Parser
	delay   time.Duration

	flights []*Arrival // in order of arrival, from first onward
	first   int
	spare   []*Arrival
	batch   []transport.Datagram
	filled  []*Arrival // that the batch was read into

	counters *Counters
	tap      func(*Arrival)
	lost     func(timing.Slot)
	slot     timing.Slot // that slotBits adds up
	slotBits fronthaul.Bits
}

func newReceiver(c *Config, options Options, carrier carrier, counters *Counters) *receiver {
	_, incoming := c.directions(options.Side)
	buffers := incoming.Buffers(c.Slot)
	r := &receiver{
		conn:     options.Socket.conn,
		carrier:  carrier,
		link:     fronthaul.NewLink(incoming.Link, incoming.Seed),
		grid:     timing.Grid(c.Slot),
		framing:  c.Framing,
		parser:   wire.Parser{Exchange: c.Exchange},
		delay:    incoming.Link.Delay,
		flights:  make([]*Arrival, 0, 2*buffers),
		batch:    make([]transport.Datagram, transport.BatchSize),
		filled:   make([]*Arrival, transport.BatchSize),
		counters: counters,
		lost:     options.Lost,
	}
	if options.Tap != nil {
		r.tap = func(a *Arrival) { options.Tap(a.Arrived, c.RRH, options.Side == AtBBU, a.data[:a.Size]) }
	}
	const frameHeader = 32 // a raw frame comes with one
	size := c.Framing.MaxMessage() + frameHeader
	storage := make([]byte, buffers*size)
	arrivals := make([]Arrival, buffers)
	for i := range arrivals {
		arrivals[i].data = storage[i*size:][:size:size]
		r.spare = append(r.spare, &arrivals[i])
	}
	return r
}

func (r *receiver) full() bool { return len(r.spare) == 0 }

// poll moves what waits in the socket onto the emulated link. It reports whether it left some.
func (r *receiver) poll() (more bool) {
	// Bounded, so that a flood cannot keep the slot loop here.
	for range cap(r.flights)/len(r.batch) + 1 {
		if r.full() {
			return true
		}
		batch := r.batch[:min(len(r.batch), len(r.spare))]
		for i := range batch {
			r.filled[i] = r.spare[len(r.spare)-1-i]
			batch[i].Data = r.filled[i].data
		}
		received := r.conn.Receive(batch)
		r.spare = r.spare[:len(r.spare)-received]
		for i, a := range r.filled[:received] {
			if r.admit(a, batch[i]) {
				r.insert(a)
			} else {
				r.spare = append(r.spare, a)
			}
		}
		if received < len(batch) {
			return false
		}
	}
	return true
}

// admit parses a datagram into a, and reports whether the link will deliver it.
func (r *receiver) admit(a *Arrival, datagram transport.Datagram) bool {
	sent, isPacket := r.carrier.sentAt(datagram)
	if !isPacket {
		return false
	}
	if r.parser.Parse(&a.Packet, datagram.Data, r.grid.At(sent)) != nil {
		r.counters.Offered++
		r.counters.Corrupt++
		return false
	}
	a.Timestamps = Timestamps{Sent: sent, Started: sent, Arrived: sent}
	a.Verdict = OnTime
	a.number = r.counters.Offered
	a.duplicated = false
	if a.Kind == wire.KindSlotStatus {
		a.Arrived = sent.Add(r.delay) // it has as far to go as the samples
	}
	return a.Kind.BesideLink() || r.carry(a)
}

// carry runs the link model.
func (r *receiver) carry(a *Arrival) (delivered bool) {
	size := r.framing.Counted(a.Size, a.SampleBits)
	const lastSymbol = 13
	r.counters.OfferedSampleBits += a.SampleBits
	if a.Symbol == lastSymbol {
		r.counters.LastSymbolBits += a.SampleBits
	}
	if a.Kind.HasSlot() && a.Slot != r.slot {
		r.slot, r.slotBits = a.Slot, 0
	}
	r.slotBits += size
	r.counters.PeakSlot = max(r.counters.PeakSlot, r.slotBits)

	passage := r.link.Carry(a.Sent, size)
	r.counters.countPassage(passage)
	delivered = passage.Fate == fronthaul.Delivered
	if !delivered && a.Kind.HasSlot() && r.lost != nil {
		r.lost(a.Slot)
	}
	a.Started, a.Arrived = passage.Start, passage.Arrival
	a.duplicated = passage.Duplicated
	return delivered
}

func (r *receiver) insert(a *Arrival) {
	if len(r.flights) == cap(r.flights) {
		r.flights = r.flights[:copy(r.flights, r.flights[r.first:])]
		r.first = 0
	}
	place := len(r.flights)
	for place > r.first && r.flights[place-1].Arrived > a.Arrived {
		place--
	}
	r.flights = slices.Insert(r.flights, place, a)
}

// next returns the next packet that has arrived by now, or nil. A duplicated one comes twice.
func (r *receiver) next(now timing.Instant) *Arrival {
	if r.first == len(r.flights) || r.flights[r.first].Arrived > now {
		return nil
	}
	a := r.flights[r.first]
	if a.duplicated {
		a.duplicated = false
	} else {
		r.first++
		r.spare = append(r.spare, a)
	}
	if a.Kind.BesideLink() {
		return a
	}
	r.counters.Packets++
	r.counters.LineBits += r.framing.LineBits(a.Size)
	r.counters.ECPRIBits += fronthaul.Bytes(a.Size)
	r.counters.SampleBits += a.SampleBits
	if r.tap != nil {
		r.tap(a)
	}
	return a
}

func (r *receiver) inFlight(slot timing.Slot, headerOnly bool) (last Timestamps, found bool) {
	for _, a := range slices.Backward(r.flights[r.first:]) {
		if a.Slot == slot && a.Kind.HasSlot() && (!headerOnly || a.Kind.HasStatus()) {
			return a.Timestamps, true
		}
	}
	return Timestamps{}, false
}

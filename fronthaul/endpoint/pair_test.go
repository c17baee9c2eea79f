package endpoint

import (
	"net/netip"
	"slices"
	"testing"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

const (
	us = time.Microsecond

	slots = timing.Grid(time.Millisecond)
	delay = 50 * us
	// A record of this size fills one packet of 1250 bytes on the line, which takes 100 us at 100 Mbps.
	recordSize                = 1158
	packetBits fronthaul.Bits = 10_000
	packetTime                = 100 * us
)

var record = make([]byte, recordSize)

// cleanLink has no faults, and a window from 0 to 1 ms.
func cleanLink() Config {
	link := fronthaul.LinkConfig{Capacity: 100 * fronthaul.Mbps, Delay: delay}
	return Config{
		RRH:       3,
		Slot:      time.Duration(slots),
		Framing:   fronthaul.Framing{Counts: fronthaul.CountLine, Transport: fronthaul.UDP, MTU: 1500},
		Uplink:    Direction{Link: link, Seed: 1, SlotPackets: 12},
		Downlink:  Direction{Link: link, Seed: 2, SlotPackets: 12},
		WindowEnd: time.Millisecond,
	}
}

// testEnd is an end on a loopback socket, with a virtual clock of its own.
type testEnd struct {
	*Endpoint
	t      *testing.T
	peer   *testEnd
	socket *Socket
	time   timing.Virtual
	turns  *Turns
	turn   timing.Instant
	// stopped makes the peer's Await give up.
	stopped bool
}

func openSockets(t *testing.T, c Config) (sockets [2]*Socket) {
	t.Helper()
	loopback := netip.MustParseAddr("127.0.0.1")
	for _, side := range []Side{AtRRH, AtBBU} {
		socket, err := OpenSocket(SocketConfig{Framing: c.Framing, Side: side, Local: netip.AddrPortFrom(loopback, 0)})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { socket.Close() })
		sockets[side] = socket
	}
	for side, socket := range sockets {
		if err := socket.Connect(netip.AddrPortFrom(loopback, sockets[1-side].Port())); err != nil {
			t.Fatal(err)
		}
	}
	return sockets
}

// connect returns both ends of a link. Each of adjust sees each end's options.
func connect(t *testing.T, c Config, adjust ...func(*Options)) (rrh, bbu *testEnd) {
	t.Helper()
	sockets := openSockets(t, c)
	open := func(side Side) *testEnd {
		e := &testEnd{t: t, socket: sockets[side]}
		options := Options{Side: side, Socket: e.socket, Clock: &e.time}
		for _, change := range adjust {
			change(&options)
		}
		e.Endpoint = New(c, options)
		e.turns = e.Turns(func() bool { return e.peer.stopped })
		return e
	}
	rrh, bbu = open(AtRRH), open(AtBBU)
	rrh.peer, bbu.peer = bbu, rrh
	return rrh, bbu
}

// add puts so many packets of a slot into the burst.
func (e *testEnd) add(kind wire.Kind, slot timing.Slot, packets int) {
	for range packets {
		e.Burst().AddRecord(kind, slot, record)
	}
}

// pass gives the peer a turn, in which it reads its socket.
func (e *testEnd) pass() {
	e.turn++
	e.turns.Pass(e.turn, false)
	if err := e.peer.turns.Await(e.turn); err != nil {
		e.t.Fatal(err)
	}
}

func (e *testEnd) sendAt(at timing.Instant, probe bool) {
	e.time.SleepUntil(at)
	e.Send(probe)
	e.pass()
}

// sendSlot sends a slot's packets as it leaves the air.
func (e *testEnd) sendSlot(slot timing.Slot, packets int) {
	e.add(wire.KindSlotHeader, slot, packets)
	e.sendAt(slots.End(slot), false)
}

// sendRaw sends datagrams as they are, as a network that damages or repeats them would.
func (e *testEnd) sendRaw(datagrams ...[]byte) {
	if sent := e.socket.conn.Send(datagrams); sent != len(datagrams) {
		e.t.Fatalf("the socket took %d of %d datagrams", sent, len(datagrams))
	}
	e.pass()
}

// receive returns copies of what has arrived by now.
func (e *testEnd) receive(now timing.Instant) (arrivals []Arrival) {
	e.Deliver(now, func(a *Arrival) { arrivals = append(arrivals, *a) })
	return arrivals
}

func sequences(arrivals []Arrival) (numbers []uint32) {
	for _, a := range arrivals {
		numbers = append(numbers, a.Sequence)
	}
	return numbers
}

func expectSequences(t *testing.T, arrivals []Arrival, want ...uint32) {
	t.Helper()
	if got := sequences(arrivals); !slices.Equal(got, want) {
		t.Fatalf("the packets %v arrived, want %v", got, want)
	}
}

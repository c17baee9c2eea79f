package endpoint

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

func TestPacketsArriveWhenTheLinkHasCarriedThem(t *testing.T) {
	c := cleanLink()
	c.Downlink.Link = fronthaul.LinkConfig{Capacity: 25 * fronthaul.Mbps, Delay: 7 * us}
	rrh, bbu := connect(t, c)
	for _, way := range []struct {
		from        *testEnd
		each, delay time.Duration
	}{{rrh, packetTime, delay}, {bbu, 4 * packetTime, 7 * us}} {
		way.from.sendSlot(4, 3)
		sent := slots.End(4)
		for n := range 3 {
			started := sent.Add(time.Duration(n) * way.each)
			want := Timestamps{Sent: sent, Started: started, Arrived: started.Add(way.each + way.delay)}
			expectSequences(t, way.from.peer.receive(want.Arrived-1))
			got := way.from.peer.receive(want.Arrived)
			expectSequences(t, got, uint32(n))
			if got[0].Timestamps != want || got[0].Slot != 4 {
				t.Errorf("packet %d is of slot %d, with %+v; want %+v", n, got[0].Slot, got[0].Timestamps, want)
			}
		}
	}
}

func TestTheWayOfCountingSetsAPacketsTime(t *testing.T) {
	// 100 samples of 2 x 5 bits are 125 bytes. eCPRI adds 26, and UDP and Ethernet 66.
	for counts, bytes := range map[fronthaul.Counts]int{
		fronthaul.CountSamples: 125, fronthaul.CountECPRI: 151, fronthaul.CountLine: 217,
	} {
		c := cleanLink()
		c.Framing.Counts = counts
		rrh, bbu := connect(t, c)
		rrh.Burst().AddSamples(0, 0, make([]complex64, 100), adc.Quantizer{Width: 5, Step: 1})
		rrh.Burst().EndSamples()
		rrh.sendAt(slots.End(0), false)
		got := bbu.receive(timing.Never)
		expectSequences(t, got, 0)
		want := time.Duration(bytes)*80*time.Nanosecond + delay
		if took := got[0].Arrived.Sub(got[0].Sent); took != want {
			t.Errorf("counting %s, the packet took %v, want %v", counts, took, want)
		}
		if n := bbu.Counters(); n.SampleBits != 8*125 || n.ECPRIBits != 8*151 || n.LineBits != 8*217 {
			t.Errorf("counting %s: %d sample, %d eCPRI and %d line bits", counts, n.SampleBits, n.ECPRIBits, n.LineBits)
		}
	}
}

func TestASlotWaitsBehindTheOneBefore(t *testing.T) {
	rrh, bbu := connect(t, cleanLink())
	rrh.sendSlot(0, 12)
	if backlog := rrh.Backlog(slots.End(1)); backlog != 2*packetTime {
		t.Errorf("the sender sees a backlog of %v, want %v", backlog, 2*packetTime)
	}
	rrh.sendSlot(1, 1)
	got := bbu.receive(timing.Never)
	if last := got[len(got)-1]; len(got) != 13 || last.Started.Sub(last.Sent) != 2*packetTime {
		t.Errorf("%d packets, of which the last has %+v", len(got), last.Timestamps)
	}
	if burst, slot := rrh.Counters().PeakBurst, bbu.Counters().PeakSlot; burst != 12*packetBits || slot != 12*packetBits {
		t.Errorf("the peaks are %d bits sent and %d offered, want %d", burst, slot, 12*packetBits)
	}
}

func TestInFlightForetellsASlotsLastPacket(t *testing.T) {
	rrh, bbu := connect(t, cleanLink())
	rrh.add(wire.KindSlotHeader, 0, 1)
	rrh.Burst().AddSamples(0, 0, make([]complex64, 100), adc.Quantizer{Width: 5, Step: 1})
	rrh.Burst().EndSamples()
	rrh.sendAt(slots.End(0), true)
	header, _ := bbu.InFlight(0, true)
	last, _ := bbu.InFlight(0, false)
	if _, found := bbu.InFlight(1, false); found {
		t.Error("a slot that was not sent is in flight")
	}
	got := bbu.receive(timing.Never)
	expectSequences(t, got, 0, 1)
	if header != got[0].Timestamps || last != got[1].Timestamps {
		t.Errorf("foretold %+v and %+v, got %+v and %+v", header, last, got[0].Timestamps, got[1].Timestamps)
	}
	if _, found := bbu.InFlight(0, false); found {
		t.Error("a slot that has arrived is in flight")
	}
}

func TestAirPacketsTakeNoCapacityAndMeetNoFaults(t *testing.T) {
	for _, loss := range []float64{0, 1} {
		c := cleanLink()
		c.Downlink.Link.Loss = loss
		rrh, bbu := connect(t, c)
		bbu.AirBurst().AddRecord(wire.KindPower, 1, record)
		bbu.add(wire.KindPlan, 1, 1)
		now := slots.Start(1)
		bbu.sendAt(now, false)

		air := rrh.receive(now)
		if len(air) != 1 || air[0].Kind != wire.KindPower || air[0].Timestamps != (Timestamps{now, now, now}) {
			t.Fatalf("loss %g: %d packets came at once, want the power command", loss, len(air))
		}
		rrh.Reject(&air[0])
		plans := rrh.receive(now.Add(packetTime + delay))
		if len(plans) != 1-int(loss) || bbu.Backlog(now) != packetTime {
			t.Errorf("loss %g: %d plans came, and the backlog is %v", loss, len(plans), bbu.Backlog(now))
		}
		sent, got := bbu.Counters(), rrh.Counters()
		if sent.Sent != 1 || got.Offered != 1 || got.Packets != int64(len(plans)) || got.Corrupt != 0 {
			t.Errorf("loss %g: %d sent, %d offered, %d arrived, %d corrupt",
				loss, sent.Sent, got.Offered, got.Packets, got.Corrupt)
		}
	}
}

func TestTheRealClockDatesPacketsByTheKernel(t *testing.T) {
	c := cleanLink()
	sockets := openSockets(t, c)
	clock := timing.NewReal(time.Now(), 1)
	rrh := New(c, Options{Side: AtRRH, Socket: sockets[AtRRH], Clock: clock})
	bbu := New(c, Options{Side: AtBBU, Socket: sockets[AtBBU], Clock: clock})
	before := clock.Now()
	rrh.Burst().AddRecord(wire.KindSlotHeader, 0, record)
	rrh.Send(false)
	NewPoller(1).Wait([]*Endpoint{bbu}, time.Minute)

	var got []Timestamps
	bbu.Deliver(timing.Never, func(a *Arrival) { got = append(got, a.Timestamps) })
	after := clock.Now()
	// Converting from the wall clock takes two readings, between which the host may pause.
	const slack = time.Second
	if len(got) != 1 || got[0].Sent < before.Add(-slack) || got[0].Sent > after.Add(slack) {
		t.Fatalf("sent between %d and %d, and got %+v", before, after, got)
	}
	if took := got[0].Arrived.Sub(got[0].Sent); took != packetTime+delay {
		t.Errorf("the packet took %v, want %v", took, packetTime+delay)
	}
}

// tapped is one call of a Tap.
type tapped struct {
	at      timing.Instant
	rrh     int
	uplink  bool
	message string
}

func compareTapped(a, b tapped) int {
	return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.message, b.message))
}

func TestBothEndsTapTheSameTraffic(t *testing.T) {
	var seen [2][]tapped
	rrh, bbu := connect(t, faultyLink(), func(o *Options) {
		side := o.Side
		o.Tap = func(at timing.Instant, rrh int, uplink bool, message []byte) {
			seen[side] = append(seen[side], tapped{at, rrh, uplink, string(message)})
		}
	})
	exchange(rrh, bbu, 100)
	for _, calls := range seen {
		slices.SortFunc(calls, compareTapped)
	}
	arrived := rrh.Counters().Packets + bbu.Counters().Packets
	if int64(len(seen[AtBBU])) != arrived || !slices.Equal(seen[AtRRH], seen[AtBBU]) || seen[AtBBU][0].rrh != 3 {
		t.Errorf("%d packets arrived; the taps saw %d and %d, or other ones", arrived, len(seen[AtRRH]), len(seen[AtBBU]))
	}
}

func TestASlotDoesNotAllocate(t *testing.T) {
	rrh, bbu := connect(t, faultyLink(), func(o *Options) {
		o.Tap = func(timing.Instant, int, bool, []byte) {}
		o.Lost = func(timing.Slot) {}
	})
	var slot timing.Slot
	taken := 0
	take := func(*Arrival) { taken++ }
	// One run holds many slots, since the count is a mean that is rounded down.
	allocations := testing.AllocsPerRun(1, func() {
		for range 200 {
			exchangeSlot(rrh, bbu, slot, take)
			slot++
		}
	})
	if allocations != 0 || taken == 0 {
		t.Errorf("%g allocations for %d packets", allocations, taken)
	}
}

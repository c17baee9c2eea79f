package endpoint

import (
	"slices"
	"testing"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// faultyLink has every fault in both directions.
func faultyLink() Config {
	c := cleanLink()
	c.WindowStart, c.WindowEnd = 200*us, 700*us
	link := fronthaul.LinkConfig{
		Capacity: 100 * fronthaul.Mbps, Delay: delay, Jitter: 30 * us, Queue: 750 * us,
		Loss: 0.05, BurstLoss: 0.05, BurstLength: 3, Duplicate: 0.05, Reorder: 0.05, ReorderDelay: 250 * us,
		Script: []fronthaul.Event{{At: slots.End(20), Outage: 2 * time.Millisecond}},
	}
	c.Uplink.Link, c.Downlink.Link = link, link
	return c
}

// exchangeSlot sends one slot in each direction. Some slots overfill the queue.
func exchangeSlot(rrh, bbu *testEnd, slot timing.Slot, take func(*Arrival)) {
	now := slots.End(slot)
	probe := slot%4 == 0
	rrh.add(wire.KindSlotHeader, slot, 1+int(slot%10))
	rrh.sendAt(now, probe)
	bbu.Deliver(now, take)
	bbu.add(wire.KindPlan, slot+1, 2)
	bbu.AirBurst().AddRecord(wire.KindPower, slot+1, record[:8])
	bbu.sendAt(now, probe)
	rrh.Deliver(now, take)
}

// exchange runs so many slots, and lets all that is in flight arrive.
func exchange(rrh, bbu *testEnd, count timing.Slot) {
	for slot := range count {
		exchangeSlot(rrh, bbu, slot, func(*Arrival) {})
	}
	rrh.receive(timing.Never)
	bbu.receive(timing.Never)
}

func TestArrivalsAreThoseOfTheLinkModel(t *testing.T) {
	type arrival struct {
		sequence uint32
		at       timing.Instant
	}
	c := faultyLink()
	var got, want []arrival
	var gotLost, wantLost []timing.Slot
	rrh, bbu := connect(t, c, func(o *Options) {
		o.Lost = func(slot timing.Slot) { gotLost = append(gotLost, slot) }
	})
	take := func(a *Arrival) { got = append(got, arrival{a.Sequence, a.Arrived}) }
	model := fronthaul.NewLink(c.Uplink.Link, c.Uplink.Seed)
	const packets = 9
	for slot := range timing.Slot(200) {
		rrh.sendSlot(slot, packets)
		bbu.Deliver(slots.End(slot), take)
		for n := range uint32(packets) {
			if passage := model.Carry(slots.End(slot), packetBits); passage.Fate == fronthaul.Delivered {
				want = append(want, arrival{uint32(slot)*packets + n, passage.Arrival})
			} else {
				wantLost = append(wantLost, slot)
			}
		}
	}
	bbu.Deliver(timing.Never, take)
	slices.SortStableFunc(want, func(a, b arrival) int { return int(a.at - b.at) })
	if !slices.Equal(got, want) {
		t.Errorf("%d packets arrived, want %d with the model's order and times", len(got), len(want))
	}
	if len(wantLost) == 0 || !slices.Equal(gotLost, wantLost) {
		t.Errorf("losses in the slots %v, want %v", gotLost, wantLost)
	}
}

func TestAnOutageAndAFullQueueLoseTheirPackets(t *testing.T) {
	c := cleanLink()
	c.Uplink.Link.Queue = 4 * packetTime
	c.Uplink.Link.Script = []fronthaul.Event{{At: slots.End(0).Add(packetTime), Outage: 2 * packetTime}}
	rrh, bbu := connect(t, c)
	rrh.sendSlot(0, 8)
	expectSequences(t, bbu.receive(timing.Never), 0, 3, 4)
	if fates := bbu.Counters().Fates; fates[fronthaul.LostInOutage] != 2 || fates[fronthaul.QueueFull] != 3 {
		t.Errorf("the fates are %v", fates)
	}
}

func TestADuplicateIsCountedAndNotDelivered(t *testing.T) {
	c := cleanLink()
	c.Uplink.Link.Duplicate = 1
	rrh, bbu := connect(t, c)
	rrh.sendSlot(0, 3)
	expectSequences(t, bbu.receive(slots.End(0).Add(3*packetTime+delay)), 0, 1, 2)
	if n := bbu.Counters(); n.Duplicated != 3 || n.Duplicate != 3 || n.OnTime != 3 || n.Packets != 6 || n.Reordered != 0 {
		t.Errorf("%+v", n)
	}
}

func TestEachHeldPacketThatIsPassedCountsAsReordered(t *testing.T) {
	c := cleanLink()
	c.Uplink.Link.Reorder, c.Uplink.Link.ReorderDelay = 0.2, 250*us
	rrh, bbu := connect(t, c)
	var got []Arrival
	for slot := range timing.Slot(50) {
		rrh.sendSlot(slot, 6)
		got = append(got, bbu.receive(slots.End(slot+1))...)
	}
	order := sequences(got)
	var passed int64
	for i, sequence := range order {
		if sequence < slices.Max(order[:i+1]) {
			passed++
		}
	}
	if n := bbu.Counters(); len(got) != 300 || passed == 0 || n.Reordered != passed || n.Overtaken != passed {
		t.Errorf("%d of %d packets were passed; the counters say %d and %d", passed, len(got), n.Reordered, n.Overtaken)
	}
}

func numberedPackets(c Config, count int) [][]byte {
	burst := wire.NewBurst(wire.BurstConfig{Framing: c.Framing, Packets: count})
	for range count {
		burst.AddRecord(wire.KindSlotHeader, 0, record)
	}
	burst.Number()
	return burst.Packets
}

func TestFaultsOfTheRealNetworkAreFoundBySequence(t *testing.T) {
	rrh, bbu := connect(t, cleanLink())
	packets := numberedPackets(cleanLink(), 3)
	rrh.sendRaw(packets[0], packets[2], packets[1], packets[2])
	expectSequences(t, bbu.receive(timing.Never), 0, 2, 1)
	if n := bbu.Counters(); n.Reordered != 1 || n.Duplicate != 1 || n.Overtaken != 0 || n.Duplicated != 0 {
		t.Errorf("%+v", n)
	}
}

func TestCorruptPacketsAreCountedAndTakeNoCapacity(t *testing.T) {
	rrh, bbu := connect(t, cleanLink())
	packets := numberedPackets(cleanLink(), 3)
	packets[1][12] = 2 // the payload's version
	rrh.sendRaw([]byte("not eCPRI"), []byte{}, packets[0][:100], packets[1], packets[2])
	got := bbu.receive(timing.Instant(packetTime + delay))
	expectSequences(t, got, 2)
	if n := bbu.Counters(); n.Offered != 5 || n.Corrupt != 4 || n.Early != 1 {
		t.Errorf("%+v", n)
	}
	bbu.Reject(&got[0])
	if n := bbu.Counters(); n.Corrupt != 5 || n.Early != 0 {
		t.Errorf("after Reject: %+v", n)
	}
}

func sum(counts []int64) (total int64) {
	for _, count := range counts {
		total += count
	}
	return total
}

func TestCountersAddUp(t *testing.T) {
	rrh, bbu := connect(t, faultyLink())
	exchange(rrh, bbu, 300)
	for name, end := range map[string]*testEnd{"uplink": bbu, "downlink": rrh} {
		n := end.Counters()
		for rule, sides := range map[string][2]int64{
			"all that is sent is offered":     {end.peer.Counters().Sent, n.Offered},
			"each offer has a fate":           {n.Offered, sum(n.Fates[:])},
			"deliveries and copies arrive":    {n.Fates[fronthaul.Delivered] + n.Duplicated, n.Packets},
			"each arrival has a verdict":      {n.Packets, n.Early + n.OnTime + n.Late + n.Duplicate + n.Corrupt},
			"each copy is found":              {n.Duplicated, n.Duplicate},
			"each passed packet is found":     {n.Overtaken, n.Reordered},
			"each offset is in the histogram": {n.Offsets.Count, sum(n.Histogram[:])},
		} {
			if sides[0] != sides[1] || sides[0] == 0 {
				t.Errorf("%s: %s: %d and %d", name, rule, sides[0], sides[1])
			}
		}
	}
	if n := bbu.Counters(); slices.Contains(n.Fates[:], 0) || n.Early == 0 || n.Late == 0 {
		t.Errorf("the uplink did not meet every fault: %+v", n)
	}
}

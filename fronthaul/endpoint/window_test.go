package endpoint

import (
	"testing"
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

func TestWindowVerdicts(t *testing.T) {
	const slot = 20
	for _, c := range []struct {
		kind wire.Kind
		// offset is the arrival, counted from the slot's end.
		offset time.Duration
		want   Verdict
		bin    int
	}{
		{wire.KindSlotHeader, -10 * time.Millisecond, Early, 0},
		{wire.KindSlotHeader, -1, Early, ZeroBin - 1},
		{wire.KindSlotHeader, 200*us - 1, Early, ZeroBin + 3},
		{wire.KindSlotHeader, 200 * us, OnTime, ZeroBin + 4},
		{wire.KindSlotHeader, 700 * us, OnTime, ZeroBin + 14},
		{wire.KindSlotHeader, 700*us + 1, Late, ZeroBin + 14},
		{wire.KindSlotHeader, time.Second, Late, bins - 1},
		// A plan is needed at its slot's end, and phases at its start. Neither can be early.
		{wire.KindPlan, -10 * time.Millisecond, OnTime, 0},
		{wire.KindPlan, 0, OnTime, ZeroBin},
		{wire.KindPlan, 1, Late, ZeroBin},
		{wire.KindPhases, -time.Millisecond, OnTime, ZeroBin},
		{wire.KindPhases, -time.Millisecond + 1, Late, ZeroBin},
	} {
		config := cleanLink()
		config.WindowStart, config.WindowEnd = 200*us, 700*us
		from, to := connect(t, config)
		if c.kind != wire.KindSlotHeader {
			from, to = to, from
		}
		from.add(c.kind, slot, 1)
		from.sendAt(slots.End(slot).Add(c.offset-packetTime-delay), false)
		got := to.receive(timing.Never)
		expectSequences(t, got, 0)
		n := to.Counters()
		counted := map[Verdict]int64{Early: n.Early, OnTime: n.OnTime, Late: n.Late}
		if got[0].Verdict != c.want || counted[c.want] != 1 || n.Histogram[c.bin] != 1 {
			t.Errorf("kind %d at %v: verdict %d, want %d in bin %d: %+v", c.kind, c.offset, got[0].Verdict, c.want, c.bin, n)
		}
	}
}

func TestAPlanMayBeNeededAtItsSlotsStart(t *testing.T) {
	for offset, want := range map[time.Duration]Verdict{0: OnTime, 1: Late} {
		config := cleanLink()
		config.PlanAtSlotStart = true
		rrh, bbu := connect(t, config)
		bbu.add(wire.KindPlan, 20, 1)
		bbu.sendAt(slots.Start(20).Add(offset-packetTime-delay), false)
		if got := rrh.receive(timing.Never); len(got) != 1 || got[0].Verdict != want {
			t.Errorf("%v after the start: %+v, want the verdict %d", offset, got, want)
		}
	}
}

func TestOffsetsCountFromTheSlotsEnd(t *testing.T) {
	rrh, bbu := connect(t, cleanLink())
	rrh.sendSlot(7, 3)
	bbu.receive(timing.Never)
	want := Durations{Count: 3, Min: 150 * us, Max: 350 * us, Sum: 750 * us}
	if got := bbu.Counters().Offsets; got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAWrappedORANSequenceIsNoDuplicate(t *testing.T) {
	rrh, bbu := connect(t, cleanLink())
	const count = 600
	for slot := range timing.Slot(count) {
		bbu.Burst().AddCPlane(slot, 0, 8, 1, 12)
		bbu.sendAt(slots.Start(slot), false)
		rrh.receive(slots.End(slot))
	}
	if n := rrh.Counters(); n.OnTime != count || n.Duplicate != 0 || n.Reordered != 0 {
		t.Errorf("%d on time, %d duplicates, %d reordered", n.OnTime, n.Duplicate, n.Reordered)
	}
}

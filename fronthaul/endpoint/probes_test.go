package endpoint

import (
	"slices"
	"testing"

	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

func TestAProbeMeasuresTheDelayWithoutTheQueue(t *testing.T) {
	c := cleanLink()
	c.Downlink.Link.Delay = 333 * us
	rrh, bbu := connect(t, c)
	for _, from := range []*testEnd{rrh, bbu} {
		// The probe leaves behind a backlog and behind its own burst, more than a second into the run.
		from.sendSlot(1500, 12)
		from.add(wire.KindSlotHeader, 1501, 5)
		from.sendAt(slots.End(1501), true)
	}
	if got := bbu.receive(timing.Never); len(got) != 17 {
		t.Errorf("%d packets were delivered, want the 17 that are no probes", len(got))
	}
	rrh.receive(timing.Never)
	if got := bbu.Counters().Delay; got != (Durations{1, delay, delay, delay}) {
		t.Errorf("the uplink's delay is %+v, want %v", got, delay)
	}
	if got := rrh.Counters().Delay; got != (Durations{1, 333 * us, 333 * us, 333 * us}) {
		t.Errorf("the downlink's delay is %+v, want 333 us", got)
	}
}

func TestRequestsAndResponsesTakeTurns(t *testing.T) {
	var actions []ecpri.DelayAction
	rrh, bbu := connect(t, cleanLink(), func(o *Options) {
		if o.Side != AtBBU {
			return
		}
		o.Tap = func(_ timing.Instant, _ int, uplink bool, message []byte) {
			var p wire.Packet
			if uplink && new(wire.Parser).Parse(&p, message, 0) == nil {
				actions = append(actions, p.Delay.Action)
			}
		}
	})
	for slot := range timing.Slot(4) {
		for _, from := range []*testEnd{rrh, bbu} {
			from.sendAt(slots.Start(slot), true)
			from.peer.receive(slots.End(slot))
		}
	}
	want := []ecpri.DelayAction{ecpri.DelayRequest, ecpri.DelayResponse, ecpri.DelayRequest, ecpri.DelayResponse}
	if measured := bbu.Counters().Delay.Count; !slices.Equal(actions, want) || measured != 2 {
		t.Errorf("the RRH sent %v, want %v; the BBU measured %d times", actions, want, measured)
	}
}

func TestTheBBUReportsEachWindowMissOnce(t *testing.T) {
	c := cleanLink()
	c.WindowStart, c.WindowEnd = 200*us, 500*us
	rrh, bbu := connect(t, c)
	// Packets come at 150 us, and then every 100 us. So the first is early, and those after the fourth late.
	for slot, step := range []struct{ packets, early, late, sent int64 }{
		{6, 1, 2, 2}, {0, 1, 2, 3}, {2, 2, 2, 5}, {7, 3, 5, 7},
	} {
		end := slots.End(timing.Slot(slot) + 1)
		rrh.sendSlot(timing.Slot(slot), int(step.packets))
		bbu.receive(end)
		bbu.sendAt(end, true)
		expectSequences(t, rrh.receive(timing.Never))
		n := rrh.Counters()
		if n.ReportedEarly != step.early || n.ReportedLate != step.late || n.Packets != step.sent {
			t.Errorf("slot %d: %d early and %d late in %d packets, want %+v",
				slot, n.ReportedEarly, n.ReportedLate, n.Packets, step)
		}
	}
}

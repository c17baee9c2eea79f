package attribution

import (
	"testing"

	"cranemu/fronthaul/wire"
	"cranemu/internal/result/journal"
	"cranemu/timing"
)

const (
	host        = wire.CauseHost
	compute     = wire.CauseCompute
	device      = wire.CauseDevice
	link        = wire.CauseLink
	peer        = wire.CausePeer
	contention  = wire.CauseContention
	unexplained = wire.CauseUnexplained
)

func expect(t *testing.T, record *journal.Record, want wire.Cause) {
	t.Helper()
	if record.Cause != want {
		t.Errorf("slot %d has the cause %q, want %q", record.Slot, record.Cause, want)
	}
}

func TestLateSlots(t *testing.T) {
	for name, c := range map[string]struct {
		rrhs [2]part
		// bbu is what the BBU did from the last arrival until it began to decode.
		bbu  []span
		want wire.Cause
	}{
		"RRH work":          {rrhs: [2]part{{extraWork: 900 * us}}, want: compute},
		"a slow device":     {rrhs: [2]part{{device: 900 * us}}, want: device},
		"a long link":       {rrhs: [2]part{{extraTravel: 900 * us}}, want: link},
		"a late timer":      {rrhs: [2]part{{woke: 900 * us, delayCause: host}}, want: host},
		"a preempted RRH":   {rrhs: [2]part{{stalled: 900 * us, delayCause: contention}}, want: contention},
		"an overrun":        {rrhs: [2]part{{woke: 900 * us, overran: compute, delayCause: host}}, want: compute},
		"a delay, no cause": {rrhs: [2]part{{woke: 900 * us}}, want: unexplained},
		"a slow send":       {rrhs: [2]part{{sending: 900 * us, delayCause: host}}, want: unexplained},
		"a stall after a skip, whose cause is not the stall's": {
			rrhs: [2]part{{stalled: 900 * us, skipped: 1, delayCause: host}}, want: unexplained,
		},

		"a solve in the way": {bbu: []span{{compute, 900 * us}}, want: compute},
		"a stalled BBU":      {bbu: []span{{host, 900 * us}}, want: host},
		"a crowded BBU":      {bbu: []span{{contention, 600 * us}, {host, 300 * us}}, want: contention},
		"a blocked BBU":      {bbu: []span{{unexplained, 600 * us}, {host, 300 * us}}, want: unexplained},

		"too much work, and a longer stall": {bbu: []span{{compute, 900 * us}, {host, 5000 * us}}, want: compute},
		"work that fits, and a stall":       {bbu: []span{{compute, 700 * us}, {host, 300 * us}}, want: host},
		"work that leaves no time to wake":  {bbu: []span{{compute, 800 * us}, {host, 100 * us}}, want: compute},
		"a slow RRH, and a later one that stalled": {
			rrhs: [2]part{{extraWork: 880 * us}, {woke: 900 * us, delayCause: host}}, want: compute,
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			arrived := max(r.deliver(0, 0, c.rrhs[0]), r.deliver(1, 0, c.rrhs[1]))
			expect(t, r.decode(0, journal.Late, arrived, append(c.bbu, quickDecode)...), c.want)
		})
	}
}

func TestMissingParts(t *testing.T) {
	for name, c := range map[string]struct {
		// before and after are what happens around the slot's closing.
		before, after func(*rig)
		want          wire.Cause
	}{
		"a dropped packet": {before: func(r *rig) { r.NoteLoss(1, 0) }, want: link},
		"dropped later":    {after: func(r *rig) { r.NoteLoss(1, 0) }, want: link},
		"lost unseen":      {after: func(r *rig) { r.deliver(1, 1, part{}) }, want: link},
		"an absent RRH":    {before: func(r *rig) { r.peers[1].gone = true }, want: peer},
		"an RRH that dies": {after: func(r *rig) { r.peers[1].gone = true }, want: peer},
		"skipped": {
			after: func(r *rig) { r.deliver(1, 1, part{skipped: 1, delayCause: device}) },
			want:  device,
		},
		"skipped, no word": {after: func(r *rig) { r.deliver(1, 1, part{skipped: 1}) }, want: unexplained},
		"slow to make":     {after: func(r *rig) { r.deliverTooLate(1, 0, part{extraWork: 3000 * us}) }, want: compute},
		"slow to cross":    {after: func(r *rig) { r.deliverTooLate(1, 0, part{extraTravel: 3000 * us}) }, want: link},
		"an overflow with no stall": {
			before: func(r *rig) { r.peers[1].overflows = 1 },
			after:  func(r *rig) { r.deliver(1, 1, part{}) },
			want:   unexplained,
		},
		"silent at the run's end": {after: func(r *rig) { r.NoteWhoStayed() }, want: unexplained},
		"explained at the run's end": {
			before: func(r *rig) { r.peers[1].skipping = host },
			after:  func(r *rig) { r.NoteWhoStayed() },
			want:   host,
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			if c.before != nil {
				c.before(r)
			}
			record := r.decodeWithoutRRH1(0, part{})
			if c.after != nil {
				if r.published != 0 {
					t.Fatal("the record did not wait for its cause")
				}
				c.after(r)
			}
			r.Publish(true)
			expect(t, record, c.want)
		})
	}
}

func TestTheSystemUnderTestOutweighsAnotherRRHsStall(t *testing.T) {
	r := newRig(t)
	record := r.decode(0, journal.Partial, grid.End(0).Add(deadline), quickDecode)
	r.deliver(0, 1, part{skipped: 1, delayCause: host})
	r.Publish(false)
	r.deliver(1, 1, part{skipped: 1, delayCause: compute})
	expect(t, record, compute)
}

func TestBacklogTakesTheCauseOfTheSlotThatLeftIt(t *testing.T) {
	for want, first := range map[wire.Cause]part{
		host:    {woke: 900 * us, delayCause: host},
		compute: {extraWork: 900 * us},
		link:    {},
	} {
		r := newRig(t)
		r.deliver(0, 0, first)
		r.deliver(1, 1, part{})
		arrived := r.deliver(0, 1, part{backlog: 890 * us})
		expect(t, r.decode(1, journal.Late, arrived, quickDecode), want)
	}
}

func TestAbandonedSlotsTakeWhatHeldTheBBU(t *testing.T) {
	for _, cause := range []wire.Cause{host, compute, contention, unexplained} {
		r := newRig(t)
		now := r.past.wake(grid.End(0), span{cause, 4000 * us})
		expect(t, r.abandon(0, now), cause)

		// So do the packets that found the socket full meanwhile.
		r.peers[1].overflows = 1
		r.deliver(1, 2, part{})
		expect(t, r.decodeWithoutRRH1(1, part{}), cause)
	}
}

func TestCatchingUpAfterAStallIsTheStalls(t *testing.T) {
	for before, want := range map[wire.Cause]wire.Cause{host: host, compute: compute} {
		r := newRig(t)
		r.deliver(0, 0, part{})
		woke := r.deliver(1, 0, part{}).Add(-1500 * us)
		expect(t, r.decode(0, journal.Late, woke, span{before, 1500 * us}, span{compute, 1000 * us}, quickDecode), want)
	}
}

// One heavy slot says nothing about a slot that was skipped, but three in a row do.
func TestOnlyLastingOverloadExplainsASkippedSlot(t *testing.T) {
	for heavySlots, want := range map[timing.Slot]wire.Cause{2: contention, 3: compute} {
		r := newRig(t)
		for slot := range heavySlots {
			r.deliver(0, slot, part{})
			r.decode(slot, journal.Late, r.deliver(1, slot, part{extraWork: 900 * us}), quickDecode)
		}
		r.Publish(false)
		record := r.decodeWithoutRRH1(heavySlots, part{})
		r.deliver(1, heavySlots+1, part{skipped: 1, delayCause: contention})
		expect(t, record, want)
	}
}

func TestABBUThatNeedsOverASlotForEachIsOverloaded(t *testing.T) {
	for solving, want := range map[span]wire.Cause{{compute, 500 * us}: wire.NoCause, {compute, 700 * us}: compute} {
		r := newRig(t)
		now := grid.End(0).Add(1100 * us)
		for slot := range timing.Slot(4) {
			r.deliver(0, slot, part{})
			r.deliver(1, slot, part{})
			record := r.decode(slot, journal.Late, now, span{contention, 600 * us}, span{compute, 400 * us})
			decoded := grid.End(slot).Add(record.Latency())
			now = r.past.wake(decoded, solving)
			r.NoteSolve(decoded, now)
		}
		if got := r.overloadCause(4); got != want {
			t.Errorf("with %v of solving, the overload is %q, want %q", solving.length, got, want)
		}
	}
}

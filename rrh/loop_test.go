package rrh

import (
	"net/netip"
	"testing"
	"time"

	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/internal/scenario"
	"cranemu/timing"
)

// lonelyLoop is an RRH on a clock that the test moves. Its packets go nowhere.
func lonelyLoop(t testing.TB, settings ...string) (*loop, *timing.Virtual) {
	t.Helper()
	s, err := scenario.Load("", settings)
	if err != nil {
		t.Fatal(err)
	}
	socket, err := endpoint.OpenSocket(endpoint.SocketConfig{Local: netip.MustParseAddrPort("127.0.0.1:0")})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { socket.Close() })
	l, err := openLoop(t.Context(), s.RRHSetup(0), "")
	if err != nil {
		t.Fatal(err)
	}
	if err := l.useVirtualClock(socket); err != nil {
		t.Fatal(err)
	}
	l.late = newLateness(l.pace, node.NewWitness(l.pace, nil))
	return l, &l.pace.(*node.Follower).Virtual
}

// pass waits for a slot's end, and processes it.
func pass(l *loop, clock *timing.Virtual, slot timing.Slot) error {
	end := l.grid.End(slot)
	l.status.Overran = l.late.beforeWait(end)
	clock.SleepUntil(end)
	l.late.afterWait()
	return l.process(l.burstOf(slot, 0))
}

func TestBacklogFromALateStartClearsWithinFiveSlots(t *testing.T) {
	for setting, clears := range map[string]bool{"fronthaul.catch_up=true": true, "fronthaul.catch_up=false": false} {
		l, clock := lonelyLoop(t, setting)
		clock.SleepUntil(l.grid.End(0).Add(850 * time.Microsecond))
		for slot := range timing.Slot(6) {
			if pass(l, clock, slot) != nil || l.status.Skipped > 0 {
				t.Fatalf("%s: slot %d was not sent", setting, slot)
			}
		}
		if backlog := l.status.Times.Backlog; (backlog <= 100*time.Microsecond) != clears {
			t.Errorf("%s: the sixth slot waits %v", setting, backlog)
		}
	}
}

func TestSlotThatCannotMeetItsDeadlineIsSkipped(t *testing.T) {
	l, clock := lonelyLoop(t)
	clock.SleepUntil(l.grid.End(3).Add(200 * time.Microsecond))
	for slot := range timing.Slot(4) {
		if err := pass(l, clock, slot); err != nil {
			t.Fatal(err)
		}
	}
	if l.counters.Skipped[wire.CauseUnexplained] != 3 || l.status.Skipped != 3 || l.skips.count != 0 {
		t.Errorf("skipped %v, reported %d, and %d unreported", l.counters.Skipped, l.status.Skipped, l.skips.count)
	}
}

func BenchmarkSlot(b *testing.B) {
	l, clock := lonelyLoop(b)
	for slot := timing.Slot(0); b.Loop(); slot++ {
		if pass(l, clock, slot) != nil {
			b.Fatal("the slot failed")
		}
	}
}

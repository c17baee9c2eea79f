package rrh

import (
	"net/netip"
	"testing"
	"time"

	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/internal/transport"
	"cranemu/fronthaul/wire"
	"cranemu/internal/scenario"
	"cranemu/internal/tool/budget"
	"cranemu/timing"
)

// lonelyNode is an RRH on a clock that the test moves. Its packets go nowhere.
func lonelyNode(t testing.TB, settings ...string) (*node, *timing.Virtual) {
	t.Helper()
	s, err := scenario.Load("", settings)
	if err != nil {
		t.Fatal(err)
	}
	conn, err := transport.ListenUDP(netip.MustParseAddrPort("127.0.0.1:0"), 1<<16)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	n, err := newNode(t.Context(), Options{Scenario: s}, budget.New(s))
	if err != nil {
		t.Fatal(err)
	}
	if err := n.follow(conn); err != nil {
		t.Fatal(err)
	}
	return n, &n.pace.(*endpoint.Follower).Virtual
}

func TestBacklogFromALateStartClearsWithinFiveSlots(t *testing.T) {
	for setting, clears := range map[string]bool{"fronthaul.catch_up=true": true, "fronthaul.catch_up=false": false} {
		n, clock := lonelyNode(t, setting)
		clock.SleepUntil(n.grid.End(0).Add(850 * time.Microsecond))
		for slot := range timing.Slot(6) {
			if clock.SleepUntil(n.grid.End(slot)); n.step(slot) != nil || n.status.Skipped > 0 {
				t.Fatalf("%s: slot %d was not sent", setting, slot)
			}
		}
		if backlog := n.status.Times.Backlog; (backlog <= 100*time.Microsecond) != clears {
			t.Errorf("%s: the sixth slot waits %v", setting, backlog)
		}
	}
}

func TestSlotThatCannotMeetItsDeadlineIsSkipped(t *testing.T) {
	n, clock := lonelyNode(t)
	clock.SleepUntil(n.grid.End(3).Add(200 * time.Microsecond))
	for slot := range timing.Slot(4) {
		if err := n.step(slot); err != nil {
			t.Fatal(err)
		}
	}
	if n.counters.Skipped[wire.CauseHost] != 3 || n.status.Skipped != 0 {
		t.Errorf("skipped %v, of which %d are the last", n.counters.Skipped, n.status.Skipped)
	}
}

func BenchmarkSlot(b *testing.B) {
	n, clock := lonelyNode(b)
	for slot := timing.Slot(0); b.Loop(); slot++ {
		if clock.SleepUntil(n.grid.End(slot)); n.step(slot) != nil {
			b.Fatal("the slot failed")
		}
	}
}

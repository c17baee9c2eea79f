package rrh

import (
	"slices"
	"testing"

	"cranemu/adc"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/scenario"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

func TestNarrowTakesFromTheWidest(t *testing.T) {
	for _, c := range []struct {
		widths, want []adc.Width
		allowed      int
		narrowest    adc.Width
	}{
		{[]adc.Width{9, 7, 5}, []adc.Width{9, 7, 5}, 28, 1},
		{[]adc.Width{9, 7, 5}, []adc.Width{6, 6, 5}, 17, 1},
		{[]adc.Width{16, 16, 16}, []adc.Width{2, 2, 0}, 5, 2},
		{[]adc.Width{3, 0, 1}, []adc.Width{0, 0, 0}, -1, 1},
	} {
		var streams []wire.Stream
		cut := 0
		for l, width := range c.widths {
			streams, cut = append(streams, wire.Stream{Width: width}), cut+int(width-c.want[l])
		}
		shed := narrow(streams, c.allowed, c.narrowest)
		if !slices.EqualFunc(streams, c.want, func(s wire.Stream, w adc.Width) bool { return s.Width == w }) || shed != cut {
			t.Errorf("%v within %d: got %v, shed %d", c.widths, c.allowed, streams, shed)
		}
	}
}

func TestScheduleKeepsTheNewestThatIsDue(t *testing.T) {
	s := newSchedule(func() int { return 0 })
	enter := func(id wire.ID, from timing.Slot) {
		*s.draft() = int(id)
		s.enter(id, from)
	}
	expect := func(slot timing.Slot, want wire.ID) {
		t.Helper()
		if s.advance(slot, nil); s.current.id != want || s.current.value != int(want) {
			t.Errorf("slot %d: setting %+v, want %d", slot, *s.current, want)
		}
	}
	enter(2, 6)
	enter(1, 5) // overtaken on the link
	expect(4, 0)
	expect(5, 1)
	expect(6, 2)
	enter(3, 4) // older than the one in effect
	expect(100, 2)
	for id := range wire.ID(20) {
		enter(10+id, 200+timing.Slot(id))
	}
	expect(300, 29)
}

func TestPhasesActOnlyAfterTheyArrive(t *testing.T) {
	s := scenario.Default()
	record := wire.AppendPhases(nil, 7, s.Array.Resolution, make([]phaseshifter.Phase, s.Array.Elements()))
	for arrival, want := range map[timing.Instant]timing.Slot{s.Grid().Start(3): 5, s.Grid().Start(5): 5, s.Grid().Start(5) + 1: 6} {
		o := newOrders(s, 0)
		packet := &wire.Packet{Kind: wire.KindPhases, Slot: 5, Fragment: wire.Fragment{Total: len(record), Data: record}}
		if !o.accept(&endpoint.Arrival{Packet: packet, Way: endpoint.Way{At: arrival}}) {
			t.Fatal("the phases were refused")
		}
		for slot := timing.Slot(0); slot < 8; slot++ {
			if o.advanceAir(slot); (o.phases.current.id == 7) != (slot >= want) {
				t.Errorf("arrival at %d: slot %d has phases %d", arrival, slot, o.phases.current.id)
			}
		}
	}
}

package control

import (
	"testing"

	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/scenario"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

func TestScheduleKeepsTheNewestThatIsDue(t *testing.T) {
	s := newSchedule(func() int { return 0 })
	enter := func(id wire.ID, from timing.Slot) {
		*s.draft() = int(id)
		s.enter(id, from)
	}
	expect := func(slot timing.Slot, want wire.ID) {
		t.Helper()
		if s.advance(slot, nil); s.current.ID != want || s.current.Value != int(want) {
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
	setup := scenario.Default().RRHSetup(0)
	array, grid := setup.Cell.Array, setup.Timing.Slots
	record := wire.AppendPhases(nil, 7, array.Resolution, make([]phaseshifter.Phase, array.Elements()))
	packet := wire.Packet{Kind: wire.KindPhases, Slot: 5, Fragment: wire.Fragment{Total: len(record), Data: record}}
	firstSlots := map[timing.Instant]timing.Slot{grid.Start(3): 5, grid.Start(5): 5, grid.Start(5) + 1: 6}
	for arrival, want := range firstSlots {
		commands := New(Config{Cell: setup.Cell, Slots: grid})
		if !commands.accept(&endpoint.Arrival{Packet: packet, Timestamps: endpoint.Timestamps{Arrived: arrival}}) {
			t.Fatal("the phases were refused")
		}
		for slot := range timing.Slot(8) {
			commands.AdvanceAir(slot)
			if id := commands.Air().PhasesID; (id == 7) != (slot >= want) {
				t.Errorf("arrival at %d: slot %d has phases %d", arrival, slot, id)
			}
		}
	}
}

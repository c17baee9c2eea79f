package compress

import (
	"math/rand/v2"
	"slices"
	"testing"

	"cranemu/internal/phy"
	"cranemu/internal/scenario"
	"cranemu/timing"
)

func newSchedule(t *testing.T, settings ...string) soundingSchedule {
	t.Helper()
	small := []string{"cell.rrhs=1", "cell.users=2", "rrh.antennas=8", "rrh.chains=2", "rrh.wiring=partial"}
	s, err := scenario.Load("", append(small, settings...))
	if err != nil {
		t.Fatal(err)
	}
	setup := s.RRHSetup(0)
	config := Config{Cell: setup.Cell, SlowShifter: setup.Radio.SoundsInSlots(), SweepFinished: func() {}}
	return newSoundingSchedule(&config)
}

func TestQuickShiftersSendNoRowBeforeItIsMeasured(t *testing.T) {
	r := newSchedule(t)
	var sent []int
	for slot := range timing.Slot(20) {
		if position := r.sweep.Position(slot); slot != 1 && position < r.sweep.Blocks {
			r.keep(slot, position)
		}
		if from, to := r.rowsToSend(slot); from < to {
			sent = append(sent, from)
		}
	}
	if want := []int{0, 1, 4, 5, 6, 7, 0, 1, 2, 3, 4, 5, 6, 7}; !slices.Equal(sent, want) {
		t.Errorf("sent the rows %v, want %v", sent, want)
	}
}

// Whenever sweeps come and whichever slots are lost, a cycle's rows are of one whole sweep.
func TestACycleCarriesRowsOfOneSweep(t *testing.T) {
	random, whole := rand.New(rand.NewPCG(1, 1)), 0
	r := newSchedule(t, "rrh.settling=1us", "timing.frame=40")
	// The sweep that each block's rows are of, and that each cycle has carried.
	holds, carried := make([]int, r.sweep.Blocks), map[timing.Slot]int{}
	var slot timing.Slot
	pass := func(sweep, block int) {
		if slot++; random.IntN(20) == 0 {
			return
		}
		if r.keep(slot, block) {
			holds[block] = sweep
		}
		from, to := r.rowsToSend(slot)
		if from == to {
			return
		}
		cycle := slot / timing.Slot(r.sweep.Cycle)
		if carried[cycle] == 0 {
			carried[cycle], whole = holds[0], whole+1
		}
		if slices.Min(holds) != carried[cycle] || slices.Max(holds) != carried[cycle] {
			t.Fatalf("slot %d sends rows of the sweeps %v in a cycle that has carried %d", slot, holds, carried[cycle])
		}
	}
	for sweep := 1; sweep <= 5000; sweep++ {
		for block := range r.sweep.Blocks {
			for range 1 + random.IntN(3) {
				pass(sweep, phy.NoBlock)
			}
			for range 1 + random.IntN(2) {
				pass(sweep, block)
			}
		}
		for range r.sweep.Cycle/2 + random.IntN(r.sweep.Cycle) {
			pass(sweep, phy.NoBlock)
		}
	}
	if whole < 4000 {
		t.Errorf("only %d cycles carried rows", whole)
	}
}

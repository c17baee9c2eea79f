package radio

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"cranemu/internal/phy"
	"cranemu/timing"
)

func TestQuickShiftersSendNoRowBeforeItIsMeasured(t *testing.T) {
	r := newRows(load(t), 0, &Log{})
	var sent []int
	for slot := range timing.Slot(20) {
		if position := r.sweep.Position(slot); slot != 1 && position < r.sweep.Blocks {
			r.take(slot, position)
		}
		if from, to := r.piece(slot); from < to {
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
	r := newRows(load(t, "rrh.settling=1us", "timing.slotBuffer=40"), 0, &Log{})
	// The sweep that each block's rows are of, and that each cycle has carried.
	holds, carried := make([]int, r.sweep.Blocks), map[timing.Slot]int{}
	var slot timing.Slot
	pass := func(sweep, block int) {
		if slot++; random.IntN(20) == 0 {
			return
		}
		if r.take(slot, block) {
			holds[block] = sweep
		}
		from, to := r.piece(slot)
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

func TestSwitcherLabelsOnlySettledSlots(t *testing.T) {
	s := load(t, "rrh.settling=1500us", "timing.slotBuffer=50")
	w, err := openSwitcher(t.Context(), s, 0, &Log{})
	if err != nil {
		t.Fatal(err)
	}
	orders, labels := newOrders(s, 0), ""
	for slot := range timing.Slot(34) {
		if slot == 25 {
			air.PhasesID++
			air.value[0] += 1 << 13
		}
		var taken capture
		if err := w.describe(&capture, w.grid.Start(slot), w.grid.End(slot)); err != nil {
			t.Fatal(err)
		}
		switch {
		case capture.Block != phy.NoBlock:
			want := slices.Clone(w.phases)
			if c.Cell.Sweep.Phases(want, capture.Block); !slices.Equal(w.phases, want) || !capture.Unsettled {
				t.Errorf("slot %d came through %v, not block %d", slot, w.phases, capture.Block)
			}
			labels += string(rune('0' + capture.Block))
		case capture.Unsettled:
			labels += "?"
		default:
			labels += string(rune('a' + capture.Phases))
		}
		w.advance(slot, air)
	}
	if want := "a??0??1??2??3??aaaaaaaaaaa??bbbbbb"; labels != want {
		t.Errorf("the slots were\n%s, want\n%s", labels, want)
	}
}

func TestAStalledDriverCostsSlotsOnlyOnceItIsOverdue(t *testing.T) {
	w, err := openSwitcher(t.Context(), load(t, "rrh.settling=1us"), 0, &Log{})
	if err != nil {
		t.Fatal(err)
	}
	const ms = timing.Instant(time.Millisecond)
	w.history[1], w.changes = change{begin: 10 * ms, overdue: 60 * ms, settled: 80 * ms, phases: 1, block: phy.NoBlock}, 2
	for from, want := range map[timing.Instant]string{9: "old", 10: "unsettled", 59: "unsettled", 60: "lost", 79: "lost", 80: "new"} {
		var taken capture
		got := "old"
		if err := w.describe(&capture, from*ms, (from+1)*ms); errors.Is(err, ErrNoSamples) {
			got = "lost"
		} else if capture.Unsettled {
			got = "unsettled"
		} else if capture.Phases == 1 {
			got = "new"
		}
		if got != want {
			t.Errorf("the slot from %d ms is %s, want %s", from, got, want)
		}
	}
}

package radio

import (
	"errors"
	"slices"
	"testing"
	"time"

	"cranemu/internal/phy"
	"cranemu/timing"
)

func TestSwitcherLabelsOnlySettledSlots(t *testing.T) {
	c := load(t, "rrh.settling=1500us", "timing.frame=50")
	w, err := openSwitcher(t.Context(), c)
	if err != nil {
		t.Fatal(err)
	}
	air := initialAir(c)
	labels := ""
	for slot := range timing.Slot(34) {
		if slot == 25 {
			air.PhasesID++
			air.Theta[0] += 1 << 13
		}
		var capture Capture
		if err := w.describe(&capture, w.grid.Start(slot), w.grid.End(slot)); err != nil {
			t.Fatal(err)
		}
		switch {
		case capture.Block != phy.NoBlock:
			want := slices.Clone(w.phases)
			c.Cell.Sweep.Phases(want, capture.Block)
			if !slices.Equal(w.phases, want) || !capture.Unsettled {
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
	w, err := openSwitcher(t.Context(), load(t, "rrh.settling=1us"))
	if err != nil {
		t.Fatal(err)
	}
	const ms = timing.Instant(time.Millisecond)
	w.remember(change{begin: 10 * ms, overdue: 60 * ms, settled: 80 * ms, phases: 1, sounding: sounding{block: phy.NoBlock}})
	for from, want := range map[timing.Instant]string{
		9: "old", 10: "unsettled", 59: "unsettled", 60: "lost", 79: "lost", 80: "new",
	} {
		var capture Capture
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

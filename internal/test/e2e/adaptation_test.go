package e2e

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// slotTrace runs on the virtual clock, and returns each slot's outcome and sum rate.
func slotTrace(t *testing.T, slots int, settings ...string) (outcomes []string, rates []float64) {
	t.Helper()
	folder := t.TempDir()
	virtual(t, slots, append(set(settings...), "--trace", "--out", folder)...)
	rows := readLines(t, filepath.Join(folder, "trace.csv"))
	columns := strings.Split(rows[0], ",")
	for _, row := range rows[1:] {
		fields := strings.Split(row, ",")
		rate, err := strconv.ParseFloat(fields[slices.Index(columns, "sum_rate")], 64)
		if err != nil {
			t.Fatal(err)
		}
		outcomes = append(outcomes, fields[slices.Index(columns, "outcome")])
		rates = append(rates, rate)
	}
	return outcomes, rates
}

func TestNodesMakeRoomForCompetingTraffic(t *testing.T) {
	for _, competing := range []int{3, 12, 24} {
		shared := virtual(t, 500, set(fmt.Sprintf("fronthaul.competing=%dMbps", competing))...)
		alone := virtual(t, 500, set(fmt.Sprintf("fronthaul.capacity=%dMbps", 64-competing))...)
		share := shared.Rates.MeasuredSum / alone.Rates.MeasuredSum
		t.Logf("%d Mb/s: %+v, %.1f %% of the rate", competing, shared.Slots, 100*share)
		if shared.Slots.OnTimeShare() < 0.95 || share < 0.9 {
			t.Errorf("beside %d Mb/s: slots %+v, and %.2f of the rate", competing, shared.Slots, share)
		}
	}
}

const halving = `fronthaul.script=[{at="200ms",capacity="32Mbps"},{at="400ms",capacity="64Mbps"}]`

func TestNodesLearnAChangeOfCapacity(t *testing.T) {
	outcomes, rates := slotTrace(t, 600, halving)
	_, steady := slotTrace(t, 600)
	var missed []int
	for slot, outcome := range outcomes {
		if outcome != "on_time" {
			missed = append(missed, slot)
		}
	}
	t.Logf("missed %v", missed)
	// Nobody was told, so the first slow slot must miss.
	if len(missed) == 0 || missed[0] < 198 || missed[len(missed)-1] > 210 {
		t.Errorf("the slots %v missed, and the capacity fell at 200", missed)
	}
	ratio := func(from, to int) float64 { return stat.Mean(rates[from:to], nil) / stat.Mean(steady[from:to], nil) }
	if during, after := ratio(220, 400), ratio(405, 505); during > 0.9 || after < 0.98 {
		t.Errorf("%.3f of the rate on half the link, and %.3f in the 100 ms after", during, after)
	}
}

func TestForesightMissesNoSlotAtAScriptedChange(t *testing.T) {
	if r := virtual(t, 450, set(halving, "control.foresight=true")...); r.Slots.OnTime != 450 {
		t.Errorf("slots %+v", r.Slots)
	}
}

func TestBBULearnsWhoIsSending(t *testing.T) {
	const events = `cell.events=[{at="100ms",user=0,action="join"},{at="200ms",user=1,action="leave"},{at="200ms",user=2,action="leave"}]`
	_, learned := slotTrace(t, 400, events)
	_, told := slotTrace(t, 400, events, "control.foresight=true")
	for _, span := range [][2]int{{30, 100}, {105, 200}, {230, 400}} {
		ratio := stat.Mean(learned[span[0]:span[1]], nil) / stat.Mean(told[span[0]:span[1]], nil)
		if t.Logf("slots %v: %.3f", span, ratio); ratio < 0.97 {
			t.Errorf("slots %v have %.3f of the rate with foresight", span, ratio)
		}
	}
	if slices.Equal(learned[200:216], told[200:216]) {
		t.Error("the BBU knew at once that users had left")
	}
}

func TestSlotsOnAStaleOrNarrowedPlanAreDegraded(t *testing.T) {
	if r := virtual(t, 100, set("fronthaul.downlink.delay=3ms")...); r.Slots.Degraded != 0 {
		t.Errorf("a long but sound loop: %+v", r.Slots)
	}
	if r := virtual(t, 100, set(`fronthaul.downlink.script=[{at="40ms",outage="24ms"}]`)...); r.Slots.Degraded != 20 {
		t.Errorf("24 lost plans, of which the first 4 are forgiven: %+v", r.Slots)
	}
}

func TestAnEmptyCellMissesNoSlot(t *testing.T) {
	r := virtual(t, 150, set(`cell.events=[{at="20ms",user="all",action="leave"}]`)...)
	if r.Slots.OnTime != 150 || r.Rates.MeasuredSum != 0 {
		t.Errorf("slots %+v, and a sum rate of %v", r.Slots, r.Rates.MeasuredSum)
	}
}

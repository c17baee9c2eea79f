package journal

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/internal/result/report"
	"cranemu/timing"
)

// fill journals slots of which every tenth is lost. The others have 2 bit/s/Hz in the warm-up
// and 4 after it, and a latency of 1000 us plus their number modulo 1000.
func fill(t *testing.T, slots, warmup timing.Slot, sinks ...Sink) *report.Report {
	t.Helper()
	j := Open(Options{Users: 1, Warmup: warmup, Sinks: sinks})
	for slot := range slots {
		record, err := j.Begin(slot)
		if err != nil {
			t.Fatal(err)
		}
		if slot%10 == 1 {
			record.Outcome, record.Cause = Lost, wire.CauseLink
		} else {
			record.Stages[Wire], record.Stages[Combine] = time.Millisecond, time.Duration(slot%1000)*time.Microsecond
			if record.Scores[0] = (Score{Decoded: true, SINR: 15, Error: 0.04, ModelRate: 5, Bits: 100, BitErrors: 2}); slot < warmup {
				record.Scores[0].SINR = 3
			}
		}
		j.Publish(slot + 1)
	}
	j.Close()
	var r report.Report
	j.Fill(&r, true)
	return &r
}

func near(got, want float64) bool { return math.Abs(got-want) <= 0.002*want }

func TestTotalsOverMoreSlotsThanTheJournalHolds(t *testing.T) {
	r := fill(t, 3*Size/1000*1000, 1000)
	total := r.Slots.Total
	if r.Slots != (report.Slots{Total: 24_000, OnTime: 21_600, Lost: 2400}) || r.Misses != (report.Misses{Link: 2400}) {
		t.Errorf("slots %+v, misses %+v", r.Slots, r.Misses)
	}
	if !near(float64(r.Latency.P50), 1500) || !near(float64(r.Latency.P99), 1990) || r.Latency.Max != 1999 ||
		r.Stages[Wire].Time.Mean != 1000 {
		t.Errorf("latency %+v", r.Latency)
	}
	user := r.Users[0]
	if !near(r.Rates.MeasuredSum, 3.6) || !near(r.Rates.ModelSum, 4.5) || !near(*user.EVM, 20) ||
		!near(*user.BER, 0.02) || !near(*user.SINR, 11.76) {
		t.Errorf("rates %+v, EVM %v, BER %v, SINR %v", r.Rates, *user.EVM, *user.BER, *user.SINR)
	}
	for _, interval := range r.Timeline {
		if interval.FirstSlot != r.Slots.Total-total {
			t.Fatalf("an interval starts at slot %d", interval.FirstSlot)
		}
		total -= interval.Slots.Total
	}
	first := r.Timeline[0].Rates[0]
	if total != 0 || len(r.Timeline) > maxIntervals || math.Abs(float64(first)-1.8) > 0.02 {
		t.Errorf("%d intervals leave out %d slots, and start at rate %v", len(r.Timeline), total, first)
	}
}

func TestRunCutShortInItsWarmupStillHasRates(t *testing.T) {
	if r := fill(t, 100, 1000); r.Warmup != 0 || !near(r.Rates.MeasuredSum, 1.8) {
		t.Errorf("warm-up %d, rates %+v", r.Warmup, r.Rates)
	}
}

// Users' scripts read stored traces, so format 1 keeps these bytes. New columns go after them.
func TestTraceFormat1(t *testing.T) {
	folder := t.TempDir()
	trace, err := CreateTrace(folder, timing.Grid(time.Millisecond), false)
	if err != nil {
		t.Fatal(err)
	}
	if fill(t, 3, 0, trace); trace.Close() != nil {
		t.Fatal("the trace was not written")
	}
	for _, name := range []string{TableName, TimelineName} {
		got, _ := os.ReadFile(filepath.Join(folder, name))
		for _, added := range []string{",degraded,narrowed,stale_plan\n", ",0,0,0\n"} {
			got = bytes.ReplaceAll(got, []byte(added), []byte("\n"))
		}
		want, err := os.ReadFile(filepath.Join("testdata", "format1-"+name))
		if err != nil || string(got) != string(want) {
			t.Errorf("%s: %v\n%s", name, err, got)
		}
	}
}

// Viewers drop a slice that overlaps another on its row without lying inside it.
func TestSlotsOnOneRowOfTheTimelineNeverOverlap(t *testing.T) {
	folder := t.TempDir()
	trace, err := CreateTrace(folder, timing.Grid(100*time.Microsecond), false)
	if err != nil {
		t.Fatal(err)
	}
	fill(t, 1200, 0, trace)
	err = trace.Close()
	text, _ := os.ReadFile(filepath.Join(folder, TimelineName))
	var file struct {
		TraceEvents []struct {
			Ph  string
			Tid int
			Ts  float64
		}
	}
	if err = errors.Join(err, json.Unmarshal(text, &file)); err != nil {
		t.Fatal(err)
	}
	depth, latest, slots := map[int]int{}, map[int]float64{}, 0
	for _, e := range file.TraceEvents[1:] {
		if e.Ph == "B" {
			depth[e.Tid]++
		} else if depth[e.Tid]--; depth[e.Tid] == 0 {
			slots++
		}
		if e.Ts < latest[e.Tid] || depth[e.Tid] < 0 || depth[e.Tid] > 2 {
			t.Fatalf("%+v comes after %v, at depth %d", e, latest[e.Tid], depth[e.Tid])
		}
		latest[e.Tid] = e.Ts
	}
	if slots != 1200 || len(latest) > 21 {
		t.Errorf("%d slots on %d rows", slots, len(latest))
	}
}

// journalOf journals one user's slots as edit leaves them.
func journalOf(t *testing.T, slots timing.Slot, edit func(*Record), sinks ...Sink) *report.Report {
	t.Helper()
	j := Open(Options{Users: 1, SymbolBits: 2, Sinks: sinks})
	for slot := range slots {
		record, err := j.Begin(slot)
		if err != nil {
			t.Fatal(err)
		}
		edit(record)
		j.Publish(slot + 1)
	}
	j.Close()
	var r report.Report
	j.Fill(&r, true)
	return &r
}

func TestOnlyOnTimeSlotsAreDegraded(t *testing.T) {
	folder := t.TempDir()
	trace, err := CreateTrace(folder, timing.Grid(time.Millisecond), false)
	if err != nil {
		t.Fatal(err)
	}
	r := journalOf(t, 1000, func(record *Record) {
		kind := record.Slot % 5
		record.Narrowed = kind >= 2
		record.StalePlan = kind == 1 || kind == 3
		if kind == 4 {
			record.Outcome = Late
		}
	}, trace)
	want := report.Slots{Total: 1000, OnTime: 800, Late: 200, Degraded: 600, Narrowed: 400, StalePlan: 400}
	var inTimeline report.Slots
	for _, interval := range r.Timeline {
		inTimeline.Add(interval.Slots)
	}
	if r.Slots != want || inTimeline != want {
		t.Errorf("slots %+v, in the timeline %+v", r.Slots, inTimeline)
	}
	if err := trace.Close(); err != nil {
		t.Fatal(err)
	}
	table, _ := os.ReadFile(filepath.Join(folder, TableName))
	for _, flags := range []string{",0,0,0\n", ",1,0,1\n", ",1,1,0\n", ",1,1,1\n", ",0,1,0\n"} {
		if rows := strings.Count(string(table), flags); rows != 200 {
			t.Errorf("%d rows end in %q", rows, flags)
		}
	}
	events, _ := os.ReadFile(filepath.Join(folder, TimelineName))
	if marked := strings.Count(string(events), `"degraded":true`); marked != 600 || !json.Valid(events) {
		t.Errorf("%d events are marked, or the file is not JSON", marked)
	}
}

func TestPartialSlotsAreScoredApart(t *testing.T) {
	r := journalOf(t, 100, func(record *Record) {
		record.Scores[0] = Score{Decoded: true, SINR: 1e4, Error: 1e-4, Bits: 100}
		if record.Slot == 0 {
			record.Outcome = Partial
			record.Scores[0] = Score{Decoded: true, SINR: 1, Error: 0.25, Bits: 100, BitErrors: 10}
		}
	})
	complete, partial := r.Users[0].Complete, r.Users[0].Partial
	if complete.Slots != 99 || !near(complete.SINR, 40) || !near(complete.EVM, 1) || *complete.BER != 0 {
		t.Errorf("complete slots: %+v", complete)
	}
	if partial.Slots != 1 || partial.SINR != 0 || !near(partial.EVM, 100) || !near(*partial.BER, 0.1) {
		t.Errorf("partial slots: %+v", partial)
	}
	if !near(r.Rates.CappedSum, 1.99) || r.Rates.MeasuredSum < 13 {
		t.Errorf("rates %+v", r.Rates)
	}
}

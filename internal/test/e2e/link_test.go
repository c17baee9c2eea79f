package e2e

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"cranemu/internal/result/report"
)

func directions(r *report.Report) (all []report.Direction) {
	for _, link := range r.Links {
		all = append(all, link.Direction, link.Downlink)
	}
	return all
}

func TestInjectedFaultsEqualWhatTheReceiversCount(t *testing.T) {
	for _, format := range []string{"native", "oran"} {
		r := virtual(t, 600, set("fronthaul.format="+format, "cell.rrhs=2", "fronthaul.loss=0.02", "fronthaul.burst_loss=0.01",
			"fronthaul.duplicate=0.03", "fronthaul.reorder=0.04", "fronthaul.jitter=100us", `fronthaul.script=[{at="200 ms", outage="5 ms"}]`)...)
		for i, d := range directions(r) {
			w := d.Window
			if got := (report.Injected{Lost: w.Missing, Duplicated: w.Duplicate, Reordered: w.Reordered}); got != d.Injected {
				t.Errorf("%s, direction %d: injected %+v, counted %+v", format, i, d.Injected, got)
			}
			if d.Dropped["loss"]+d.Dropped["burst"]+d.Dropped["outage"] != w.Missing || d.Packets != d.Sent-w.Missing+w.Duplicate ||
				w.Early+w.OnTime+w.Late+w.Duplicate != d.Packets {
				t.Errorf("%s, direction %d: sent %d, arrived %d, dropped %v, window %+v", format, i, d.Sent, d.Packets, d.Dropped, w)
			}
			if min(d.Dropped["loss"], d.Dropped["outage"], w.Duplicate) == 0 || i%2 == 0 && min(d.Dropped["burst"], w.Reordered) == 0 {
				t.Errorf("%s, direction %d: a fault never happened: %v, %+v", format, i, d.Dropped, d.Injected)
			}
		}
	}
}

// The run outlasts O-RAN's 8-bit sequences and its 2560 slot labels.
func TestLossLowersRatesAndNeverDesynchronises(t *testing.T) {
	for _, format := range []string{"native", "oran"} {
		flags := set("fronthaul.format="+format, "cell.rrhs=2", "cell.users=4", "rrh.antennas=16", "rrh.chains=4")
		clean := virtual(t, 500, flags...)
		r := virtual(t, 3000, append(append(flags, "--warmup", "2600"), set("fronthaul.loss=0.01")...)...)
		if ratio := r.Rates.MeasuredSum / clean.Rates.MeasuredSum; ratio > 0.995 || ratio < 0.9 || r.Rates.MeasuredSum < 0.95*r.Rates.ModelSum {
			t.Errorf("%s: %.1f bit/s/Hz with loss (model %.1f), %.1f without", format, r.Rates.MeasuredSum, r.Rates.ModelSum, clean.Rates.MeasuredSum)
		}
		// A slot is whole if none of its packets was lost.
		packets := float64(r.Links[0].Sent+r.Links[1].Sent) / 3000
		if want := math.Pow(0.99, packets); math.Abs(r.Slots.OnTimeShare()-want) > 0.02 || r.Misses.Link != r.Slots.Total-r.Slots.OnTime {
			t.Errorf("%s: slots %+v, want %.3f on time; misses %+v", format, r.Slots, want, r.Misses)
		}
	}
}

// An RRH repeats its last plan and phases for longer than the BBU keeps others.
func TestLongDownlinkOutageLosesNoSlot(t *testing.T) {
	r := virtual(t, 700, set(`fronthaul.0.downlink.script=[{at="200 ms", outage="400 ms"}]`)...)
	if r.Slots.OnTime != 700 || r.Rates.MeasuredSum < 0.95*r.Rates.ModelSum || r.Links[0].Downlink.Dropped["outage"] < 400 {
		t.Errorf("slots %+v, measured %.1f, model %.1f, dropped %v", r.Slots, r.Rates.MeasuredSum, r.Rates.ModelSum, r.Links[0].Downlink.Dropped)
	}
}

func TestUplinkOutageCostsExactlyItsSlots(t *testing.T) {
	for _, format := range []string{"native", "oran"} {
		r := virtual(t, 500, set("fronthaul.format="+format, `fronthaul.1.script=[{at="101 ms", outage="200 ms"}]`)...)
		// The outage also takes the end of the slot before it, if that is still on the link.
		if r.Slots.Partial < 200 || r.Slots.Partial > 201 || r.Slots.Lost != 0 || r.Misses.Link != r.Slots.Partial {
			t.Errorf("%s: slots %+v, misses %+v", format, r.Slots, r.Misses)
		}
	}
}

func TestOptimiserFollowsTheCapacity(t *testing.T) {
	r := virtual(t, 400, set(`fronthaul.0.script=[{at="200 ms", capacity="32 Mbps"}]`, "fronthaul.1.capacity=48Mbps",
		"control.foresight=true")...)
	for n, want := range []float64{(28 + 12) / 2, 20, 28, 28} {
		if got := r.Links[n].StreamBits; math.Abs(got-want) > 0.1 {
			t.Errorf("RRH %d: %.2f stream bits, want %v", n, got, want)
		}
	}
	if r.Slots.OnTime != 400 {
		t.Errorf("slots %+v", r.Slots)
	}
}

func TestDelayMovesLatencyAndIsMeasured(t *testing.T) {
	near, far := virtual(t, 100), virtual(t, 100, set("fronthaul.fibre=70km")...)
	if moved := far.Latency.P50 - near.Latency.P50; math.Abs(float64(moved)-300) > 3 {
		t.Errorf("300 us more delay moved the median by %.1f us", moved)
	}
	for i, d := range directions(far) {
		if d.Delay == nil || math.Abs(float64(d.Delay.Mean)-350) > 1 {
			t.Errorf("direction %d: one-way delay %+v, want 350 us", i, d.Delay)
		}
	}
}

func TestLongLinksStillCloseTheLoop(t *testing.T) {
	r := virtual(t, 400, set("fronthaul.delay=7ms", "timing.deadline=10ms")...)
	if r.Slots.OnTime != 400 || r.Rates.MeasuredSum < 0.95*r.Rates.ModelSum || r.Rates.MeasuredSum < 75 {
		t.Errorf("slots %+v, measured %.1f, model %.1f", r.Slots, r.Rates.MeasuredSum, r.Rates.ModelSum)
	}
}

func TestTheWindowThatWouldHaveFittedDoes(t *testing.T) {
	// Equal bits keep the packets' sizes the same, whether or not plans get through.
	flags := set("control.bits=equal", "fronthaul.counts=samples")
	narrow := virtual(t, 100, append(flags, set("fronthaul.window_start=200us", "fronthaul.window_end=1ms")...)...)
	w := narrow.Links[0].Window
	if w.Early != 100 || w.Late < 100 || w.ReportedEarly < 80 || w.ReportedLate < 80 || narrow.Slots.Lost != 100 || narrow.Misses.Link != 100 {
		t.Fatalf("window %+v, slots %+v, misses %+v", w, narrow.Slots, narrow.Misses)
	}
	micros := func(m report.Micros) string { return strconv.Itoa(int(m)) + "us" }
	fitted := virtual(t, 100, append(flags, set("fronthaul.window_start="+micros(w.Arrivals.Min), "fronthaul.window_end="+micros(w.Arrivals.Max+1))...)...)
	if fitted.Slots.OnTime != 100 {
		t.Errorf("with the window %+v: slots %+v", w.Arrivals, fitted.Slots)
	}
}

func TestMissesAreBlamedOnTheirCause(t *testing.T) {
	for setting, want := range map[string]report.Misses{
		"fronthaul.delay=850us":      {Link: 100},
		"fronthaul.2.delay=1200us":   {Link: 100},
		"fronthaul.delay=5ms":        {Link: 100},
		"timing.deadline=1100us":     {Link: 100},
		"fronthaul.window_end=200us": {Link: 100},
		"rrh.1.extra_work=850us":     {Compute: 100},
		"rrh.extra_work=1500us":      {Compute: 100},
		"timing.extra_work=1200us":   {Compute: 100},
		"fronthaul.competing=50Mbps": {Link: 48}, // until the nodes have backed off
	} {
		got := virtual(t, 100, set(setting)...).Misses
		if got.Link < want.Link*9/10 || got.Compute < want.Compute*9/10 || got.Total() > max(got.Link, got.Compute) {
			t.Errorf("%s: misses %+v, want about %+v", setting, got, want)
		}
	}
}

// traceRows returns the rows of a trace, each by column name.
func traceRows(t *testing.T, folder string) (rows []map[string]string) {
	t.Helper()
	file, err := os.Open(filepath.Join(folder, "trace.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	table, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, cells := range table[1:] {
		row := map[string]string{}
		for i, name := range table[0] {
			row[name] = cells[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func TestALateLinkIsNoOverload(t *testing.T) {
	r := startRun(t, 300, set("timing.scale=10", "cell.rrhs=1", "fronthaul.delay=1.5ms")...).expect(0).report()
	if r.Slots.OnTime > 0 || r.Nodes[0].RealTime.Demoted {
		t.Errorf("slots %+v, and the BBU has %+v", r.Slots, r.Nodes[0].RealTime)
	}
}

func TestTraceAddsUpToTheLatencyOnTheRealClock(t *testing.T) {
	folder := t.TempDir()
	r := start(t, "run", "--json", "--slots", "200", "--set", "timing.scale=5", "--set", "fronthaul.loss=0.01", "--out", folder, "--trace").expect(0).report()
	rows := traceRows(t, folder)
	decoded := int64(0)
	for slot, row := range rows {
		if row["slot"] != strconv.Itoa(slot) || (row["cause"] == "") != (row["outcome"] == "on_time") {
			t.Fatalf("row %d: %v", slot, row)
		}
		if row["outcome"] == "lost" {
			continue
		}
		decoded++
		left, _ := strconv.ParseFloat(row["latency_us"], 64)
		for _, stage := range r.Stages {
			part, err := strconv.ParseFloat(row[stage.Name+"_us"], 64)
			left -= part
			if err != nil || part < 0 {
				t.Fatalf("slot %d, stage %s: %v", slot, stage.Name, row)
			}
		}
		if math.Abs(left) > 1e-6 {
			t.Errorf("slot %d: the stages leave %v us", slot, left)
		}
	}
	if len(rows) != 200 || decoded != r.Slots.Total-r.Slots.Lost || decoded == 0 {
		t.Errorf("%d rows, %d decoded, slots %+v", len(rows), decoded, r.Slots)
	}

	type event struct{ Name string }
	var timeline struct{ TraceEvents []event }
	text, _ := os.ReadFile(filepath.Join(folder, "trace.json"))
	if err := json.Unmarshal(text, &timeline); err != nil || !slices.Contains(timeline.TraceEvents, event{"wire"}) {
		t.Errorf("the timeline has %d events: %v", len(timeline.TraceEvents), err)
	}
}

package journal

import (
	"errors"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"cranemu/internal/sys/outfile"
	"cranemu/timing"
)

// The trace's files in an output folder.
const (
	TableName    = "trace.csv"
	TimelineName = "trace.json"
)

// traceFormat is the version of both files.
const traceFormat = "1"

// Trace is a Sink that writes every slot as a row of CSV, and as events of a Chrome trace.
type Trace struct {
	grid timing.Grid
	// lanes holds when each row of the timeline is free again. Slots overlap in time.
	lanes           []time.Duration
	table, timeline *outfile.File
	line            []byte
}

// CreateTrace begins both files. They appear at Close.
func CreateTrace(folder string, grid timing.Grid) (*Trace, error) {
	t := &Trace{grid: grid}
	var err error
	if t.table, err = outfile.Create(filepath.Join(folder, TableName)); err != nil {
		return nil, err
	}
	if t.timeline, err = outfile.Create(filepath.Join(folder, TimelineName)); err != nil {
		t.table.Discard()
		return nil, err
	}
	t.text("slot,outcome,cause,rrh,latency_us")
	for stage := range Stages {
		t.text(",", stage.String(), "_us")
	}
	t.text(",sum_rate,format,degraded,narrowed,stale_plan\n")
	t.flush(t.table)
	t.text(`{"otherData":{"format":`, traceFormat, `},"traceEvents":[`, "\n",
		`{"ph":"M","pid":1,"name":"process_name","args":{"name":"cranemu slots"}}`)
	t.flush(t.timeline)
	return t, nil
}

func (t *Trace) text(parts ...string) {
	for _, part := range parts {
		t.line = append(t.line, part...)
	}
}

func (t *Trace) number(n int64) { t.line = strconv.AppendInt(t.line, n, 10) }

// micros writes every nanosecond, so that the stages add up to the latency exactly.
func (t *Trace) micros(d time.Duration) {
	t.line = strconv.AppendFloat(t.line, float64(d)/1000, 'f', 3, 64)
}

// flush leaves a write error in the file, where Commit finds it.
func (t *Trace) flush(file *outfile.File) {
	_, _ = file.Write(t.line)
	t.line = t.line[:0]
}

// Add implements Sink.
func (t *Trace) Add(r *Record) {
	t.addRow(r)
	t.addEvents(r)
}

func (t *Trace) addRow(r *Record) {
	t.number(int64(r.Slot))
	t.text(",", r.Outcome.String(), ",", r.Cause.String(), ",")
	if r.Outcome != Lost {
		t.number(int64(r.RRH))
	}
	for i := range 1 + Stages {
		t.text(",")
		switch {
		case r.Outcome == Lost:
		case i == 0:
			t.micros(r.Latency())
		default:
			t.micros(r.Stages[i-1])
		}
	}
	sum := 0.0
	for _, score := range r.Scores {
		sum += score.Rate()
	}
	t.line = strconv.AppendFloat(append(t.line, ','), sum, 'f', 3, 64)
	t.text(",", traceFormat)
	for _, flag := range [...]bool{r.Degraded(), r.Narrowed, r.StalePlan} {
		t.text(",")
		t.number(oneIf(flag))
	}
	t.text("\n")
	t.flush(t.table)
}

// addEvents writes beginnings and ends. From a length, a viewer's rounding could put a stage's
// end past its slot's, and it would drop the stage.
func (t *Trace) addEvents(r *Record) {
	at := t.grid.End(r.Slot).Sub(0)
	lane := slices.IndexFunc(t.lanes, func(free time.Duration) bool { return free < at })
	if lane < 0 {
		lane = len(t.lanes)
		t.lanes = append(t.lanes, 0)
	}
	t.lanes[lane] = at + r.Latency()

	t.openEvent("B", lane, r.Outcome.String(), at)
	t.text(`,"args":{"slot":`)
	t.number(int64(r.Slot))
	t.text(`,"cause":"`, r.Cause.String(), `","rrh":`)
	t.number(int64(r.RRH))
	t.flag("degraded", r.Degraded())
	t.flag("narrowed", r.Narrowed)
	t.flag("stale_plan", r.StalePlan)
	t.text("}}")
	for stage, d := range r.Stages {
		if d > 0 {
			t.openEvent("B", lane, Stage(stage).String(), at)
			t.text("}")
			at += d
			t.openEvent("E", lane, Stage(stage).String(), at)
			t.text("}")
		}
	}
	t.openEvent("E", lane, r.Outcome.String(), at)
	t.text("}")
	t.flush(t.timeline)
}

// flag adds an event's argument, if it is set.
func (t *Trace) flag(name string, set bool) {
	if set {
		t.text(`,"`, name, `":true`)
	}
}

func (t *Trace) openEvent(phase string, lane int, name string, at time.Duration) {
	t.text(",\n", `{"ph":"`, phase, `","cat":"slot","pid":1,"tid":`)
	t.number(1 + int64(lane))
	t.text(`,"name":"`, name, `","ts":`)
	t.micros(at)
}

// Close puts both files in place.
func (t *Trace) Close() error {
	t.text("\n]}\n")
	t.flush(t.timeline)
	return errors.Join(t.table.Commit(), t.timeline.Commit())
}

// Discard removes both files, unless Close has put them in place.
func (t *Trace) Discard() {
	t.table.Discard()
	t.timeline.Discard()
}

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
	grid  timing.Grid
	coded bool
	// lanes holds when each row of the timeline is free again. Slots overlap in time.
	lanes           []time.Duration
	table, timeline *outfile.File
	line            []byte
}

// CreateTrace begins both files. They appear at Close.
// A coded waveform has more columns.
func CreateTrace(folder string, grid timing.Grid, coded bool) (*Trace, error) {
	t := &Trace{grid: grid, coded: coded}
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
		if !stage.coded() {
			t.text(",", stage.String(), "_us")
		}
	}
	t.text(",sum_rate,format,degraded,narrowed,stale_plan")
	if coded {
		t.text(",estimate_us,decode_us,blocks,failed_blocks,mean_mcs,goodput_bits")
	}
	t.text("\n")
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
	t.addTime(r, r.Latency())
	for stage := range Stages {
		if !stage.coded() {
			t.addTime(r, r.Stages[stage])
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
	if t.coded {
		t.addTime(r, r.Stages[Estimate])
		t.addTime(r, r.Stages[Decode])
		t.addBlockColumns(slotBlocksOf(r))
	}
	t.text("\n")
	t.flush(t.table)
}

// addTime adds a column that is empty for a lost slot.
func (t *Trace) addTime(r *Record, d time.Duration) {
	t.text(",")
	if r.Outcome != Lost {
		t.micros(d)
	}
}

func (t *Trace) addBlockColumns(blocks slotBlocks) {
	t.text(",")
	t.number(blocks.sent)
	t.text(",")
	t.number(blocks.failed)
	t.text(",")
	if blocks.sent > 0 {
		t.meanMCS(blocks)
	}
	t.text(",")
	t.number(blocks.goodBits)
}

func (t *Trace) addBlockArguments(blocks slotBlocks) {
	t.text(`,"blocks":`)
	t.number(blocks.sent)
	t.text(`,"failed_blocks":`)
	t.number(blocks.failed)
	if blocks.sent > 0 {
		t.text(`,"mean_mcs":`)
		t.meanMCS(blocks)
	}
	t.text(`,"goodput_bits":`)
	t.number(blocks.goodBits)
}

func (t *Trace) meanMCS(blocks slotBlocks) {
	t.line = strconv.AppendFloat(t.line, float64(blocks.mcsSum)/float64(blocks.sent), 'f', 2, 64)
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
	if t.coded {
		t.addBlockArguments(slotBlocksOf(r))
	}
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

package endpoint

import (
	"math"
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/internal/scenario"
	"cranemu/timing"
)

// Verdict says how a packet stands to the receive window.
type Verdict uint8

// The verdicts.
const (
	OnTime Verdict = iota
	Early
	Late
	duplicate
)

func (t *Tally) of(verdict Verdict) *int64 {
	return [...]*int64{OnTime: &t.OnTime, Early: &t.Early, Late: &t.Late, duplicate: &t.Duplicate}[verdict]
}

// timed reports whether packets of a kind belong to a slot.
func timed(kind wire.Kind) bool { return kind != wire.KindDelay && kind != wire.KindEvent }

// identity tells packets apart. With the slot in it, it outlasts a wrap of the sequence.
type identity struct {
	slot           timing.Slot
	flow, sequence uint32
	kind           wire.Kind
}

// window judges arrivals by their times and sequence numbers alone, as a receiver on a real
// link would.
type window struct {
	grid       timing.Grid
	start, end time.Duration
	recent     [1024]identity
	// newest holds the latest packet of each native kind, and then of each O-RAN stream.
	newest      [int(wire.KindPower) + 256]identity
	newestIndex int64
}

func newWindow(s *scenario.Scenario, uplink bool) window {
	if uplink {
		return window{grid: s.Grid(), start: s.Fronthaul.WindowStart, end: s.Fronthaul.WindowEnd}
	}
	// An order cannot come too early, and is late once the RRH needed it.
	return window{grid: s.Grid(), start: math.MinInt64}
}

func (w *window) judge(a *Arrival, index int64, tally *Tally) Verdict {
	verdict := w.classify(a, index, tally)
	*tally.of(verdict)++
	return verdict
}

func (w *window) classify(a *Arrival, index int64, tally *Tally) Verdict {
	id := identity{slot: a.Slot, flow: a.Flow, sequence: a.Sequence, kind: a.Kind}
	seen := &w.recent[(id.sequence+id.flow*131)%uint32(len(w.recent))]
	if *seen == id {
		return duplicate
	}
	*seen = id
	if overtaken := timed(a.Kind) && w.behindItsFlow(id, a); overtaken || index < w.newestIndex {
		tally.Reordered++
	}
	w.newestIndex = max(w.newestIndex, index)
	if !timed(a.Kind) {
		return OnTime
	}

	needed := w.grid.End(a.Slot)
	if a.Kind == wire.KindPhases {
		needed = w.grid.Start(a.Slot)
	}
	offset := a.At.Sub(needed)
	tally.Offsets.observe(offset)
	bin := (w.grid / BinsPerSlot).At(timing.Instant(offset)) + ZeroBin
	tally.Histogram[min(max(bin, 0), Bins-1)]++
	switch {
	case offset < w.start:
		return Early
	case offset > w.end:
		return Late
	default:
		return OnTime
	}
}

// behindItsFlow finds the packets that a real network reordered before they reached the socket.
func (w *window) behindItsFlow(id identity, a *Arrival) bool {
	var newest *identity
	var ahead int32
	switch {
	case !a.Native():
		newest = &w.newest[int(wire.KindPower)+int(uint8(id.flow))]
		ahead = int32(int8(id.sequence - newest.sequence))
	case a.Kind == wire.KindSamples:
		newest = &w.newest[wire.KindHead]
		ahead = int32(id.sequence - newest.sequence)
	default:
		newest = &w.newest[a.Kind]
		ahead = int32(id.sequence - newest.sequence)
	}
	if newest.kind != 0 && (id.slot < newest.slot || id.slot == newest.slot && ahead < 0) {
		return true
	}
	*newest = id
	return false
}

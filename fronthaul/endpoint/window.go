package endpoint

import (
	"math"
	"time"

	"cranemu/fronthaul/wire"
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

// identity tells packets apart. With the slot and symbol in it, it outlasts a wrap of the sequence.
type identity struct {
	slot           timing.Slot
	flow, sequence uint32
	kind           wire.Kind
	symbol         uint8
}

// window judges arrivals by their times and sequence numbers, as a receiver on a real link would.
type window struct {
	grid        timing.Grid
	start, end  time.Duration
	planAtStart bool
	exchange    *wire.Exchange
	counters    *Counters

	recent [1024]identity
	// The latest packet of each native kind, and of each O-RAN stream.
	newestNative [wire.KindUPlane]identity
	newestORAN   [256]identity
	newestNumber int64
}

func newWindow(c *Config, side Side, counters *Counters) *window {
	w := &window{grid: timing.Grid(c.Slot), start: c.WindowStart, end: c.WindowEnd, counters: counters}
	w.planAtStart, w.exchange = c.PlanAtSlotStart, c.Exchange
	if side == AtRRH {
		// A command cannot come too early, and is late once the RRH needed it.
		w.start, w.end = math.MinInt64, 0
	}
	return w
}

func (w *window) judge(a *Arrival) Verdict {
	verdict := w.classify(a)
	*w.counters.of(verdict)++
	return verdict
}

func (w *window) classify(a *Arrival) Verdict {
	id := identity{slot: a.Slot, flow: a.Flow, sequence: a.Sequence, kind: a.Kind, symbol: uint8(a.Symbol)}
	seen := &w.recent[(id.sequence+id.flow*131)%uint32(len(w.recent))]
	if *seen == id {
		return duplicate
	}
	*seen = id
	if a.Kind.HasSlot() && w.behindItsFlow(id) || a.number < w.newestNumber {
		w.counters.Reordered++
	}
	w.newestNumber = max(w.newestNumber, a.number)
	if !a.Kind.HasSlot() {
		return OnTime
	}

	offset := a.Arrived.Sub(w.needed(a))
	w.counters.Offsets.observe(offset)
	bin := (w.grid / BinsPerSlot).At(timing.Instant(offset)) + ZeroBin
	w.counters.Histogram[min(max(bin, 0), bins-1)]++
	switch {
	case offset < w.start:
		return Early
	case offset > w.end:
		return Late
	default:
		return OnTime
	}
}

// needed returns the instant from which a packet's arrival is counted.
func (w *window) needed(a *Arrival) timing.Instant {
	switch {
	case a.Kind == wire.KindCPlane && w.exchange != nil:
		return w.exchange.Numerology.Start(a.Slot, a.Symbol)
	case a.Kind == wire.KindPhases || a.Kind == wire.KindPlan && w.planAtStart:
		return w.grid.Start(a.Slot)
	default:
		return w.grid.End(a.Slot)
	}
}

// behindItsFlow finds the packets that a real network reordered before they reached the socket.
func (w *window) behindItsFlow(id identity) bool {
	var newest *identity
	var ahead int32
	switch {
	case !id.kind.Native():
		newest = &w.newestORAN[uint8(id.flow)]
		ahead = int32(int8(id.sequence - newest.sequence))
	case id.kind.HasSamples():
		newest = &w.newestNative[wire.KindSlotHeader]
		ahead = int32(id.sequence - newest.sequence)
	default:
		newest = &w.newestNative[id.kind]
		ahead = int32(id.sequence - newest.sequence)
	}
	// eAxC ids with the same low byte share a place.
	if newest.kind != 0 && newest.flow == id.flow && (id.slot < newest.slot || id.slot == newest.slot && ahead < 0) {
		return true
	}
	*newest = id
	return false
}

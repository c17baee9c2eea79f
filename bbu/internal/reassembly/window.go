// Package reassembly collects each slot's packets, until the BBU decodes the slot or gives it up.
package reassembly

import (
	"cranemu/bbu/internal/requests"
	"cranemu/fronthaul/cost"
	"cranemu/internal/node"
	"cranemu/timing"
)

// Config sizes a window.
type Config struct {
	Cell   node.Cell
	Budget *cost.Budget
	// SlotPackets is the most packets that each RRH sends for a slot.
	SlotPackets []int
	// Requests has an entry for each RRH, if Cell.Requested.
	Requests []*requests.Link
	// Slots is the length of the run, and Size how many slots can be open at a time.
	Slots timing.Slot
	Size  int
}

// Slot is one that packets may still arrive for.
type Slot struct {
	Number timing.Slot
	// Parts holds what each RRH has sent.
	Parts  []Part
	closed bool
}

// Complete reports whether everything has come.
func (s *Slot) Complete() bool {
	for i := range s.Parts {
		if !s.Parts[i].Complete() {
			return false
		}
	}
	return true
}

// LastToArrive returns the RRH whose last packet came last, of those with anything to decode.
func (s *Slot) LastToArrive() (rrh int) {
	var last *Part
	for i := range s.Parts {
		if part := &s.Parts[i]; (part.HasHeader || part.Usable()) && (last == nil || part.Last.Arrived > last.Last.Arrived) {
			rrh, last = i, part
		}
	}
	return rrh
}

// Window holds the open slots. They may close in any order.
type Window struct {
	ring        []Slot
	oldest, end timing.Slot
}

// NewWindow returns a window at slot 0.
func NewWindow(c Config) *Window {
	w := &Window{ring: make([]Slot, c.Size), end: c.Slots}
	for i := range w.ring {
		w.ring[i].Number = -1
		for rrh := range c.SlotPackets {
			w.ring[i].Parts = append(w.ring[i].Parts, newPart(&c, rrh))
		}
	}
	return w
}

// Size returns how many slots can be open at a time.
func (w *Window) Size() int { return len(w.ring) }

// Oldest returns the first slot that is not closed.
func (w *Window) Oldest() timing.Slot { return w.oldest }

// Limit returns the first slot that is too far ahead to be open.
func (w *Window) Limit() timing.Slot { return min(w.oldest+timing.Slot(len(w.ring)), w.end) }

// End returns the length of the run.
func (w *Window) End() timing.Slot { return w.end }

// Done reports whether every slot of the run is closed.
func (w *Window) Done() bool { return w.oldest == w.end }

// Open returns a slot, or nil if it is closed or too far ahead.
func (w *Window) Open(number timing.Slot) *Slot {
	if number < w.oldest || number >= w.Limit() {
		return nil
	}
	slot := &w.ring[number%timing.Slot(len(w.ring))]
	if slot.Number != number {
		slot.Number = number
		slot.closed = false
		for i := range slot.Parts {
			slot.Parts[i].reset(number)
		}
	}
	if slot.closed {
		return nil
	}
	return slot
}

// Close ends a slot.
func (w *Window) Close(slot *Slot) {
	slot.closed = true
	for i := range slot.Parts {
		if link := slot.Parts[i].requests; link != nil {
			link.Release(slot.Number)
		}
	}
	for w.oldest < w.end && w.Open(w.oldest) == nil {
		w.oldest++
	}
}

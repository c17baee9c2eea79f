package bbu

import "cranemu/fronthaul/wire"

// history keeps the settings that an RRH was sent, until its slots can no longer name them.
// That way the BBU always knows what produced a slot, whichever orders were lost.
type history[T any] struct {
	entries []entry[T] // the first is the setting that an RRH starts with
	last    wire.ID
	// named is what the RRH last said that it uses. It may do so for ever.
	named wire.ID
	clock int64
}

type entry[T any] struct {
	id    wire.ID
	used  int64
	value T
}

func newHistory[T any](size int, initial func() T) history[T] {
	h := history[T]{entries: make([]entry[T], size+2)}
	for i := range h.entries {
		h.entries[i].value = initial()
	}
	return h
}

// find returns a setting, or nil if it is not known.
func (h *history[T]) find(id wire.ID) *T {
	for i := range h.entries {
		if e := &h.entries[i]; e.id == id {
			h.clock++
			e.used = h.clock
			return &e.value
		}
	}
	return nil
}

// name notes that the RRH uses a setting.
func (h *history[T]) name(id wire.ID) {
	if h.find(id) != nil {
		h.named = id
	}
}

// add returns a new id and a value to fill, in the place of the one longest unused.
func (h *history[T]) add() (wire.ID, *T) {
	for h.last = h.last.Next(); h.find(h.last) != nil; {
		h.last = h.last.Next()
	}
	var oldest *entry[T]
	for i := 1; i < len(h.entries); i++ {
		if e := &h.entries[i]; (e.id == 0 || e.id != h.named) && (oldest == nil || e.used < oldest.used) {
			oldest = e
		}
	}
	h.clock++
	oldest.id, oldest.used = h.last, h.clock
	return oldest.id, &oldest.value
}

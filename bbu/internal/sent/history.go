package sent

import "cranemu/fronthaul/wire"

// History holds the recent settings of one kind, by id.
type History[T any] struct {
	entries []entry[T] // the first is the setting that an RRH starts with
	newest  wire.ID
	kept    wire.ID
	uses    int64
}

type entry[T any] struct {
	id      wire.ID
	lastUse int64
	value   T
}

func newHistory[T any](size int, initial func() T) History[T] {
	h := History[T]{entries: make([]entry[T], size+2)}
	for i := range h.entries {
		h.entries[i].value = initial()
	}
	return h
}

// Find returns a setting, or nil if it is not known.
func (h *History[T]) Find(id wire.ID) *T {
	for i := range h.entries {
		if e := &h.entries[i]; e.id == id {
			return h.use(e)
		}
	}
	return nil
}

func (h *History[T]) use(e *entry[T]) *T {
	h.uses++
	e.lastUse = h.uses
	return &e.value
}

// Newest returns the setting that was added last.
func (h *History[T]) Newest() *T { return h.Find(h.newest) }

// NewestID returns its id.
func (h *History[T]) NewestID() wire.ID { return h.newest }

func (h *History[T]) keep(id wire.ID) {
	if h.Find(id) != nil {
		h.kept = id
	}
}

// Add returns a new id and a value to fill, in the place of the one longest unused.
func (h *History[T]) Add() (wire.ID, *T) {
	h.newest = h.newest.Next()
	for h.Find(h.newest) != nil {
		h.newest = h.newest.Next()
	}
	var oldest *entry[T]
	for i := 1; i < len(h.entries); i++ {
		e := &h.entries[i]
		if (e.id == 0 || e.id != h.kept) && (oldest == nil || e.lastUse < oldest.lastUse) {
			oldest = e
		}
	}
	oldest.id = h.newest
	return oldest.id, h.use(oldest)
}

package rrh

import (
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// setting is one of the BBU's orders.
type setting[T any] struct {
	id    wire.ID
	from  timing.Slot
	value T
}

// schedule holds the setting in effect, and those that have arrived for later slots.
type schedule[T any] struct {
	current *setting[T]
	waiting []*setting[T] // in order of arrival
	spare   []*setting[T]
}

// newSchedule starts with a setting of id 0. Every value comes from fresh.
func newSchedule[T any](fresh func() T) schedule[T] {
	const depth = 6
	s := schedule[T]{current: &setting[T]{value: fresh()}, waiting: make([]*setting[T], 0, depth)}
	for range depth {
		s.spare = append(s.spare, &setting[T]{value: fresh()})
	}
	return s
}

// draft returns a value to fill. It counts for nothing until enter.
func (s *schedule[T]) draft() *T {
	if len(s.spare) == 0 {
		s.spare = append(s.spare, s.waiting[0])
		s.waiting = s.waiting[:copy(s.waiting, s.waiting[1:])]
	}
	return &s.spare[len(s.spare)-1].value
}

// enter schedules the draft.
func (s *schedule[T]) enter(id wire.ID, from timing.Slot) {
	entry := s.spare[len(s.spare)-1]
	entry.id, entry.from = id, from
	s.spare, s.waiting = s.spare[:len(s.spare)-1], append(s.waiting, entry)
}

// advance puts in effect the newest setting that is due and, if ready is set, ready.
func (s *schedule[T]) advance(slot timing.Slot, ready func(*setting[T]) bool) {
	kept := s.waiting[:0]
	for _, entry := range s.waiting {
		switch {
		case entry.from < s.current.from:
			s.spare = append(s.spare, entry)
		case entry.from <= slot && (ready == nil || ready(entry)):
			s.spare, s.current = append(s.spare, s.current), entry
		default:
			kept = append(kept, entry)
		}
	}
	s.waiting = kept
}

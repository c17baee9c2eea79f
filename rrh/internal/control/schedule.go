package control

import (
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// Setting is one of the BBU's commands.
type Setting[T any] struct {
	ID    wire.ID
	from  timing.Slot
	Value T
}

// schedule holds the setting in effect, and those that have arrived for later slots.
type schedule[T any] struct {
	current *Setting[T]
	waiting []*Setting[T] // in order of arrival
	spare   []*Setting[T]
}

// newSchedule starts with a setting of id 0. Every value comes from fresh.
func newSchedule[T any](fresh func() T) schedule[T] {
	const depth = 12
	s := schedule[T]{current: &Setting[T]{Value: fresh()}, waiting: make([]*Setting[T], 0, depth)}
	for range depth {
		s.spare = append(s.spare, &Setting[T]{Value: fresh()})
	}
	return s
}

// draft returns a value to fill. It counts for nothing until enter.
func (s *schedule[T]) draft() *T {
	if len(s.spare) == 0 {
		s.spare = append(s.spare, s.waiting[0])
		s.waiting = s.waiting[:copy(s.waiting, s.waiting[1:])]
	}
	return &s.spare[len(s.spare)-1].Value
}

// enter schedules the draft.
func (s *schedule[T]) enter(id wire.ID, from timing.Slot) {
	entry := s.spare[len(s.spare)-1]
	entry.ID, entry.from = id, from
	s.spare = s.spare[:len(s.spare)-1]
	s.waiting = append(s.waiting, entry)
}

// advance puts in effect the newest setting that is due and, if ready is set, ready.
func (s *schedule[T]) advance(slot timing.Slot, ready func(*Setting[T]) bool) {
	kept := s.waiting[:0]
	for _, entry := range s.waiting {
		switch {
		case entry.from < s.current.from:
			s.spare = append(s.spare, entry)
		case entry.from <= slot && (ready == nil || ready(entry)):
			s.spare = append(s.spare, s.current)
			s.current = entry
		default:
			kept = append(kept, entry)
		}
	}
	s.waiting = kept
}

package exchange

import (
	"cranemu/fronthaul/oran"
	"cranemu/timing"
)

// storeBytes bounds the sections that wait, whatever the windows are.
const storeBytes = 32 << 20

// wanted is a section that waits for its answer.
type wanted struct {
	id                   uint16
	first, count, stride uint16
	reMask               uint16
	symbols              Symbols
	compression          oran.Compression
	filter               uint8
	weighted             bool
	// next is the following section of its lane, or of the free list.
	next sectionIndex
}

// sectionIndex is 0 for none.
type sectionIndex int32

// lane is one eAxC's part of a slot.
type lane struct {
	head, tail          sectionIndex
	requested, answered Symbols
	// packed are answered, but have not left yet.
	packed Symbols
}

type requestedSlot struct {
	number   timing.Slot
	sections int
	lanes    []lane
}

// store holds the requests by slot and lane, in memory that does not grow.
type store struct {
	slots    []requestedSlot
	sections []wanted
	// weights has a vector for each section, since a later request may redefine its beam.
	weights []complex64
	chains  int
	// perSlot keeps a flood for one slot from crowding out the others.
	perSlot int
	// Sections from used on have never been taken, so their pages stay untouched.
	free, used sectionIndex
}

func newStore(slots, lanes, prbs, chains int) *store {
	const sectionBytes, weightBytes, symbols = 24, 8, 14
	perSlot := lanes * prbs * symbols
	size := min(perSlot+slots*lanes*prbs, storeBytes/(sectionBytes+chains*weightBytes))
	s := &store{
		slots:    make([]requestedSlot, slots),
		sections: make([]wanted, size),
		weights:  make([]complex64, size*chains),
		chains:   chains,
		perSlot:  min(perSlot, size/2),
		used:     1,
	}
	all := make([]lane, slots*lanes)
	for i := range s.slots {
		s.slots[i] = requestedSlot{number: longAgo, lanes: all[i*lanes:][:lanes]}
	}
	return s
}

// place returns where a slot is kept. Another may be there.
func (s *store) place(slot timing.Slot) *requestedSlot { return &s.slots[placeOf(slot, len(s.slots))] }

// find returns nil unless something waits for the slot.
func (s *store) find(slot timing.Slot) *requestedSlot {
	if found := s.place(slot); found.number == slot && found.sections > 0 {
		return found
	}
	return nil
}

// add appends a section to a lane, with a copy of its weights. It reports whether there was room.
func (s *store) add(slot *requestedSlot, l *lane, section wanted, weights []complex64) bool {
	index := s.free
	switch {
	case slot.sections == s.perSlot || index == 0 && int(s.used) == len(s.sections):
		return false
	case index == 0:
		index = s.used
		s.used++
	default:
		s.free = s.sections[index].next
	}
	section.weighted = weights != nil
	s.sections[index] = section
	copy(s.weightsOf(index), weights)
	if l.head == 0 {
		l.head = index
	} else {
		s.sections[l.tail].next = index
	}
	l.tail = index
	slot.sections++
	return true
}

func (s *store) weightsOf(index sectionIndex) []complex64 {
	return s.weights[int(index)*s.chains:][:s.chains]
}

// empty frees a slot's sections.
func (s *store) empty(slot *requestedSlot) {
	for _, l := range slot.lanes {
		if l.head != 0 {
			s.sections[l.tail].next, s.free = s.free, l.head
		}
	}
	clear(slot.lanes)
	slot.sections = 0
}

// beams remembers weights by beamId.
type beams struct {
	known   []bool
	weights []complex64
	chains  int
}

func newBeams(chains int) beams {
	const ids = 1 << 15
	return beams{known: make([]bool, ids), weights: make([]complex64, ids*chains), chains: chains}
}

// learn returns a section's weights: its own, or those that its beam last had, or nil.
// It reports false for weights that cannot be read. Beam 0 is no beam, and is not remembered.
func (b *beams) learn(s *oran.RequestSection) (weights []complex64, ok bool) {
	weights = b.weights[int(s.Beam)*b.chains:][:b.chains]
	if len(s.Weights) > 0 {
		ok = s.Weights.Unpack(weights)
		b.known[s.Beam] = ok && s.Beam != 0
		return weights, ok
	}
	if !b.known[s.Beam] {
		return nil, true
	}
	return weights, true
}

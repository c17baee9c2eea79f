package inspect

import (
	"math"
	"math/bits"
	"slices"
	"time"

	"cranemu/fronthaul/oran"
)

// maxSlots is how many slots of all streams wait for the other half of their exchange.
const maxSlots = 1 << 16

// slots is a ring, in which the oldest is closed to make way.
type slots struct {
	ring  []slot
	index map[slotKey]int
	next  int
}

type slotKey struct {
	stream *stream
	// mark is that of symbol 0.
	mark mark
}

// slot is what one stream was asked for in one slot, and what it sent.
type slot struct {
	slotKey
	began time.Time
	// These have a bit for each symbol. The size of an unsized one's request or answer is not known.
	requested, answered, unsized, wholeCarrier symbolSet
	// asked and sent count PRBs. The requests reach from low to high.
	asked, sent, low, high [symbolsPerSlot]uint16
}

type symbolSet uint16

// symbolRun leaves out what reaches past the slot.
func symbolRun(first, count int) symbolSet {
	return symbolSet((1<<min(count, symbolsPerSlot) - 1) << min(first, symbolsPerSlot) & (1<<symbolsPerSlot - 1))
}

func (s symbolSet) has(symbol int) bool { return s>>symbol&1 != 0 }
func (s symbolSet) count() int64        { return int64(bits.OnesCount16(uint16(s))) }

func (e *exchange) slotOf(s *stream, m mark, at time.Time) *slot {
	t := &e.slots
	key := slotKey{s, mark{subframe: m.subframe, slot: m.slot}}
	if i, found := t.index[key]; found {
		return &t.ring[i]
	}
	if len(t.ring) == 0 {
		e.begin = at
	}
	if len(t.ring) < maxSlots {
		t.ring = append(t.ring, slot{})
	} else {
		t.ring[t.next].close(e.begin, time.Time{})
		delete(t.index, t.ring[t.next].slotKey)
	}
	opened := &t.ring[t.next]
	*opened = slot{slotKey: key, began: at}
	t.index[key] = t.next
	t.next = (t.next + 1) % maxSlots
	return opened
}

// scheduling is section type 5, which is laid out as type 1 with a user's id in place of the beam's.
const scheduling oran.SectionType = 5

// asksForSamples also holds if the section type was cut off.
func (m *oranMessage) asksForSamples() bool {
	t, known := m.sectionType()
	return !known || t == oran.Channels || t == oran.PRACH || t == scheduling
}

// addRequest reports whether all of the request could be read.
func (s *slot) addRequest(m *oranMessage) bool {
	payload := m.Payload()
	if t, _ := m.sectionType(); t == scheduling {
		payload = slices.Clone(payload)
		payload[oranHeaderSize+1] = byte(oran.Channels)
	}
	var r oran.Request
	whole := r.Unmarshal(payload) == nil
	if !whole && r.Unmarshal(firstSection(payload, r.Type)) != nil {
		return false
	}
	var section oran.RequestSection
	for r.Next(&section) {
		s.addSection(&section, whole)
	}
	return whole
}

// firstSection makes a request of the first section of one that was cut off, without its extensions.
func firstSection(payload []byte, t oran.SectionType) []byte {
	extensionFlag := oranHeaderSize + 4 + 6
	if t == oran.PRACH {
		extensionFlag += 4
	}
	if len(payload) <= extensionFlag {
		return nil
	}
	payload = slices.Clone(payload)
	payload[oranHeaderSize] = min(payload[oranHeaderSize], 1)
	payload[extensionFlag] &^= 0x80
	return payload
}

func (s *slot) addSection(section *oran.RequestSection, whole bool) {
	// Sections that share a PRB have masks that do not overlap, so just one has the lowest subcarrier.
	const lowestSubcarrier = 0x800
	symbols := symbolRun(section.FirstSymbol, section.Symbols)
	s.requested |= symbols
	switch {
	case !whole || section.Skipped > 0:
		s.unsized |= symbols
	case section.PRBs == 0 && !section.EveryOther:
		s.wholeCarrier |= symbols
	case section.REMask&lowestSubcarrier != 0:
		first, count, stride := section.Span(0)
		for n := range symbolsPerSlot {
			if !symbols.has(n) {
				continue
			}
			if s.asked[n] == 0 {
				s.low[n] = uint16(first)
			}
			s.low[n], s.high[n] = min(s.low[n], uint16(first)), max(s.high[n], uint16(first+count*stride))
			s.asked[n] = min(s.asked[n]+uint16(count), s.high[n]-s.low[n])
		}
	}
}

func (s *slot) addAnswer(m *oranMessage) {
	n := m.Label.Symbol()
	symbols := symbolRun(n, 1+m.content.LaterSymbols)
	s.answered |= symbols
	if m.content.PRBs == 0 || m.content.LaterSymbols > 0 {
		s.unsized |= symbols
		return
	}
	s.sent[n] = uint16(min(int(s.sent[n])+m.content.PRBs, math.MaxUint16))
	s.stream.mostPRBs = max(s.stream.mostPRBs, s.sent[n])
}

// close adds the slot to its stream's counts. The exchange was watched from begin, and to end if that is not zero.
func (s *slot) close(begin, end time.Time) {
	stream := s.stream
	unrequested := (s.answered &^ s.requested).count()
	stream.Requested += s.requested.count()
	stream.Answered += (s.requested & s.answered).count()
	stream.Unanswered += (s.requested &^ s.answered).count()
	stream.Unrequested += unrequested

	reach := 2 * stream.longestWait
	if reach > 0 && s.mark.compare(stream.firstRequest) < 0 && s.began.Sub(begin) <= reach {
		stream.AtStart += unrequested
	}
	for n := range symbolsPerSlot {
		asked := s.asked[n]
		if s.wholeCarrier.has(n) {
			asked = stream.mostPRBs
		}
		later := mark{s.mark.subframe, s.mark.slot, uint8(n)}.compare(stream.lastAnswer) > 0
		switch {
		case !s.requested.has(n):
		case s.answered.has(n) && !s.unsized.has(n) && s.sent[n] < asked:
			stream.Partial++
		case reach > 0 && later && !end.IsZero() && end.Sub(s.began) <= reach:
			stream.AtEnd++
		}
	}
}

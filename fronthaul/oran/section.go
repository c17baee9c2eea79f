package oran

import "encoding/binary"

const sectionSize = 4

// The limits of a section's fields.
const (
	MaxPRBs      = 255
	MaxStartPRB  = 1023
	maxSectionID = 1<<12 - 1
)

const (
	rbBit     = 1 << 19
	symIncBit = 1 << 18
)

// Section is a run of PRBs.
//
//	bits  12     1      1          10         8
//	   +------+----+--------+----------+--------+
//	   |  id  | rb | symInc | startPrb | numPrb |
//	   +------+----+--------+----------+--------+
type Section struct {
	ID uint16
	// EveryOther is rb: the section holds every second PRB. PRBs counts those that it holds.
	EveryOther bool
	// NextSymbol is symInc: this section and those after it are one symbol later.
	NextSymbol bool
	StartPRB   uint16
	// PRBs is 0 for the whole carrier.
	PRBs uint8
}

// Span returns which PRBs the section holds: first + i x stride, for i below count.
// They may lie outside the carrier.
func (s Section) Span(carrierPRBs int) (first, count, stride int) {
	stride = 1
	if s.EveryOther {
		stride = 2
	}
	if s.PRBs == 0 {
		return 0, (carrierPRBs + stride - 1) / stride, stride
	}
	return int(s.StartPRB), int(s.PRBs), stride
}

// plain reports whether the section holds every PRB of its range, in the header's symbol.
func (s Section) plain() bool { return !s.EveryOther && !s.NextSymbol }

func (s Section) append(b []byte) []byte {
	v := uint32(s.ID&maxSectionID)<<20 | uint32(s.StartPRB&MaxStartPRB)<<8 | uint32(s.PRBs)
	if s.EveryOther {
		v |= rbBit
	}
	if s.NextSymbol {
		v |= symIncBit
	}
	return binary.BigEndian.AppendUint32(b, v)
}

func parseSection(b []byte) Section {
	v := binary.BigEndian.Uint32(b)
	return Section{
		ID:         uint16(v >> 20),
		EveryOther: v&rbBit != 0,
		NextSymbol: v&symIncBit != 0,
		StartPRB:   uint16(v>>8) & MaxStartPRB,
		PRBs:       uint8(v),
	}
}

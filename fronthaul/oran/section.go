package oran

import (
	"encoding/binary"

	"cranemu/adc"
)

const sectionSize = 4

// The limits of a section's fields.
const (
	MaxPRBs     = 255
	MaxStartPRB = 1023
)

// Section is a run of PRBs.
//
//	bits  12     1      1          10         8
//	   +------+----+--------+----------+--------+
//	   |  id  | rb | symInc | startPrb | numPrb |
//	   +------+----+--------+----------+--------+
type Section struct {
	id       uint16
	StartPRB uint16
	// PRBs is 0 for the whole carrier.
	PRBs uint8
}

func (s Section) append(b []byte) []byte {
	return binary.BigEndian.AppendUint32(b, uint32(s.id)<<20|uint32(s.StartPRB&MaxStartPRB)<<8|uint32(s.PRBs))
}

// parseSection also reports whether the section is plain: every PRB, and in the header's symbol.
func parseSection(b []byte) (s Section, plain bool) {
	v := binary.BigEndian.Uint32(b)
	return Section{id: uint16(v >> 20), StartPRB: uint16(v>>8) & MaxStartPRB, PRBs: uint8(v)}, v>>18&3 == 0
}

// method is a compression method. Those up to methodMuLaw have PRBs of a fixed size.
type method uint8

const (
	methodNone  method = 0
	methodBFP   method = 1
	methodMuLaw method = 3
)

// compressionSize covers udCompHdr (4 bits of width, with 0 for 16, and 4 of method) and a zero byte.
const compressionSize = 2

func appendCompression(b []byte, w adc.Width) []byte {
	return append(b, byte(w)<<4|byte(methodBFP), 0)
}

func parseCompression(udCompHdr byte) (adc.Width, method) {
	return adc.Width((udCompHdr>>4-1)&0xf + 1), method(udCompHdr & 0xf)
}

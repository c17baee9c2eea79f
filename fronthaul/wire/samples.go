package wire

import (
	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/internal/dsp/kernel"
)

// SectionHeaderSize is the bytes before a section's samples.
//
//	bytes   1        1       4       2
//	    +--------+-------+-------+-------+-----------------------------------------
//	    | stream | width | first | count | I, Q, I, Q, ... in two's complement
//	    +--------+-------+-------+-------+-----------------------------------------
const SectionHeaderSize = 8

// sampleGroup is the fewest samples that fill whole bytes at every width.
// A stream is split only between groups.
const sampleGroup = 4

// Section is a run of one stream's samples.
type Section struct {
	Stream       int
	Width        adc.Width
	First, Count int
	Packed       []byte
}

// Sections is the body of a native sample message.
type Sections []byte

// Next removes the first section. It returns false at the end, and at a damaged section.
func (s *Sections) Next() (Section, bool) {
	r := reader{rest: *s}
	section := Section{Stream: int(r.u8()), Width: adc.Width(r.u8()), First: int(r.u32()), Count: int(r.u16())}
	section.Packed = r.bytes(kernel.PackedSize(section.Count, int(section.Width)))
	if r.failed || section.Width < 1 || section.Width > adc.MaxWidth || section.First%sampleGroup != 0 {
		return Section{}, false
	}
	*s = r.rest
	return section, true
}

func (s *Sections) check() (sampleBits fronthaul.Bits, err error) {
	for rest := *s; len(rest) > 0; {
		section, ok := rest.Next()
		if !ok {
			return 0, ErrMalformed
		}
		sampleBits += fronthaul.Bits(2 * section.Count * int(section.Width))
	}
	return sampleBits, nil
}

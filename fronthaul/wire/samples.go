package wire

import (
	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
	"cranemu/internal/dsp/kernel"
)

// SectionHeaderSize is the bytes before a native section's samples.
//
//	bytes   1        1       4       2
//	    +--------+-------+-------+-------+-----------------------------------------
//	    | stream | width | first | count | I, Q, I, Q, ... in two's complement
//	    +--------+-------+-------+-------+-----------------------------------------
const SectionHeaderSize = 8

// sampleGroup is the fewest samples that fill whole bytes at every width.
// A stream is split only between groups.
const sampleGroup = 4

// coding is how a section's samples are packed.
type coding uint8

const (
	midRise coding = iota
	blockFloat
	scaledBlocks
)

// Section is a run of one stream's samples.
type Section struct {
	Stream int
	Width  adc.Width
	// First is symbol x subcarriers + subcarrier, with symbols counted from the first that is forwarded.
	First, Count int
	Packed       []byte
	coding       coding
}

func (s *Section) bits() fronthaul.Bits { return fronthaul.Bits(2 * s.Count * int(s.Width)) }

// Decode writes as many of the samples as x has room for. unit is the stream's, from the slot
// header. Scaled blocks carry their own.
func (s *Section) Decode(x []complex64, unit float32) {
	x = x[:min(s.Count, len(x))]
	switch s.coding {
	case blockFloat:
		oran.Decompress(x, s.Packed, s.Width, unit)
	case scaledBlocks:
		s.decodeScaled(x)
	default:
		kernel.Unpack(x, s.Packed, unit, int(s.Width))
	}
}

func (s *Section) appendHeader(b []byte) []byte {
	b = append(b, uint8(s.Stream), uint8(s.Width))
	b = big.AppendUint32(b, uint32(s.First))
	return big.AppendUint16(b, uint16(s.Count))
}

func (s *Section) packedSize() int {
	if s.coding == scaledBlocks {
		return ScaledSize(s.Count, s.Width)
	}
	return kernel.PackedSize(s.Count, int(s.Width))
}

// Sections are those of one packet, in either format. A copy iterates by itself.
type Sections struct {
	// body is what is left of a native message, and single the one section of a U-plane message.
	body   []byte
	coding coding
	single Section
}

// Next removes the first section. It returns false at the end.
func (s *Sections) Next() (Section, bool) {
	if section := s.single; section.Width != 0 {
		s.single = Section{}
		return section, true
	}
	section, err := s.nextNative()
	return section, err == nil
}

func (s *Sections) nextNative() (Section, error) {
	r := reader{rest: s.body}
	section := Section{Stream: int(r.u8()), Width: r.width(), First: int(r.u32()), Count: int(r.u16())}
	r.require(section.First%sampleGroup == 0, errSectionStart)
	section.coding = s.coding
	section.Packed = r.bytes(section.packedSize())
	s.body = r.rest
	return section, r.err
}

func (s *Sections) check() (sampleBits fronthaul.Bits, err error) {
	for rest := *s; len(rest.body) > 0; {
		section, err := rest.nextNative()
		if err != nil {
			return 0, err
		}
		sampleBits += section.bits()
	}
	return sampleBits, nil
}

func (r *reader) width() adc.Width {
	width := adc.Width(r.u8())
	r.require(width >= 1 && width <= adc.MaxWidth, errWidth)
	return width
}

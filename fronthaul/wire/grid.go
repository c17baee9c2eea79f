package wire

import (
	"iter"
	"math"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

// GridSettings opens each packet of a resource grid's samples, so that it can be decoded whichever
// other packets are lost. Sections follow it, each within one symbol.
//
//	bytes  2       2        1
//	    +------+--------+-------+----------
//	    | plan | phases | flags | sections
//	    +------+--------+-------+----------
//
// A section has the native header. Its samples come in blocks of ScaledBlock, each after a byte
// that gives its full scale. The last block may be shorter.
type GridSettings struct {
	Plan, Phases ID
	// Granted, bit 0 of the flags, means that the users had the slot's grant.
	Granted bool
}

const (
	// GridSettingsSize is the bytes of GridSettings.
	GridSettingsSize = 5
	// ScaledBlock is how many samples share a scale: 4 PRBs.
	ScaledBlock = 48

	grantedFlag = 1
)

// A block's scale is a small float: 5 bits of exponent and 3 of mantissa, from 2^-8 upward.
const (
	scaleShift = 20
	leastScale = (127 - 8) << 3
)

// scaleFor returns the smallest scale that reaches a full scale.
func scaleFor(fullScale float32) uint8 {
	code := int(math.Float32bits(fullScale)+1<<scaleShift-1)>>scaleShift - leastScale
	return uint8(min(max(code, 0), math.MaxUint8))
}

func scaledQuantizer(scale uint8, width adc.Width) adc.Quantizer {
	fullScale := math.Float32frombits((uint32(scale) + leastScale) << scaleShift)
	return adc.Quantizer{Width: width, Step: fullScale / float32(int(1)<<(width-1))}
}

// ScaledSize returns the bytes that so many samples take in scaled blocks.
func ScaledSize(samples int, width adc.Width) int {
	return (samples+ScaledBlock-1)/ScaledBlock + kernel.PackedSize(samples, int(width))
}

// AddGridSamples quantizes one symbol of a stream, whose first sample has the index first.
// Streams and symbols share packets. EndSamples must follow the last.
func (b *Burst) AddGridSamples(slot timing.Slot, settings GridSettings, section Section, x []complex64) {
	for len(x) > 0 {
		if !b.open {
			b.beginGridPacket(slot, settings)
		}
		space := b.maxMessage - (len(b.arena) - b.start) - SectionHeaderSize
		section.Count = len(x)
		if ScaledSize(len(x), section.Width) > space {
			section.Count = max(space, 0) / ScaledSize(ScaledBlock, section.Width) * ScaledBlock
		}
		if section.Count == 0 {
			b.endPacket()
			continue
		}
		b.arena = section.appendHeader(b.arena)
		b.arena = appendScaled(b.arena, x[:section.Count], section.Width)
		b.sampleBits += fronthaul.Bits(2 * section.Count * int(section.Width))
		section.First += section.Count
		x = x[section.Count:]
	}
}

func (b *Burst) beginGridPacket(slot timing.Slot, settings GridSettings) {
	b.beginNative(KindGridSamples, slot)
	b.open = true
	b.arena = settings.append(b.arena)
}

func (s GridSettings) append(b []byte) []byte {
	var flags uint8
	if s.Granted {
		flags = grantedFlag
	}
	b = big.AppendUint16(b, uint16(s.Plan))
	b = big.AppendUint16(b, uint16(s.Phases))
	return append(b, flags)
}

func (r *reader) gridSettings() GridSettings {
	return GridSettings{Plan: ID(r.u16()), Phases: ID(r.u16()), Granted: r.u8()&grantedFlag != 0}
}

// appendScaled needs b to have the capacity.
func appendScaled(b []byte, x []complex64, width adc.Width) []byte {
	for first := 0; first < len(x); first += ScaledBlock {
		block := x[first:min(first+ScaledBlock, len(x))]
		scale := scaleFor(adc.Fit(block, width).Step * float32(int(1)<<(width-1)))
		b = append(b, scale)
		b = kernel.AppendPacked(b, block, scaledQuantizer(scale, width).Step, int(width))
	}
	return b
}

// Units yields the offset of each scaled block of a section, and the value of one of its steps.
// Other sections have none.
func (s *Section) Units() iter.Seq2[int, float32] {
	return func(yield func(int, float32) bool) {
		size := ScaledSize(ScaledBlock, s.Width)
		for block := 0; s.coding == scaledBlocks && block*ScaledBlock < s.Count; block++ {
			if !yield(block*ScaledBlock, scaledQuantizer(s.Packed[block*size], s.Width).Unit()) {
				return
			}
		}
	}
}

func (s *Section) decodeScaled(x []complex64) {
	size := ScaledSize(ScaledBlock, s.Width)
	for offset, unit := range s.Units() {
		if offset >= len(x) {
			return
		}
		packed := s.Packed[offset/ScaledBlock*size+1:]
		kernel.Unpack(x[offset:min(offset+ScaledBlock, len(x))], packed, unit, int(s.Width))
	}
}

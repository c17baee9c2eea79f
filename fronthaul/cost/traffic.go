// Package cost works out where a slot's bits go, and how many are left for samples.
// Its figures are upper bounds: they hold however the optimiser divides the bits among streams.
package cost

import (
	"iter"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
)

// Use is one thing that a slot spends bits on.
type Use int

// The uses. All but Network and Ethernet lie inside eCPRI messages.
const (
	Samples   Use = iota
	Exponents     // of block floating point
	CSI
	Sounding
	Plan
	Phases
	Probes // delay measurements and events
	Headers
	Network // IP and UDP
	Ethernet
	// These two belong to an Exchange.
	SoundingSamples // the sounding symbol itself, in the place of CSI and Sounding
	Requests        // whole C-plane messages, with their weights
	uses
)

// String returns the use's name in reports.
func (u Use) String() string {
	return [uses]string{
		"samples", "exponents", "csi", "sounding", "plan", "phases", "probes", "headers", "network", "ethernet",
		"sounding", "requests",
	}[u]
}

// MarshalText gives the use's name in JSON.
func (u Use) MarshalText() ([]byte, error) { return []byte(u.String()), nil }

// Traffic is what one slot sends in one direction.
type Traffic struct {
	bits    [uses]fronthaul.Bits
	Packets int
}

// Counts reports whether a way of counting covers the use.
func (u Use) Counts(counts fronthaul.Counts) bool {
	inMessage := u != Network && u != Ethernet
	return counts == fronthaul.CountLine || counts == fronthaul.CountECPRI && inMessage || u == Samples || u == SoundingSamples
}

// Counted returns what the traffic takes of the capacity.
func (t Traffic) Counted(counts fronthaul.Counts) (total fronthaul.Bits) {
	for use, bits := range t.bits {
		if Use(use).Counts(counts) {
			total += bits
		}
	}
	return total
}

// Uses yields the bits of each use that has any.
func (t Traffic) Uses() iter.Seq2[Use, fronthaul.Bits] {
	return func(yield func(Use, fronthaul.Bits) bool) {
		for use, bits := range t.bits {
			if bits > 0 && !yield(Use(use), bits) {
				return
			}
		}
	}
}

func (t Traffic) plus(other Traffic) Traffic {
	for use, bits := range other.bits {
		t.bits[use] += bits
	}
	t.Packets += other.Packets
	return t
}

func (t Traffic) times(n int) Traffic {
	for use := range t.bits {
		t.bits[use] *= fronthaul.Bits(n)
	}
	t.Packets *= n
	return t
}

// pricer prices messages under one framing.
type pricer struct{ fronthaul.Framing }

func (p pricer) worse(a, b Traffic) Traffic {
	if b.Counted(p.Counts) > a.Counted(p.Counts) ||
		b.Counted(p.Counts) == a.Counted(p.Counts) && b.Counted(fronthaul.CountLine) > a.Counted(fronthaul.CountLine) {
		return b
	}
	return a
}

// message prices one eCPRI message of size bytes, of which content are for the use.
func (p pricer) message(use Use, content, size int) Traffic {
	t := Traffic{Packets: 1}
	t.bits[Headers] = fronthaul.Bytes(size - content)
	t.bits[use] += fronthaul.Bytes(content)
	t.bits[Network] = p.NetworkBits()
	t.bits[Ethernet] = p.LineBits(size) - p.NetworkBits() - fronthaul.Bytes(size)
	return t
}

// record prices size bytes of a record, in fragments.
func (p pricer) record(use Use, size int) Traffic {
	const header = wire.HeaderSize + wire.FragmentHeaderSize
	room := p.MaxMessage() - header
	t := p.message(use, room, header+room).times(size / room)
	if rest := size % room; rest > 0 {
		t = t.plus(p.message(use, rest, header+rest))
	}
	return t
}

// native bounds the packets for streams whose widths add up to bits.
func (p pricer) native(samples, streams, bits int) Traffic {
	if streams = min(streams, bits); streams == 0 {
		return Traffic{}
	}
	content := kernel.PackedSize(samples, bits)
	if samples%4 != 0 {
		content += streams - 1 // each stream ends on a byte
	}
	// A packet boundary costs a section header, and leaves less than one more and a group unused.
	const unused = wire.SectionHeaderSize + int(adc.MaxWidth) - 1
	size, room := content+streams*wire.SectionHeaderSize, p.MaxMessage()-wire.HeaderSize
	packets := 1
	if size > room {
		each := room - unused - wire.SectionHeaderSize
		packets += (size - room + each - 1) / each
	}
	smallest := p.message(Headers, 0, wire.HeaderSize+wire.SectionHeaderSize+1)
	t := p.message(Headers, 0, p.MaxMessage()).times(packets - 1).plus(smallest)
	t.bits[Samples] = fronthaul.Bits(2 * samples * bits)
	t.bits[Headers] = fronthaul.Bytes(size+(packets-1)*wire.SectionHeaderSize+packets*wire.HeaderSize) - t.bits[Samples]
	return t
}

// uPlane prices one stream in O-RAN sections.
func (p pricer) uPlane(samples int, width adc.Width) Traffic {
	section := func(samples int) Traffic {
		prbs := oran.PRBs(samples)
		t := p.message(Samples, prbs*3*int(width), oran.UPlaneSize(samples, width))
		t.bits[Exponents] = fronthaul.Bytes(prbs)
		t.bits[Headers] -= t.bits[Exponents]
		return t
	}
	most := oran.UPlaneSamples(p.MaxMessage(), width)
	t := section(most).times(samples / most)
	if rest := samples % most; rest > 0 {
		t = t.plus(section(rest))
	}
	return t
}

// worstUPlanes returns, for each sum of widths, the worst-case streams that keep within it.
func (p pricer) worstUPlanes(samples, streams int) []Traffic {
	var one [adc.MaxWidth + 1]Traffic
	for width := oran.MinWidth; width <= adc.MaxWidth; width++ {
		one[width] = p.uPlane(samples, width)
	}
	worst := make([]Traffic, streams*int(adc.MaxWidth)+1)
	for range streams {
		for bits := len(worst) - 1; bits > 0; bits-- {
			for width := int(oran.MinWidth); width <= min(bits, int(adc.MaxWidth)); width++ {
				worst[bits] = p.worse(worst[bits], worst[bits-width].plus(one[width]))
			}
		}
	}
	return worst
}

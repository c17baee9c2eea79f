// Package budget works out where a slot's bits go, and how many are left for samples.
// Its figures are upper bounds: they hold however the optimiser divides the bits among streams.
package budget

import (
	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
)

// Use is one thing that a slot spends bits on.
type Use int

// The uses. Those before Network lie inside eCPRI messages.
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
	Uses
)

func (u Use) String() string {
	return [Uses]string{"samples", "exponents", "csi", "sounding", "plan", "phases", "probes", "headers", "network", "ethernet"}[u]
}

// Cost is the traffic of one slot in one direction.
type Cost struct {
	Bits    [Uses]fronthaul.Bits
	Packets int
}

// Counts reports whether a way of counting covers the use.
func (u Use) Counts(counts fronthaul.Counts) bool {
	return counts == fronthaul.CountLine || counts == fronthaul.CountECPRI && u < Network || u == Samples
}

// Counted returns what the traffic takes of the capacity.
func (c Cost) Counted(counts fronthaul.Counts) (total fronthaul.Bits) {
	for use, bits := range c.Bits {
		if Use(use).Counts(counts) {
			total += bits
		}
	}
	return total
}

// ByUse names the parts of Counted.
func (c Cost) ByUse(counts fronthaul.Counts) map[string]fronthaul.Bits {
	parts := map[string]fronthaul.Bits{}
	for use := range Uses {
		if c.Bits[use] > 0 && use.Counts(counts) {
			parts[use.String()] = c.Bits[use]
		}
	}
	return parts
}

func (c Cost) plus(other Cost) Cost {
	for use, bits := range other.Bits {
		c.Bits[use] += bits
	}
	c.Packets += other.Packets
	return c
}

func (c Cost) times(n int) Cost {
	for use := range c.Bits {
		c.Bits[use] *= fronthaul.Bits(n)
	}
	c.Packets *= n
	return c
}

// pricer prices messages under one framing.
type pricer struct{ wire.Framing }

func (p pricer) dearer(a, b Cost) Cost {
	if b.Counted(p.Counts) > a.Counted(p.Counts) ||
		b.Counted(p.Counts) == a.Counted(p.Counts) && b.Counted(fronthaul.CountLine) > a.Counted(fronthaul.CountLine) {
		return b
	}
	return a
}

// message prices one eCPRI message of size bytes, of which content are for the use.
func (p pricer) message(use Use, content, size int) Cost {
	c := Cost{Packets: 1}
	c.Bits[Headers] = wire.Bits(size - content)
	c.Bits[use] += wire.Bits(content)
	c.Bits[Network] = p.NetworkBits()
	c.Bits[Ethernet] = p.LineBits(size) - p.NetworkBits() - wire.Bits(size)
	return c
}

// record prices size bytes of a record, in fragments.
func (p pricer) record(use Use, size int) Cost {
	const header = wire.HeaderSize + wire.FragmentHeaderSize
	room := p.FragmentRoom()
	c := p.message(use, room, header+room).times(size / room)
	if rest := size % room; rest > 0 {
		c = c.plus(p.message(use, rest, header+rest))
	}
	return c
}

// native bounds the packets for streams whose widths add up to bits.
func (p pricer) native(samples, streams, bits int) Cost {
	if streams = min(streams, bits); streams == 0 {
		return Cost{}
	}
	content := kernel.PackedSize(samples, bits)
	if samples%4 != 0 {
		content += streams - 1 // each stream ends on a byte
	}
	// A packet boundary costs a section header, and leaves less than one more and a group unused.
	const unused = wire.SectionHeaderSize + int(adc.MaxWidth) - 1
	size, room := content+streams*wire.SectionHeaderSize, p.Room-wire.HeaderSize
	packets := 1
	if size > room {
		each := room - unused - wire.SectionHeaderSize
		packets += (size - room + each - 1) / each
	}
	c := p.message(Headers, 0, p.Room).times(packets - 1).plus(p.message(Headers, 0, wire.HeaderSize+wire.SectionHeaderSize+1))
	c.Bits[Samples] = fronthaul.Bits(2 * samples * bits)
	c.Bits[Headers] = wire.Bits(size+(packets-1)*wire.SectionHeaderSize+packets*wire.HeaderSize) - c.Bits[Samples]
	return c
}

// uPlane prices one stream in O-RAN sections.
func (p pricer) uPlane(samples int, width adc.Width) Cost {
	section := func(samples int) Cost {
		prbs := oran.PRBs(samples)
		c := p.message(Samples, prbs*3*int(width), oran.UPlaneSize(samples, width))
		c.Bits[Exponents] = wire.Bits(prbs)
		c.Bits[Headers] -= c.Bits[Exponents]
		return c
	}
	most := oran.UPlaneSamples(p.Room, width)
	c := section(most).times(samples / most)
	if rest := samples % most; rest > 0 {
		c = c.plus(section(rest))
	}
	return c
}

// dearestUPlanes returns, for each sum of widths, the dearest streams that keep within it.
func (p pricer) dearestUPlanes(samples, streams int) []Cost {
	var one [adc.MaxWidth + 1]Cost
	for width := oran.MinWidth; width <= adc.MaxWidth; width++ {
		one[width] = p.uPlane(samples, width)
	}
	dearest := make([]Cost, streams*int(adc.MaxWidth)+1)
	for range streams {
		for bits := len(dearest) - 1; bits > 0; bits-- {
			for width := int(oran.MinWidth); width <= min(bits, int(adc.MaxWidth)); width++ {
				dearest[bits] = p.dearer(dearest[bits], dearest[bits-width].plus(one[width]))
			}
		}
	}
	return dearest
}

package cost

import (
	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/wire"
)

// Grid describes streams that are sent symbol by symbol, in scaled blocks.
type Grid struct {
	// Subcarriers is 0 for streams that are not.
	Subcarriers int
	// Burst is how many symbols go at a time. Bursts do not share packets.
	Burst int
}

// grid bounds the packets for so many streams, none wider than widest, whose widths add up to bits.
func (p pricer) grid(g Grid, symbols, streams, bits int, widest adc.Width) (t Traffic) {
	for first := 0; first < symbols && streams > 0; first += g.Burst {
		t = t.plus(p.gridBurst(g.Subcarriers, min(g.Burst, symbols-first), streams, bits, widest))
	}
	return t
}

func (p pricer) gridBurst(subcarriers, symbols, streams, bits int, widest adc.Width) Traffic {
	const opening = wire.HeaderSize + wire.GridSettingsSize
	samples := symbols * subcarriers * bits / 4 // bytes, and whole since subcarriers come in twelves
	scales := symbols * streams * ((subcarriers + wire.ScaledBlock - 1) / wire.ScaledBlock)
	size := samples + scales + symbols*streams*wire.SectionHeaderSize

	// A packet boundary costs a section header, and leaves less than one more and a block unused.
	room := p.MaxMessage() - opening
	packets := 1
	if size > room {
		each := room - 2*wire.SectionHeaderSize - wire.ScaledSize(wire.ScaledBlock, widest)
		packets += (size - room + each - 1) / each
	}
	smallest := p.message(Headers, 0, opening+wire.SectionHeaderSize+1)
	t := p.message(Headers, 0, p.MaxMessage()).times(packets - 1).plus(smallest)
	t.bits[Samples] = fronthaul.Bytes(samples)
	t.bits[Exponents] = fronthaul.Bytes(scales)
	t.bits[Headers] = fronthaul.Bytes(size - samples - scales + (packets-1)*wire.SectionHeaderSize + packets*opening)
	return t
}

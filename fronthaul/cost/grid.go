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

// gridOpening is the bytes of a packet before its first section.
const gridOpening = wire.HeaderSize + wire.GridSettingsSize

// eachBurst adds up the prices of a slot's bursts.
func (g Grid) eachBurst(symbols int, price func(symbols int) Traffic) (t Traffic) {
	t = price(g.Burst).times(symbols / g.Burst)
	if rest := symbols % g.Burst; rest > 0 {
		t = t.plus(price(rest))
	}
	return t
}

// gridBound bounds the packets of a burst of so many streams, none wider than widest, whose widths add up to bits.
func (p pricer) gridBound(subcarriers, symbols, streams, bits int, widest adc.Width) Traffic {
	samples := symbols * subcarriers * bits / 4 // bytes, and whole since subcarriers come in twelves
	scales := symbols * streams * scaledBlocks(subcarriers)
	size := samples + scales + symbols*streams*wire.SectionHeaderSize

	// A packet boundary costs a section header, and leaves less than one more and a block unused.
	room := p.MaxMessage() - gridOpening
	packets := 1
	if size > room {
		each := room - 2*wire.SectionHeaderSize - wire.ScaledSize(wire.ScaledBlock, widest)
		packets += (size - room + each - 1) / each
	}
	smallest := p.message(Headers, 0, gridOpening+wire.SectionHeaderSize+1)
	t := p.message(Headers, 0, p.MaxMessage()).times(packets - 1).plus(smallest)
	t.bits[Samples] = fronthaul.Bytes(samples)
	t.bits[Exponents] = fronthaul.Bytes(scales)
	sections := symbols*streams + packets - 1
	t.bits[Headers] = fronthaul.Bytes(sections*wire.SectionHeaderSize + packets*gridOpening)
	return t
}

// gridExact prices so many symbols of streams of one width, by filling packets as wire.Burst does.
func (p pricer) gridExact(subcarriers, streamSymbols int, width adc.Width) (t Traffic) {
	size := gridOpening
	for range streamSymbols {
		for left := subcarriers; left > 0; {
			space := p.MaxMessage() - size - wire.SectionHeaderSize
			count := left
			if wire.ScaledSize(left, width) > space {
				count = max(space, 0) / wire.ScaledSize(wire.ScaledBlock, width) * wire.ScaledBlock
			}
			if count == 0 {
				t = t.plus(p.message(Headers, 0, size))
				size = gridOpening
				continue
			}
			size += wire.SectionHeaderSize + wire.ScaledSize(count, width)
			left -= count
		}
	}
	t = t.plus(p.message(Headers, 0, size))
	t.bits[Samples] = fronthaul.Bits(2 * streamSymbols * subcarriers * int(width))
	t.bits[Exponents] = fronthaul.Bytes(streamSymbols * scaledBlocks(subcarriers))
	t.bits[Headers] -= t.bits[Samples] + t.bits[Exponents]
	return t
}

func scaledBlocks(subcarriers int) int {
	return (subcarriers + wire.ScaledBlock - 1) / wire.ScaledBlock
}

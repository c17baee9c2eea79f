package cost

import (
	"math"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
)

// Exchange describes a resource grid that is requested and sent in O-RAN's own messages.
// It may gain fields, so write its literals with keys.
type Exchange struct {
	// Format gives the method of compression and the carrier's size.
	Format oran.Format
	// SubbandPRBs share a section and its weights. With 0 the streams are the chains: each is one section
	// without weights, which holds the sounding symbol too.
	SubbandPRBs int
	// Beside filtered streams, each chain sends up to SoundingPRBs of the sounding symbol.
	SoundingPRBs  int
	SoundingWidth adc.Width
	// RequestTime, if not 0, is the most that a slot's requests may take on the link, to keep to their window.
	RequestTime time.Duration
}

// Filtered reports whether the requests carry weights.
func (e *Exchange) Filtered() bool { return e.SubbandPRBs != 0 }

// WeightsFormat is that of the weights in a request.
var WeightsFormat = oran.Compression{Method: oran.Uncompressed, Width: adc.MaxWidth}

// symbol prices so many PRBs of one eAxC's symbol, in sections of a size, by packing them as an O-RU does.
func (p pricer) symbol(use Use, f oran.Format, prbs, sectionPRBs int, width adc.Width) (t Traffic) {
	c := oran.Compression{Method: f.Static.Method, Width: width}
	writer := oran.NewDataWriter(f, p.MaxMessage(), func(message []byte, sampleBits int) {
		t = t.plus(p.message(use, sampleBits/8, len(message)))
	})
	silence := make([]complex64, sectionPRBs*oran.PRBSamples)
	for first := 0; first < prbs; first += sectionPRBs {
		writer.Add(oran.Section{StartPRB: uint16(first)}, c, silence[:min(sectionPRBs, prbs-first)*oran.PRBSamples], 1)
	}
	writer.Flush()
	if c.Method == oran.BFP {
		t.bits[Exponents] = fronthaul.Bytes(prbs)
		t.bits[Headers] -= t.bits[Exponents]
	}
	return t
}

// exchangedStream prices one stream's slot.
func (b *Budget) exchangedStream(width adc.Width) Traffic {
	c, e := &b.config, b.config.Exchange
	prbs := e.Format.CarrierPRBs
	if !e.Filtered() {
		return b.pricer.symbol(Samples, e.Format, prbs, prbs, width).times(c.SlotSamples / c.Grid.Subcarriers)
	}
	return b.pricer.symbol(Samples, e.Format, prbs, e.SubbandPRBs, width).times(c.Samples / c.Grid.Subcarriers)
}

// priceExchange sets both directions.
func (b *Budget) priceExchange() {
	c, e := &b.config, b.config.Exchange
	if b.Widest() == adc.Width(b.FewestBits()) {
		b.priceEqualStreams()
	} else {
		b.priceUnequalStreams()
	}
	if e.Filtered() {
		sounding := b.pricer.symbol(SoundingSamples, e.Format, e.SoundingPRBs, e.SoundingPRBs, e.SoundingWidth)
		for bits := range b.uplink {
			b.uplink[bits] = b.uplink[bits].plus(sounding.times(c.Array.Chains))
		}
	}
	for _, slot := range b.uplink {
		b.counted = append(b.counted, b.Counted(slot))
	}
	b.control = b.requests().plus(b.pricer.record(Plan, wire.PlanSize(0, 0)+wire.PlanPhasesSize))
}

// downlinkTime returns how long a slot's downlink may take.
func (b *Budget) downlinkTime() time.Duration {
	if e := b.config.Exchange; e != nil && e.RequestTime > 0 {
		return min(e.RequestTime, b.config.Slot)
	}
	return b.config.Slot
}

// priceEqualStreams pays for a stream in full with its first bit.
func (b *Budget) priceEqualStreams() {
	width := b.FewestBits()
	stream := b.exchangedStream(adc.Width(width))
	for bits := range b.config.Streams*width + 1 {
		b.uplink = append(b.uplink, stream.times((bits+width-1)/width))
	}
}

// priceUnequalStreams finds the worst case for each number of stream bits. A stream's headers and exponents
// can cost more than one of its bits, so a bound for all streams at once would waste much of the link.
// Instead each further stream takes StreamCost of the stream bits.
func (b *Budget) priceUnequalStreams() {
	c := &b.config
	narrowest, widest := b.FewestBits(), int(b.Widest())
	one := make([]Traffic, widest+1)
	for width := narrowest; width <= widest; width++ {
		one[width] = b.exchangedStream(adc.Width(width))
	}
	bit := float64(2 * c.Samples)
	b.streamCost = math.Round(8*(float64(b.Counted(one[narrowest]))/bit-float64(narrowest))) / 8

	b.uplink = make([]Traffic, c.Streams*widest+b.StreamsCost(c.Streams)+1)
	worst := []Traffic{{}} // of so many streams, for each sum of widths above the least
	for streams := 1; streams <= c.Streams; streams++ {
		more := make([]Traffic, len(worst)+widest-narrowest)
		for above, others := range worst {
			for extra, stream := range one[narrowest:] {
				more[above+extra] = b.pricer.worse(more[above+extra], others.plus(stream))
			}
		}
		worst = more
		for above, traffic := range worst {
			bits := streams*narrowest + above + b.StreamsCost(streams)
			b.uplink[bits] = b.pricer.worse(b.uplink[bits], traffic)
		}
	}
	for bits := 1; bits < len(b.uplink); bits++ {
		b.uplink[bits] = b.pricer.worse(b.uplink[bits], b.uplink[bits-1])
	}
}

// StreamCost returns what each stream after the first takes of the stream bits, beyond its width.
// It is a multiple of 1/8, and 0 outside an Exchange whose widths vary.
func (b *Budget) StreamCost() float64 { return b.streamCost }

// StreamsCost returns what so many streams take of the stream bits, beyond their widths.
func (b *Budget) StreamsCost(streams int) int {
	return int(math.Ceil(b.streamCost * float64(max(streams-1, 0))))
}

// requests prices those of a slot in which every stream is asked for.
func (b *Budget) requests() Traffic {
	c, e, p := &b.config, b.config.Exchange, b.pricer
	plain := p.message(Requests, oran.Channels.Size(1), oran.Channels.Size(1))
	if !e.Filtered() {
		return plain.times(c.Streams)
	}
	weights := oran.WeightsSize(c.Array.Chains, WeightsFormat)
	each := oran.Channels.Size(1) - oran.Channels.Size(0) + weights
	most := min(max((p.MaxMessage()-oran.Channels.Size(0))/each, 1), oran.MaxSections)
	var stream Traffic
	for left := (e.Format.CarrierPRBs + e.SubbandPRBs - 1) / e.SubbandPRBs; left > 0; left -= most {
		sections := min(left, most)
		size := oran.Channels.Size(sections) + sections*weights
		stream = stream.plus(p.message(Requests, size, size))
	}
	return stream.times(c.Streams).plus(plain.times(c.Array.Chains))
}

package exchange

import (
	"math"
	"math/bits"

	"cranemu/fronthaul/oran"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy"
	"cranemu/internal/phy/nr"
	"cranemu/timing"
)

const prbSamples = nr.PRBSubcarriers

// symbolBuilder puts one stream's symbol together from its sections.
type symbolBuilder struct {
	writer    *oran.DataWriter
	sequences []uint8 // by lane
	// samples is the symbol, and part a section that asks for only some of its elements.
	samples, part []complex64
	// By PRB: the first section that asked for it, and the elements that have been asked for.
	owners []sectionIndex
	filled []uint16
}

func newSymbolBuilder(c *Config, lanes int, send Send) symbolBuilder {
	prbs := max(c.PRBs, prachPRBs)
	return symbolBuilder{
		writer:    oran.NewDataWriter(c.Format(), c.MaxMessage, send),
		sequences: make([]uint8, lanes),
		samples:   make([]complex64, prbs*prbSamples),
		part:      make([]complex64, prbs*prbSamples),
		owners:    make([]sectionIndex, prbs),
		filled:    make([]uint16, prbs),
	}
}

// Answer sends what was requested of some symbols, symbol after symbol, and counts them as sent at now.
// chains is the whole slot. If it is empty, only PRACH is answered. That gets noise of power 1.
func (r *Responder) Answer(number timing.Slot, symbols phy.Span, chains kernel.Matrix, now timing.Instant) {
	r.Pack(number, symbols, chains)
	r.Left(number, now)
}

// Pack is Answer for an owner who gathers the messages, and calls Left when they go.
func (r *Responder) Pack(number timing.Slot, symbols phy.Span, chains kernel.Matrix) {
	slot := r.store.find(number)
	for symbol := symbols.First; slot != nil && symbol < symbols.End(); symbol++ {
		for index := range slot.lanes {
			l := &slot.lanes[index]
			if !(l.requested &^ l.answered).Has(symbol) || index < r.config.Streams && chains.Rows == 0 {
				continue
			}
			r.build(number, symbol, index, l, chains)
			r.send(number, symbol, index, l)
			l.answered |= 1 << symbol
			l.packed |= 1 << symbol
			r.countsOf(index).Answered++
		}
	}
}

// Left counts the symbols of a slot that have been packed as sent at now.
func (r *Responder) Left(number timing.Slot, now timing.Instant) {
	slot := r.store.find(number)
	for index := 0; slot != nil && index < len(slot.lanes); index++ {
		for l := &slot.lanes[index]; l.packed != 0; l.packed &= l.packed - 1 {
			start := r.config.Numerology.Start(number, bits.TrailingZeros16(uint16(l.packed)))
			r.Counters.Ta3.after(now.Sub(start), r.config.Ta3)
		}
	}
}

func (r *Responder) build(number timing.Slot, symbol, lane int, l *lane, chains kernel.Matrix) {
	b := &r.symbol
	clear(b.filled)
	clear(b.owners)
	for index := l.head; index != 0; index = r.store.sections[index].next {
		s := &r.store.sections[index]
		if !s.symbols.Has(symbol) {
			continue
		}
		adds, whole := b.survey(s)
		if !adds {
			continue
		}
		from, count := int(s.first)*prbSamples, (int(s.count-1)*int(s.stride)+1)*prbSamples
		out := b.part[from:][:count]
		if whole {
			out = b.samples[from:][:count]
		}
		column := symbol*r.config.subcarriers() + from
		switch {
		case lane >= r.config.Streams:
			kernel.Noise(out, kernel.NewKey(uint64(number), uint64(symbol), uint64(lane), uint64(from)))
		case s.weighted:
			weights := kernel.Dense(1, chains.Rows, r.store.weightsOf(index))
			kernel.Mul(kernel.Dense(1, count, out), weights, chains.View(0, column, chains.Rows, count))
		default:
			copy(out, chains.Row(lane)[column:])
		}
		b.take(s, index, whole)
	}
}

// survey reports whether a section adds anything, and whether it has a run of PRBs to itself.
func (b *symbolBuilder) survey(s *wanted) (adds, whole bool) {
	whole = s.reMask == oran.AllElements && s.stride == 1
	for i := range s.count {
		prb := s.first + i*s.stride
		adds = adds || b.owners[prb] == 0 || s.reMask&^b.filled[prb] != 0
		whole = whole && b.owners[prb] == 0
	}
	return adds, whole
}

// take gives a section the elements that no earlier one asked for. Those that none asks for are 0.
func (b *symbolBuilder) take(s *wanted, index sectionIndex, whole bool) {
	for i := range s.count {
		prb := int(s.first + i*s.stride)
		if !whole {
			samples := b.samples[prb*prbSamples:][:prbSamples]
			if b.owners[prb] == 0 {
				clear(samples)
			}
			for k, added := 0, s.reMask&^b.filled[prb]; k < prbSamples; k++ {
				if added>>(prbSamples-1-k)&1 != 0 {
					samples[k] = b.part[prb*prbSamples+k]
				}
			}
		}
		if b.owners[prb] == 0 {
			b.owners[prb] = index
		}
		b.filled[prb] |= s.reMask
	}
}

// send writes each PRB under the first section that asked for it.
func (r *Responder) send(number timing.Slot, symbol, lane int, l *lane) {
	b := &r.symbol
	// PRACH may share a stream's id, and then its sequence too.
	sequence := &b.sequences[lane]
	if stream, shared := r.streams[r.ids[lane]]; shared {
		sequence = &b.sequences[stream]
	}
	b.writer.Header = oran.Header{EAxC: r.ids[lane], Sequence: *sequence, Label: r.config.Numerology.Label(number, symbol)}
	for index := l.head; index != 0; index = r.store.sections[index].next {
		s := &r.store.sections[index]
		if !s.symbols.Has(symbol) {
			continue
		}
		if s.filter != b.writer.Header.Filter {
			b.writer.Flush()
			b.writer.Header.Filter = s.filter
		}
		for from := uint16(0); from < s.count; from++ {
			to := from
			for to < s.count && b.owners[s.first+to*s.stride] == index {
				to++
			}
			if to > from && b.write(s, int(s.first+from*s.stride), int(to-from), r.Step) {
				r.Counters.Saturated++
			}
			from = to
		}
	}
	b.writer.Flush()
	*sequence = b.writer.Header.Sequence
}

func (b *symbolBuilder) write(s *wanted, first, count int, step float32) (saturated bool) {
	samples := b.samples[first*prbSamples:]
	if s.stride > 1 {
		for i := range count {
			copy(b.part[i*prbSamples:][:prbSamples], samples[i*int(s.stride)*prbSamples:])
		}
		samples = b.part
	}
	section := oran.Section{ID: s.id, EveryOther: s.stride > 1, StartPRB: uint16(first)}
	b.writer.Add(section, s.compression, samples[:count*prbSamples], step)
	_, peak := kernel.Level(samples[:count*prbSamples])
	return peak > math.MaxInt16*step
}

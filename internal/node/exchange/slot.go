package exchange

import (
	"cranemu/fronthaul/oran"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/nr"
	"cranemu/timing"
)

// Slot is what was requested of one slot, and what has come.
type Slot struct {
	Number timing.Slot
	// Closes is the end of the last requested symbol's Ta4.
	Closes timing.Instant
	// Grid is streams x resource elements, and is empty until samples come. It is valid only where they have.
	Grid kernel.Matrix
	// First and Last are arrivals of samples.
	First, Last timing.Instant

	prbs      int
	requested []Symbols // by stream and PRB
	// awaited counts PRBs in each symbol.
	awaited int
	apart   Symbols
	samples *samples

	// released is the last slot that had this place, and wasWhole says that all of it came.
	released timing.Slot
	wasWhole bool
}

type samples struct {
	grid kernel.Matrix
	// By stream and PRB. noise sums the squares of the quantizer's steps.
	arrived []Symbols
	noise   []float32
}

func newSamples(c *Config) *samples {
	return &samples{
		grid:    kernel.NewMatrix(c.Streams, nr.SlotSymbols*c.subcarriers()),
		arrived: make([]Symbols, c.Streams*c.PRBs),
		noise:   make([]float32, c.Streams*c.PRBs),
	}
}

// Complete reports whether all that was requested has come.
func (s *Slot) Complete() bool { return s.awaited == 0 }

// SwapGrid gives the Grid away for another of its size, just before the slot is released. Samples must have come.
func (s *Slot) SwapGrid(other kernel.Matrix) kernel.Matrix {
	taken := s.samples.grid
	s.samples.grid, s.Grid = other, other
	return taken
}

// Arrived returns the symbols in which a stream's PRB has come.
func (s *Slot) Arrived(stream, prb int) Symbols {
	if s.samples == nil {
		return 0
	}
	return s.samples.arrived[stream*s.prbs+prb]
}

// Missing returns the symbols in which a stream's PRB was requested, and has not come.
func (s *Slot) Missing(stream, prb int) Symbols {
	return s.requested[stream*s.prbs+prb] &^ s.Arrived(stream, prb)
}

// Symbols returns those that were requested of a stream, and those of them that lack any PRB.
func (s *Slot) Symbols(stream int) (requested, missing Symbols) {
	for prb := range s.prbs {
		requested |= s.requested[stream*s.prbs+prb]
		missing |= s.Missing(stream, prb)
	}
	return requested, missing
}

// Erase marks what is missing of a stream, which is some row of a receiver's input.
func (s *Slot) Erase(erasures *nr.Erasures, stream, row int) {
	for prb := 0; prb < s.prbs && !s.Complete(); prb++ {
		for symbol, missing := 0, s.Missing(stream, prb); missing>>symbol != 0; symbol++ {
			if missing.Has(symbol) {
				erasures.Erase(row, symbol, 1, prb, 1)
			}
		}
	}
}

// Quantization returns the mean power of the rounding error in a stream's PRB, or 0 if it never came.
func (s *Slot) Quantization(stream, prb int) float64 {
	// An error that is uniform over a step has a twelfth of its square, in each of I and Q.
	const perSquaredStep = 1.0 / 6
	if symbols := countOf(s.Arrived(stream, prb) &^ s.apart); symbols > 0 {
		return perSquaredStep * float64(s.samples.noise[stream*s.prbs+prb]) / float64(symbols)
	}
	return 0
}

func (s *Slot) expect(stream int, section oran.Section, symbols Symbols) {
	requested := s.requested[stream*s.prbs:][:s.prbs]
	first, count, stride := section.Span(s.prbs)
	for i := range count {
		s.awaited += int(countOf(symbols &^ requested[first+i*stride]))
		requested[first+i*stride] |= symbols
	}
}

// verdictOnStray judges timely samples whose slot is not open, and would have had this place.
func (s *Slot) verdictOnStray(number timing.Slot) Verdict {
	switch {
	case s.released != number:
		return Unrequested
	case s.wasWhole:
		return Duplicate
	}
	return Late
}

// check says whether a message holds only what was requested, and anything new.
func (s *Slot) check(stream int, data oran.Data) Verdict {
	verdict := Duplicate
	for section := (oran.DataSection{}); data.Next(&section); {
		first, count, stride := section.Span(s.prbs)
		if !section.Compression.Readable() {
			return Unsupported
		}
		for i := range count {
			prb := first + i*stride
			if prb >= s.prbs || !s.requested[stream*s.prbs+prb].Has(section.Symbol) {
				return Unrequested
			}
			if !s.Arrived(stream, prb).Has(section.Symbol) {
				verdict = OnTime
			}
		}
	}
	return verdict
}

func (s *Slot) add(stream int, section *oran.DataSection, step float32) {
	first, count, stride := section.Span(s.prbs)
	symbol := s.Grid.Row(stream)[section.Symbol*s.prbs*prbSamples:]
	format := section.Compression
	if stride == 1 {
		format.Decompress(symbol[first*prbSamples:][:count*prbSamples], section.Packed, step)
	}
	for i := range count {
		prb := first + i*stride
		if stride > 1 {
			format.Decompress(symbol[prb*prbSamples:][:prbSamples], section.Packed[i*format.PRBSize():], step)
		}
		if arrived := &s.samples.arrived[stream*s.prbs+prb]; !arrived.Has(section.Symbol) {
			*arrived |= 1 << section.Symbol
			s.awaited--
			if unit := step * section.Unit(i); !s.apart.Has(section.Symbol) {
				s.samples.noise[stream*s.prbs+prb] += unit * unit
			}
		}
	}
}

package decode

import (
	"cmp"
	"fmt"
	"slices"

	"cranemu/adc"
	"cranemu/fronthaul/oran"
	"cranemu/internal/format/traffic"
	"cranemu/internal/phy/nr"
)

// ballots is how many of a stream's first messages decide its format.
const ballots = 32

// stream is what the survey finds of one uplink eAxC.
type stream struct {
	id streamID
	// waiting holds copies of the messages that voted, until the format is settled.
	waiting [][]byte
	votes   traffic.Votes
	format  oran.Format
	settled bool

	symbols uint16 // a bit for each that was seen
	// prbs counts the samples of each PRB, in the symbols of the DM-RS.
	prbs [nr.MaxPRBs]int64
	// sectionStep divides the first PRB of every section that follows another in its message.
	sectionStep int
	// compressions are those that its sections have.
	compressions []oran.Compression
}

func (s *stream) add(m *traffic.Message, c *Config) {
	if s.settled {
		s.measure(m.Payload(), c)
		return
	}
	s.votes.Add(m)
	if s.waiting = append(s.waiting, slices.Clone(m.Payload())); len(s.waiting) == ballots {
		s.settle(c)
	}
}

// settle chooses the format, and then reads the messages that waited for it.
func (s *stream) settle(c *Config) {
	if s.settled {
		return
	}
	s.format, s.settled = c.Capture.Format, true
	best := -1
	for _, leader := range s.votes.Leaders() {
		if format := formatOf(leader.Layout); !leader.Layout.Selective() && s.merit(format, c) > best {
			s.format, best = format, s.merit(format, c)
		}
	}
	for _, payload := range s.waiting {
		s.measure(payload, c)
	}
	s.waiting = nil
}

func formatOf(layout oran.Layout) oran.Format {
	switch {
	case layout == oran.Dynamic:
		return oran.Format{CompHeader: true}
	case layout.Compressed():
		return oran.Format{Static: oran.Compression{Method: oran.BFP, Width: layout.Width()}}
	}
	return oran.Format{Static: oran.Compression{Method: oran.Uncompressed, Width: layout.Width()}}
}

func sameFormat(a, b oran.Format) bool {
	return a.CompHeader == b.CompHeader && (a.CompHeader || a.Static == b.Static)
}

// merit ranks formats that fit the sizes equally well, as they may if a section does not count its PRBs.
func (s *stream) merit(f oran.Format, c *Config) (merit int) {
	const usualWidth adc.Width = 8
	var data oran.Data
	var section oran.DataSection
	read := data.Unmarshal(s.waiting[0], f) == nil && data.Next(&section)
	for _, holds := range []bool{
		c.Capture.FormatStated && sameFormat(f, c.Capture.Format),
		read && section.Count() == c.Signal.PRBs,
		read && section.Compression.Readable() && section.Compression.Width >= usualWidth,
		f.CompHeader,
		f.Static.Method == oran.BFP,
	} {
		if merit *= 2; holds {
			merit++
		}
	}
	return merit
}

func (s *stream) measure(payload []byte, c *Config) {
	var data oran.Data
	var section oran.DataSection
	if data.Unmarshal(payload, s.format) != nil {
		return
	}
	pilots := pilotSymbols(c)
	for nth := 0; data.Next(&section) && section.Symbol < nr.SlotSymbols; nth++ {
		if !slices.Contains(s.compressions, section.Compression) {
			s.compressions = append(s.compressions, section.Compression)
		}
		if !section.Compression.Readable() {
			continue
		}
		s.symbols |= 1 << section.Symbol
		first, _, stride := section.Span(0)
		if nth > 0 {
			s.sectionStep = gcd(s.sectionStep, first)
		}
		end := min(first+section.Count()*stride, nr.MaxPRBs)
		for prb := first; prb < end && pilots>>section.Symbol&1 == 1; prb += stride {
			s.prbs[prb]++
		}
	}
}

func pilotSymbols(c *Config) (mask uint16) {
	for _, symbol := range c.Signal.DMRS.Symbols() {
		mask |= 1 << symbol
	}
	return mask
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// compression describes the format.
func (s *stream) compression() string {
	if !s.format.CompHeader || len(s.compressions) == 0 {
		return s.format.Static.String()
	}
	byWidth := func(a, b oran.Compression) int { return cmp.Compare(a.Width, b.Width) }
	least, most := slices.MinFunc(s.compressions, byWidth), slices.MaxFunc(s.compressions, byWidth)
	if least.Width != most.Width {
		return fmt.Sprintf("%d- to %v, udCompHdr", least.Width, most)
	}
	return most.String() + ", udCompHdr"
}

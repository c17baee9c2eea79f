package decoded

import (
	"math"
	"slices"
)

const (
	slotSymbols = 14
	// The sizes of a sketch. They bound its memory, and its page's size.
	mostColumns  = 512
	detailSlots  = 20
	mostPoints   = 1500
	mostListed   = 200
	mostFailures = 200
)

// Sketch is what a page shows of a file of any length. Its times are slots from the file's first.
type Sketch struct {
	FirstPRB int
	// Columns cover the file, each ColumnSlots long.
	Columns     []Column
	ColumnSlots int64
	// Detail has a column for each symbol from slot DetailStart, which is the first with a block if any has one.
	Detail      [][]Mean
	DetailStart int64
	// Constellations has each user's, for each modulation by its bits. Failed blocks may have 0.
	Constellations [][9][]complex64
	// Listed are the first blocks, and the first that failed after them.
	Listed []Block

	sawBlock bool
}

// Column is a stretch of time.
type Column struct {
	Power []Mean // for each PRB
	SINR  []Mean // for each user, in dB
	// Passed and Failed count blocks.
	Passed, Failed int64
}

// Mean is a running mean.
type Mean struct{ Sum, Count float64 }

// Add takes one value, unless it is no number.
func (m *Mean) Add(x float64) {
	if !math.IsNaN(x) {
		m.Sum += x
		m.Count++
	}
}

// Value is NaN if nothing was added.
func (m Mean) Value() float64 { return m.Sum / m.Count }

func mergeMeans(into, from []Mean) []Mean {
	if into == nil {
		return slices.Clone(from)
	}
	for i, m := range from {
		into[i].Sum += m.Sum
		into[i].Count += m.Count
	}
	return into
}

// NewSketch returns an empty one.
func NewSketch(firstPRB, users int) *Sketch {
	return &Sketch{FirstPRB: firstPRB, ColumnSlots: 1, Constellations: make([][9][]complex64, users)}
}

func (s *Sketch) column(slot int64) *Column {
	for slot/s.ColumnSlots >= mostColumns {
		halved := make([]Column, (len(s.Columns)+1)/2)
		for i, c := range s.Columns {
			into := &halved[i/2]
			into.Power, into.SINR = mergeMeans(into.Power, c.Power), mergeMeans(into.SINR, c.SINR)
			into.Passed += c.Passed
			into.Failed += c.Failed
		}
		s.Columns, s.ColumnSlots = halved, 2*s.ColumnSlots
	}
	for int64(len(s.Columns)) <= slot/s.ColumnSlots {
		s.Columns = append(s.Columns, Column{})
	}
	return &s.Columns[slot/s.ColumnSlots]
}

// AddSlot takes the power of each symbol and PRB, and keeps it. Slots come in rising order, each before its blocks.
func (s *Sketch) AddSlot(slot int64, power [][]Mean, hasBlock bool) {
	c := s.column(slot)
	for _, symbol := range power {
		c.Power = mergeMeans(c.Power, symbol)
	}
	if hasBlock && !s.sawBlock {
		s.sawBlock, s.Detail, s.DetailStart = true, nil, slot
	}
	if since := slot - s.DetailStart; since < detailSlots {
		s.Detail = append(s.Detail, make([][]Mean, int(since)*slotSymbols-len(s.Detail))...)
		s.Detail = append(s.Detail, power...)
	}
}

// AddBlock takes a block with its equalised symbols.
func (s *Sketch) AddBlock(slot int64, b *Block, symbols []complex64) {
	// A prime stride spreads the points over the symbols and the subcarriers.
	const pointsPerBlock, stride = 500, 7919
	c := s.column(slot)
	if c.SINR == nil {
		c.SINR = make([]Mean, len(s.Constellations))
	}
	c.SINR[b.User].Add(b.SINR)
	if b.CRCOK {
		c.Passed++
	} else {
		c.Failed++
	}
	qm := 0
	if b.Qm != nil {
		qm = *b.Qm
	}
	points := &s.Constellations[b.User][qm]
	for i := range min(pointsPerBlock, len(symbols), mostPoints-len(*points)) {
		*points = append(*points, symbols[i*stride%len(symbols)])
	}
	if len(s.Listed) < mostListed || !b.CRCOK && len(s.Listed) < mostListed+mostFailures {
		s.Listed = append(s.Listed, *b)
	}
}

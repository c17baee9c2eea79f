package wire

import (
	"bytes"
	"slices"

	"cranemu/timing"
)

// FragmentHeaderSize is the bytes before a fragment's data.
//
//	bytes   4        4
//	    +--------+-------+------
//	    | offset | total | data
//	    +--------+-------+------
const FragmentHeaderSize = 8

// Fragment is a piece of a record: a head, a plan, a set of phases or a power command.
type Fragment struct {
	Offset, Total int
	Data          []byte
}

func (f *Fragment) unmarshal(body []byte) error {
	r := reader{rest: body}
	f.Offset, f.Total, f.Data = int(r.u32()), int(r.u32()), r.rest
	if r.failed || len(f.Data) == 0 || f.Offset+len(f.Data) > f.Total {
		return ErrMalformed
	}
	return nil
}

// Coverage tracks which parts of a range have arrived. Its zero value is empty.
type Coverage struct {
	spans [16]span // in order, and not touching
	count int
}

type span struct{ from, to int }

// Reset forgets what arrived.
func (c *Coverage) Reset() { c.count = 0 }

// Add notes that [from, to) has arrived. It refuses what overlaps an earlier part. A part that
// would leave more holes than it can track is good, but forgotten, as if it had been lost.
func (c *Coverage) Add(from, to int) bool {
	i := 0
	for i < c.count && c.spans[i].to <= from {
		i++
	}
	if from >= to || i < c.count && c.spans[i].from < to {
		return false
	}
	joinsLeft, joinsRight := i > 0 && c.spans[i-1].to == from, i < c.count && c.spans[i].from == to
	switch {
	case joinsLeft && joinsRight:
		c.spans[i-1].to = c.spans[i].to
		c.count = len(slices.Delete(c.spans[:c.count], i, i+1))
	case joinsLeft:
		c.spans[i-1].to = to
	case joinsRight:
		c.spans[i].from = from
	case c.count < len(c.spans):
		copy(c.spans[i+1:], c.spans[i:c.count])
		c.spans[i] = span{from, to}
		c.count++
	}
	return true
}

// Whole reports whether all of [0, size) has arrived.
func (c *Coverage) Whole(size int) bool {
	return c.count > 0 && c.spans[0].from == 0 && c.spans[0].to >= size
}

// Assembler joins the fragments of one record at a time.
type Assembler struct {
	record []byte
	slot   timing.Slot
	have   Coverage
}

// NewAssembler returns an assembler for records of up to limit bytes.
func NewAssembler(limit int) Assembler { return Assembler{record: make([]byte, 0, limit)} }

// Add returns the record if this packet completes it, and else nil. The record holds until the
// next call. A fragment of another record discards an unfinished one.
func (a *Assembler) Add(p *Packet) []byte {
	fragment := p.Fragment
	if fragment.Total > cap(a.record) {
		return nil
	}
	if p.Slot != a.slot || fragment.Total != len(a.record) || a.have.Whole(len(a.record)) {
		a.slot, a.record = p.Slot, a.record[:fragment.Total]
		a.have.Reset()
	}
	if from, to := fragment.Offset, fragment.Offset+len(fragment.Data); !a.have.Add(from, to) {
		if bytes.Equal(a.record[from:to], fragment.Data) {
			return nil
		}
		// A BBU that runs late may send two plans for one slot.
		a.have.Reset()
		a.have.Add(from, to)
	}
	if copy(a.record[fragment.Offset:], fragment.Data); !a.have.Whole(fragment.Total) {
		return nil
	}
	return a.record
}

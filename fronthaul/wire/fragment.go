package wire

import (
	"bytes"

	"cranemu/internal/sys/coverage"
	"cranemu/timing"
)

// FragmentHeaderSize is the bytes before a fragment's data.
//
//	bytes   4        4
//	    +--------+-------+------
//	    | offset | total | data
//	    +--------+-------+------
const FragmentHeaderSize = 8

// Fragment is a piece of a record: a slot header, a plan, a set of phases, a power command or grants.
type Fragment struct {
	Offset, Total int
	Data          []byte
}

func (f *Fragment) unmarshal(body []byte) error {
	r := reader{rest: body}
	f.Offset, f.Total = int(r.u32()), int(r.u32())
	f.Data = r.rest
	r.require(len(f.Data) > 0, errEmptyFragment)
	r.require(f.Offset+len(f.Data) <= f.Total, errFragmentRange)
	return r.err
}

// Assembler joins the fragments of one record at a time.
type Assembler struct {
	record []byte
	slot   timing.Slot
	have   coverage.Set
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
	copy(a.record[fragment.Offset:], fragment.Data)
	if !a.have.Whole(fragment.Total) {
		return nil
	}
	return a.record
}

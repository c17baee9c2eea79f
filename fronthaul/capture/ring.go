package capture

import (
	"sync/atomic"

	"cranemu/timing"
)

// record is one message on its way to the file.
type record struct {
	at      timing.Instant
	rrh     int
	uplink  bool
	message []byte
}

// ring is a bounded queue without locks, for many writers and one reader.
// The cell for position p is free when its turn is 2p, and full when it is 2p + 1.
type ring struct {
	cells []cell
	head  atomic.Uint64
	tail  uint64
}

type cell struct {
	turn atomic.Uint64
	record
}

func newRing(records, maxMessage int) *ring {
	r := &ring{cells: make([]cell, records)}
	room := make([]byte, records*maxMessage)
	// Touch each page now, so that the slot path takes no page faults.
	for i := 0; i < len(room); i += 4096 {
		room[i] = 1
	}
	for i := range r.cells {
		r.cells[i].turn.Store(2 * uint64(i))
		r.cells[i].message = room[i*maxMessage:][:0:maxMessage]
	}
	return r
}

func (r *record) copyFrom(from *record) {
	r.at = from.at
	r.rrh = from.rrh
	r.uplink = from.uplink
	r.message = append(r.message[:0], from.message...)
}

// push copies a record in, and reports whether there was room.
func (r *ring) push(from *record) bool {
	for {
		position := r.head.Load()
		c := &r.cells[position%uint64(len(r.cells))]
		turn := c.turn.Load()
		if turn < 2*position {
			return false
		}
		if turn == 2*position && r.head.CompareAndSwap(position, position+1) {
			c.copyFrom(from)
			c.turn.Store(turn + 1)
			return true
		}
	}
}

// pop copies the oldest record out, and reports whether there was one.
func (r *ring) pop(into *record) bool {
	c := &r.cells[r.tail%uint64(len(r.cells))]
	if c.turn.Load() != 2*r.tail+1 {
		return false
	}
	into.copyFrom(&c.record)
	c.turn.Store(2 * (r.tail + uint64(len(r.cells))))
	r.tail++
	return true
}

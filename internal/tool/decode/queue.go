package decode

import (
	"slices"
	"time"

	"cranemu/fronthaul/oran"
	"cranemu/internal/phy/nr"
	"cranemu/timing"
)

const (
	// A slot stays open for late messages until so many later slots or bytes have come.
	openSlots = 128
	openBytes = 64 << 20
	// pieceBytes is what a section takes in memory besides its samples.
	pieceBytes = 96
	// A section that comes again after its stream has begun so many other slots is of a new pass, and no duplicate.
	replayDistance = 3
)

// labelSlots is the number of slots after which labels repeat.
func labelSlots(mu oran.Numerology) timing.Slot { return 2560 << mu }

// piece is one section of one antenna.
type piece struct {
	oran.DataSection
	row int
}

type pieceKey struct {
	row, symbol int
	section     oran.Section
}

// queuedSlot is a slot's sections, still compressed.
type queuedSlot struct {
	label oran.Label // of its first symbol
	// serial counts the slots in the order of their first messages, which came in this packet and at this time.
	serial, packet int64
	elapsed        time.Duration

	pieces []piece
	has    map[pieceKey]bool
	bytes  int
}

// slotQueue gathers messages into slots, and puts neighbouring slots in order.
// It closes them by their arrival, so that one wrong label disturbs no other slot.
type slotQueue struct {
	mu     oran.Numerology
	slots  []*queuedSlot
	closed int // of the first slots
	open   map[oran.Label]*queuedSlot
	bytes  int
	serial int64
	// newest is the highest serial that each row has had.
	newest []int64
	// passes counts how often the labels started again.
	passes int
}

func newSlotQueue(mu oran.Numerology, rows int) *slotQueue {
	return &slotQueue{mu: mu, open: map[oran.Label]*queuedSlot{}, newest: make([]int64, rows)}
}

func (q *slotQueue) add(row int, data oran.Data, packet int64, elapsed time.Duration) {
	number, _ := q.mu.Near(data.Label, 0)
	label := q.mu.Label(number, 0)
	p := piece{row: row}
	for data.Next(&p.DataSection) && p.Symbol < nr.SlotSymbols {
		key, s := pieceKey{row, p.Symbol, p.Section}, q.open[label]
		if s != nil && s.has[key] {
			if q.newest[row]-s.serial < replayDistance {
				continue
			}
			q.closeAll()
			q.passes++
			s = nil
		}
		if s == nil {
			q.serial++
			s = &queuedSlot{label: label, serial: q.serial, packet: packet, elapsed: elapsed, has: map[pieceKey]bool{}}
			q.insert(s, number)
		}
		if p.Compression.Readable() {
			p.Packed = slices.Clone(p.Packed)
			s.pieces, s.has[key] = append(s.pieces, p), true
			s.bytes += len(p.Packed) + pieceBytes
			q.bytes += len(p.Packed) + pieceBytes
			q.newest[row] = max(q.newest[row], s.serial)
		}
	}
}

// insert puts a slot ahead of those that overtook it.
func (q *slotQueue) insert(s *queuedSlot, number timing.Slot) {
	at := len(q.slots)
	for ; at > q.closed; at-- {
		other, _ := q.mu.Near(q.slots[at-1].label, number)
		if other < number || other-number > openSlots {
			break
		}
	}
	q.slots, q.open[s.label] = slices.Insert(q.slots, at, s), s
}

func (q *slotQueue) closeAll() {
	q.closed = len(q.slots)
	clear(q.open)
}

func (q *slotQueue) ready() bool {
	return q.closed > 0 || len(q.slots) > openSlots || q.bytes > openBytes
}

// take returns the first slot, which must be ready.
func (q *slotQueue) take() *queuedSlot {
	s := q.slots[0]
	q.slots, q.bytes = slices.Delete(q.slots, 0, 1), q.bytes-s.bytes
	if q.closed > 0 {
		q.closed--
	} else {
		delete(q.open, s.label)
	}
	return s
}

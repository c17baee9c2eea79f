package inspect

import (
	"cmp"
	"slices"
	"time"

	"cranemu/fronthaul"
	"cranemu/timing"
)

// openSlots is by how many busy slots a timestamp can be out of order, and still add to its own.
const openSlots = 256

// meter adds up bits slot by slot, and carries what exceeds a slot's budget into the next.
//
// A packet has one timestamp, though its bits may straddle slots. So the backlog may reach one packet.
type meter struct {
	slot time.Duration
	// budget is the bits of a slot.
	budget float64
	// open is in order of time.
	open []slotLoad
	queue

	packets        int64
	first, last    timing.Instant
	total, largest fronthaul.Bits
	peak           slotLoad
	// wholeBits came in the wholeSlots that have passed since the first packet.
	wholeSlots int64
	wholeBits  fronthaul.Bits
	// fine says that timestamps are finer than microseconds, and disordered that one came after its slot was closed.
	fine, disordered bool
}

type slotLoad struct {
	slot          timing.Slot
	bits, largest fronthaul.Bits
}

// queue is the state after the slots that are closed.
type queue struct {
	started bool
	closed  timing.Slot
	backlog float64
	// allowance is the largest packet since the backlog was last cleared.
	allowance fronthaul.Bits
	// behind counts the slots that ended with a backlog, and over those with more than the allowance.
	behind, over int64
}

func (a *audit) newMeter() meter {
	o := &a.options
	return meter{slot: o.Slot, budget: float64(o.Capacity) * float64(o.Slot) / float64(time.Second)}
}

func (m *meter) slotAt(at timing.Instant) timing.Slot { return timing.Grid(m.slot).At(at) }

func (m *meter) add(at timing.Instant, bits fronthaul.Bits) {
	if m.packets == 0 {
		m.first, m.last = at, at
	}
	m.packets++
	m.first, m.last = min(m.first, at), max(m.last, at)
	m.fine = m.fine || time.Duration(at)%time.Microsecond != 0
	if whole := int64(at.Sub(m.first) / m.slot); whole > m.wholeSlots {
		m.wholeSlots, m.wholeBits = whole, m.total
	}
	m.total += bits
	m.largest = max(m.largest, bits)

	l := m.loadOf(m.slotAt(at))
	l.bits += bits
	l.largest = max(l.largest, bits)
	if l.bits > m.peak.bits {
		m.peak = *l
	}
	if len(m.open) > openSlots {
		m.close(1)
	}
}

func (m *meter) loadOf(slot timing.Slot) *slotLoad {
	if n := len(m.open); n > 0 && m.open[n-1].slot == slot {
		return &m.open[n-1]
	}
	if m.started && slot <= m.closed {
		m.close(len(m.open))
		m.queue = queue{behind: m.behind, over: m.over}
		m.disordered = true
	}
	i, found := slices.BinarySearchFunc(m.open, slot, func(l slotLoad, s timing.Slot) int { return cmp.Compare(l.slot, s) })
	if !found {
		m.open = slices.Insert(m.open, i, slotLoad{slot: slot})
	}
	return &m.open[i]
}

// close passes the n earliest open slots through the queue.
func (m *meter) close(n int) {
	for _, l := range m.open[:n] {
		if m.backlog -= float64(l.slot-m.closed-1) * m.budget; m.backlog <= 0 || !m.started {
			m.backlog, m.allowance = 0, 0
		}
		m.started, m.closed = true, l.slot
		m.backlog += float64(l.bits) - m.budget
		m.allowance = max(m.allowance, l.largest)
		if m.backlog > 0 {
			m.behind++
		}
		if m.backlog > float64(m.allowance) || float64(l.bits-l.largest) > m.budget {
			m.over++
		}
	}
	m.open = m.open[n:]
}

// slots runs from the first packet's slot to the last one's.
func (m *meter) slots() int64 { return int64(m.slotAt(m.last)-m.slotAt(m.first)) + 1 }

// span is the longest that the packets can have taken, in slots.
func (m *meter) span() float64 {
	tick := time.Microsecond
	if m.fine {
		tick = time.Nanosecond
	}
	return (float64(m.last) - float64(m.first) + float64(tick)) / float64(m.slot)
}

// outruns reports whether the packets, with that many more bits, came faster than a link of the capacity could bring them.
func (m *meter) outruns(more fronthaul.Bits) bool {
	return float64(m.total+more-m.largest) > m.budget*m.span()
}

// slotsOver ends the measurement. A steady excess counts even if it has not yet grown to a packet.
func (m *meter) slotsOver() int64 {
	m.close(len(m.open))
	meanOver := float64(m.total) > m.budget*float64(m.slots()) || float64(m.wholeBits) > m.budget*float64(m.wholeSlots)
	if m.over == 0 && meanOver && m.outruns(0) && !m.disordered {
		return max(m.behind, 1)
	}
	return m.over
}

package inspect

import (
	"cranemu/fronthaul"
	"cranemu/timing"
)

// openSlots is how many slots out of order a timestamp can be, and still add to its slot.
const openSlots = 256

// meter adds up a link's bits slot by slot.
type meter struct {
	open        [openSlots]load
	started     bool
	first, last timing.Slot
	total       fronthaul.Bits
	peak        load
	over        int64
}

type load struct {
	slot                timing.Slot
	bits, largestPacket fronthaul.Bits
}

// over allows one packet more than the budget: a packet has one timestamp,
// though its bits may straddle two slots.
func (l load) over(budget fronthaul.Bits) bool { return l.bits-l.largestPacket > budget }

func (m *meter) add(slot timing.Slot, bits, budget fronthaul.Bits) {
	if !m.started {
		m.started = true
		m.first = slot
		m.last = slot
	}
	m.first = min(m.first, slot)
	m.last = max(m.last, slot)
	m.total += bits

	l := &m.open[slot&(openSlots-1)]
	if l.slot != slot {
		*l = load{slot: slot}
	}
	wasOver := l.over(budget)
	l.bits += bits
	l.largestPacket = max(l.largestPacket, bits)
	if l.over(budget) && !wasOver {
		m.over++
	}
	if l.bits > m.peak.bits {
		m.peak = *l
	}
}

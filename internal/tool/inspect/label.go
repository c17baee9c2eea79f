package inspect

import (
	"cmp"
	"math/bits"
	"time"

	"cranemu/fronthaul/oran"
	"cranemu/timing"
)

const symbolsPerSlot = 14

// mark is a time label whose subframes do not wrap.
type mark struct {
	subframe     int64
	slot, symbol uint8
}

func (m mark) compare(other mark) int {
	return cmp.Or(cmp.Compare(m.subframe, other.subframe), cmp.Compare(m.slot, other.slot), cmp.Compare(m.symbol, other.symbol))
}

func (m mark) symbols(mu oran.Numerology) int64 {
	return (m.subframe<<mu+int64(m.slot))*symbolsPerSlot + int64(m.symbol)
}

// leastNumerology is the lowest that has the label's slot.
func leastNumerology(l oran.Label) oran.Numerology { return oran.Numerology(bits.Len(uint(l.Slot()))) }

// labelClock follows labels across their wrap at 2.56 s.
type labelClock struct {
	at       time.Time
	subframe timing.Slot
}

// read lets the capture's clock bridge a long silence, if the label bears it out.
func (c *labelClock) read(l oran.Label, at time.Time) mark {
	const agreement = 100
	subframe := l.Near(c.subframe)
	if elapsed := at.Sub(c.at); !at.IsZero() && !c.at.IsZero() && elapsed.Abs() > time.Second {
		expected := c.subframe + timing.Slot(elapsed/time.Millisecond)
		if found := l.Near(expected); max(found-expected, expected-found) <= agreement {
			subframe = found
		}
	}
	c.at, c.subframe = at, subframe
	return mark{int64(subframe), uint8(l.Slot()), uint8(l.Symbol())}
}

package attribution

import (
	"cmp"
	"slices"
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/timing"
)

// recentWork is what one stage took in its last few slots, if none has been on time since.
type recentWork struct {
	slots [3]node.Delays
	count int
}

func (r *recentWork) add(d node.Delays) {
	own, _ := d.Split()
	r.slots[r.count%len(r.slots)] = own
	r.count++
}

// least is what the stage can be expected to need. One heavy slot says nothing about the next.
func (r *recentWork) least() node.Delays {
	if r.count < len(r.slots) {
		return node.Delays{}
	}
	return slices.MinFunc(r.slots[:], func(a, b node.Delays) int { return cmp.Compare(a.Total(), b.Total()) })
}

func (a *Attributor) forgetWork(now timing.Instant) {
	a.lastDecoded = now
	a.rounds.count = 0
	a.decoding.count = 0
	for i := range a.rrhs {
		a.rrhs[i].work.count = 0
	}
}

func (a *Attributor) noteDecode(decoding node.Delays, now timing.Instant) {
	a.decoding.add(decoding)
	// After a gap, the work since the last decode was for more than one slot.
	if now.Sub(a.lastDecoded) < 2*a.config.Deadline+decoding.Total() {
		a.rounds.add(a.meter.Between(a.lastDecoded, now))
	}
	a.lastDecoded = now
}

// overloadCause returns NoCause unless recent work leaves no slot a chance: with a full link it
// passes the deadline, or the BBU needs more than a slot for each.
//
// Overloaded nodes crowd each other, and then skip, narrow or abandon slots. What such a slot
// would have taken on an idle host can be told only from the slots before it.
func (a *Attributor) overloadCause(slot timing.Slot) wire.Cause {
	for i := range a.rrhs {
		h := &a.rrhs[i]
		if h.work.count < len(h.work.slots) {
			continue
		}
		d := h.work.least()
		d[wire.CauseLink] += h.Crossing(a.config.Slots.End(slot))
		arriving := a.judgeAlone(d, a.config.Cutoff)
		decoded := a.judgeAlone(d.Plus(a.decoding.least()), a.config.Deadline)
		if cause := cmp.Or(arriving, decoded); cause != wire.NoCause {
			return cause
		}
	}
	if a.rounds.least().Total() > time.Duration(a.config.Slots) {
		return wire.CauseCompute
	}
	return wire.NoCause
}

package attribution

import (
	"cmp"
	"slices"
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/timing"
)

// recentWork is what one stage took in its last few slots.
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

// forgetWork follows a slot on time, which shows that there is no overload.
func (a *Attributor) forgetWork() {
	a.decoding.count = 0
	for i := range a.rrhs {
		a.rrhs[i].work.count = 0
	}
}

// NoteSolve learns when the BBU worked on a plan.
func (a *Attributor) NoteSolve(from, to timing.Instant) { a.newSolve.from, a.newSolve.to = from, to }

// noteDecode is for a missed slot. Only then is the last solve's work worth reading.
func (a *Attributor) noteDecode(decoding node.Delays) {
	a.decoding.add(decoding)
	if solve := &a.newSolve; solve.from < solve.to {
		a.solving.add(a.meter.Between(solve.from, solve.to))
		solve.from = solve.to
	}
}

// overloadCause returns NoCause unless recent work leaves no slot a chance: with a full link and
// the usual wake-ups it passes the deadline, or a decode and a solve together take longer than a slot.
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
		arriving := a.judgeAlone(d, a.config.Cutoff-a.config.UsualWakeUps)
		decoded := a.judgeAlone(d.Plus(a.decoding.least()), a.config.Deadline-a.config.UsualWakeUps)
		if cause := cmp.Or(arriving, decoded); cause != wire.NoCause {
			return cause
		}
	}
	decoding := a.decoding.least().Total()
	if decoding > 0 && decoding+a.solving.least().Total() > time.Duration(a.config.Slots) {
		return wire.CauseCompute
	}
	return wire.NoCause
}

package rrh

import (
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/timing"
)

// skipRun is the slots skipped since the last that was sent. The next slot header reports them
// as one run, with its commonest cause.
type skipRun struct {
	count   int
	cause   wire.Cause
	byCause [wire.Causes]int
}

func (r *skipRun) add(cause wire.Cause, slots int) {
	r.count += slots
	r.byCause[cause] += slots
	if r.byCause[cause] > r.byCause[r.cause] {
		r.cause = cause
	}
}

// overloadedAfter is how many heavy passes show that no host would let the loop keep up.
const overloadedAfter = 3

// lateness knows why the slot loop is behind its timetable.
//
// Each pass of the loop calls beforeWait and afterWait around its sleep, and stalled once it has
// its packets. Excuse takes the waits for a device or the link.
type lateness struct {
	*node.WorkMeter
	clock timing.Clock

	// due is when the present pass was to begin. behind is why it began later, and stall what has
	// held it up since.
	due           timing.Instant
	behind, stall node.Delays
	// spent is what the pass has gone on so far. One that skips its slot at once makes no packets.
	spent       node.Delays
	madePackets bool
	// heavyPasses counts the slots in a row whose compute alone took longer than a pass may.
	heavyPasses int
	// sleeping holds from beforeWait to afterWait, if there is time to sleep.
	sleeping bool
}

func newLateness(clock timing.Clock, witness node.Witness) lateness {
	return lateness{WorkMeter: node.NewWorkMeter(clock, witness), clock: clock, due: clock.Now()}
}

// beforeWait ends a pass. If the next is already due, it returns why.
//
// The loop's own time makes it late only as far as it exceeds the time between the two passes.
// Lateness that is made up shrinks in proportion, so a stall keeps the blame until it is over.
// But an overloaded loop would be late on any host, so all its lateness is compute.
func (l *lateness) beforeWait(due timing.Instant) (overran wire.Cause) {
	allowed := due.Sub(l.due)
	l.due = due
	l.sleeping = l.clock.Now() <= due
	if l.sleeping {
		if l.madePackets {
			l.heavyPasses = 0
		}
		l.Sleep()
		return wire.NoCause
	}
	own, outside := l.spent.Plus(l.Mark()).Split()
	if own[wire.CauseCompute] > allowed {
		l.heavyPasses++
	} else if l.madePackets {
		l.heavyPasses = 0
	}
	excess := own.AtMost(own.Total() - allowed)
	l.behind = l.behind.Plus(outside).Plus(excess).AtMost(l.clock.Now().Sub(due))
	if l.heavyPasses >= overloadedAfter {
		l.behind = node.Delays{wire.CauseCompute: l.behind.Total()}
	}
	return l.behind.Largest()
}

// afterWait begins a pass.
func (l *lateness) afterWait() {
	if l.sleeping {
		l.behind = l.Woke(l.due)
	}
	l.spent = node.Delays{}
	l.stall = node.Delays{}
	l.madePackets = false
}

// stalled returns how much of the pass so far was neither work nor a wait for the device.
func (l *lateness) stalled() time.Duration {
	l.madePackets = true
	l.spent = l.spent.Plus(l.Mark())
	_, l.stall = l.spent.Split()
	return l.stall.Total()
}

// cause says why the pass is late, apart from its own work.
func (l *lateness) cause() wire.Cause { return l.behind.Plus(l.stall).Largest() }

// headerCause is for the slot header's SkipCause. With no skip to explain, that field explains the
// stall, and the late start as well unless Overran does.
func (l *lateness) headerCause(skips *skipRun) wire.Cause {
	delays := l.stall
	if l.sleeping {
		delays = delays.Plus(l.behind)
	}
	if skips.count > 0 || delays.Total() == 0 {
		return skips.cause
	}
	return delays.Largest()
}

// lastWord says why the RRH has sent nothing since its last slot, as far as it knows. A stall
// can outlast the run, and the loop then stops before it has skipped a slot.
func (l *lateness) lastWord(skips *skipRun, slot time.Duration) wire.Cause {
	if skips.count == 0 && l.behind.Total() > slot {
		return l.cause()
	}
	return skips.cause
}

package rrh

import (
	"errors"
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// step processes a slot that has just left the air, or skips it.
func (n *node) step(slot timing.Slot) error {
	end, times := n.grid.End(slot), &n.status.Times
	times.Woke = n.pace.Now().Sub(end)
	if times.Woke > n.tolerance(slot) {
		n.skip(max(n.status.Overran, wire.CauseHost))
		return nil
	}
	worked := n.pace.Worked()

	n.orders.receive(slot, end.Add(times.Woke))
	taken, err := n.capture(slot)
	if errors.Is(err, errNoSamples) {
		n.spell.device += n.pace.Now().Sub(end) - times.Woke
		n.skip(wire.CauseDevice)
		return nil
	} else if err != nil {
		return err
	}
	n.counters.Clipped += int64(taken.clipped)
	n.status.Plan, n.status.Phases, n.status.Unsettled = n.orders.plans.current.id, taken.phases, taken.unsettled
	times.Captured = n.pace.Now().Sub(end)

	plan := &n.orders.plans.current.value
	n.compressor.filter(slot, taken, plan, n.orders.powers.current.value)
	n.pace.Spend(n.scenario.Timing.RRHTime, n.scenario.RRHs[n.index].ExtraWork)
	times.Filtered = n.pace.Now().Sub(end)

	n.chooseWidths(slot, plan)
	n.compressor.quantize(n.port.Burst, slot, &n.status)
	worked = n.slotWork.Note(n.period(slot), n.pace.Worked()-worked)
	now := n.pace.Now()
	times.Quantized, times.Backlog = now.Sub(end), n.port.Backlog(now)
	times.Stalled = max(times.Quantized-times.Woke-worked-taken.waited, 0)
	n.spell.device += taken.waited
	n.send(slot)
	return nil
}

func (n *node) send(slot timing.Slot) {
	times := &n.status.Times
	// Slow work is sent all the same, since users want to see how late it is.
	if times.Woke+times.Stalled > n.tolerance(slot) {
		n.port.Burst.Reset()
		n.skip(max(n.status.Overran, wire.CauseHost))
		return
	}
	n.port.Burst.SetTimes(times)
	n.spell.link += n.port.Send(n.compressor.sweep.Position(slot) == n.compressor.sweep.Cycle-1)
	n.status.Skipped, n.status.SkipCause = 0, wire.NoCause
	clear(n.skipRun[:])
}

// tolerance is how late a slot may start. Beyond it the slot would miss its deadline, and hold
// up the next. If no slot can meet the deadline, punctual ones are still sent, to be measured.
func (n *node) tolerance(slot timing.Slot) time.Duration {
	t, crossing := n.scenario.Timing, n.budget.Crossing(&n.scenario.RRHs[n.index].Uplink, n.grid.End(slot))
	return min(max(t.Deadline-crossing, t.Slot/2), t.Slot)
}

func (n *node) skip(cause wire.Cause) {
	n.counters.Skipped[cause]++
	n.status.Skipped++
	// A run of skipped slots is told as one, with its commonest cause.
	if n.skipRun[cause]++; n.skipRun[cause] > n.skipRun[n.status.SkipCause] {
		n.status.SkipCause = cause
	}
}

// spell is the time since the loop last slept.
type spell struct {
	due timing.Instant
	// worked is the thread's processor time at its start.
	worked time.Duration
	// The time spent waiting for the device, and for the link when pacing.
	device, link time.Duration
}

// cause says what most of the spell went on, given the work done in it.
func (s *spell) cause(now timing.Instant, worked time.Duration) wire.Cause {
	stalled := now.Sub(s.due) - worked - s.device - s.link
	switch max(worked, s.device, s.link, stalled) {
	case worked:
		return wire.CauseCompute
	case s.device:
		return wire.CauseDevice
	case s.link:
		return wire.CauseLink
	default:
		return wire.CauseHost
	}
}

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

// busyPeriod is the time since the loop last slept.
type busyPeriod struct {
	began timing.Instant
	work  *node.WorkMeter
	// The time spent waiting for the device, and for the link when pacing.
	device, link time.Duration
}

func (p *busyPeriod) start(now timing.Instant) {
	p.began = now
	p.work.Start()
}

// restart begins a period at the instant at which the loop was due to wake.
func (p *busyPeriod) restart(slot timing.Slot, due timing.Instant) {
	p.work.Restart(slot)
	*p = busyPeriod{began: due, work: p.work}
}

// mainCause says what most of the period went on.
func (p *busyPeriod) mainCause(slot timing.Slot, now timing.Instant) wire.Cause {
	worked := p.work.Read(slot)
	stalled := now.Sub(p.began) - worked - p.device - p.link
	switch max(worked, p.device, p.link, stalled) {
	case worked:
		return wire.CauseCompute
	case p.device:
		return wire.CauseDevice
	case p.link:
		return wire.CauseLink
	default:
		return wire.CauseHost
	}
}

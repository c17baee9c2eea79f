package attribution

import (
	"time"

	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/timing"
)

// judge names the cause of delays that together passed a limit.
//
// The system under test gets the blame if it would have passed the limit alone, or if it left no
// room for the wake-ups that any host needs. Otherwise the largest of the other causes does.
func (a *Attributor) judge(d node.Delays, limit time.Duration) wire.Cause {
	own, outside := d.Split()
	if own.Total() <= limit && outside.Total() > a.config.UsualWakeUps {
		return outside.Largest()
	}
	return a.largestOwn(own)
}

// judgeAlone returns NoCause unless the system under test would have passed the limit alone.
func (a *Attributor) judgeAlone(d node.Delays, limit time.Duration) wire.Cause {
	own, _ := d.Split()
	if own.Total() <= limit {
		return wire.NoCause
	}
	return a.largestOwn(own)
}

// largestOwn does not hold against a link the one slot that it needs by design.
func (a *Attributor) largestOwn(own node.Delays) wire.Cause {
	allowance := min(time.Duration(a.config.Slots), a.config.Cutoff/2)
	own[wire.CauseLink] -= min(allowance, own[wire.CauseLink]/10*9)
	return own.Largest()
}

// bbuDelays splits the BBU's time from when a slot was there until now. It began the slot at began.
//
// Work on other slots is compute. But a BBU that has mostly been held up since it last slept is
// catching up on the work of that time, and the wait goes to what held it up.
func (a *Attributor) bbuDelays(arrived, began, now timing.Instant) node.Delays {
	d := a.meter.Between(arrived, now)
	since := max(a.meter.BusySince(), arrived.Add(-a.config.Deadline))
	if since >= arrived {
		return d
	}
	worked, heldUp := a.meter.Between(since, arrived).Split()
	otherSlots := min(a.meter.Between(arrived, began)[wire.CauseCompute], d[wire.CauseCompute])
	inherited := heldUp.AtMost(min(heldUp.Total()-worked.Total(), otherSlots))
	d[wire.CauseCompute] -= inherited.Total()
	return d.Plus(inherited)
}

// workIn returns an RRH's own time for a slot.
func (h *delayHistory) workIn(t wire.Times) (d node.Delays) {
	work := max(t.Quantized-t.Woke-t.Stalled, 0)
	if h.RealFrontEnd {
		d[wire.CauseDevice] = max(min(t.Captured-t.Woke, work), 0)
	}
	d[wire.CauseCompute] = work - d[wire.CauseDevice]
	return d
}

// rrhDelays splits the time until an RRH had its packets, by its own account.
func (h *delayHistory) rrhDelays(status *wire.Status) node.Delays {
	t := status.Times
	d := h.workIn(t)
	stallCause := wire.CauseUnexplained
	if status.Skipped == 0 && status.SkipCause != wire.NoCause {
		stallCause = status.SkipCause
	}
	d[stallCause] += t.Stalled
	if status.Overran != wire.NoCause {
		d[status.Overran] += t.Woke
	} else {
		d[stallCause] += t.Woke
	}
	return d
}

// partDelays splits the time from a slot's end until a packet of an RRH's part arrived.
func (a *Attributor) partDelays(
	h *delayHistory, slot timing.Slot, status *wire.Status, packet endpoint.Timestamps,
) node.Delays {
	d := h.rrhDelays(status)
	// A backlog comes from what made an earlier slot later than this one. The rest is the link's.
	inherited := h.backlogSource.Beyond(d).AtMost(status.Times.Backlog)
	ready := a.config.Slots.End(slot).Add(status.Times.Quantized)
	travel := a.travelDelays(ready, packet)
	inherited = inherited.AtMost(travel[wire.CauseLink])
	travel[wire.CauseLink] -= inherited.Total()
	return d.Plus(inherited).Plus(travel)
}

// travelDelays splits the time from ready, when the RRH had its packets, to the arrival of one.
// A slot header cannot say what held up its own sending.
func (a *Attributor) travelDelays(ready timing.Instant, packet endpoint.Timestamps) (d node.Delays) {
	if !a.config.Pacing {
		d[wire.CauseUnexplained] = max(packet.Sent.Sub(ready), 0)
		ready = max(ready, packet.Sent)
	}
	d[wire.CauseLink] = max(packet.Arrived.Sub(ready), 0)
	return d
}

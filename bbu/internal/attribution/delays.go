package attribution

import (
	"time"

	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// delays is how much time each cause took from a slot. The largest is the slot's cause.
type delays [wire.Causes]time.Duration

func (d *delays) largest() wire.Cause {
	largest := wire.CauseHost
	for cause := wire.CauseHost; cause <= wire.CausePeer; cause++ {
		if d[cause] > d[largest] {
			largest = cause
		}
	}
	return largest
}

// addOwnDelay splits time that the BBU took: what its thread did not spend working, the host took.
func (a *Attributor) addOwnDelay(d *delays, took time.Duration) {
	worked := min(a.work.Read(a.config.Slots.At(a.clock.Now())), took)
	d[wire.CauseCompute] += worked
	d[wire.CauseHost] += took - worked
}

// addRRHDelay splits the time until an RRH handed over its packets, by its own account.
func addRRHDelay(d *delays, h *delayHistory, status *wire.Status) {
	t := status.Times
	work := t.Quantized - t.Woke - t.Stalled
	if h.RealFrontEnd {
		waited := min(t.Captured-t.Woke, work)
		d[wire.CauseDevice] += waited
		work -= waited
	}
	d[wire.CauseCompute] += work
	d[wire.CauseHost] += t.Stalled
	d[h.lastDelayCause] += t.Backlog
	d[max(status.Overran, wire.CauseHost)] += t.Woke
}

// addTravel splits the time from ready, when the RRH had its packets, to the arrival of one.
// A full link needs a slot by design, so that much is not held against it.
func (a *Attributor) addTravel(d *delays, ready timing.Instant, backlog time.Duration, packet endpoint.Timestamps) {
	if !a.config.Pacing {
		d[wire.CauseHost] += max(packet.Sent.Sub(ready), 0)
		ready = max(ready, packet.Sent)
	}
	allowance := min(time.Duration(a.config.Slots), a.config.Cutoff/2)
	d[wire.CauseLink] += packet.Arrived.Sub(ready) - backlog - allowance
}

// partDelays splits the time until the last packet of an RRH's slot arrived.
func (a *Attributor) partDelays(h *delayHistory, slot timing.Slot, status *wire.Status, last endpoint.Timestamps) delays {
	var d delays
	addRRHDelay(&d, h, status)
	end := a.config.Slots.End(slot)
	if crossing := h.Crossing(end); crossing > a.config.Cutoff {
		d[wire.CauseLink] += crossing // no RRH could be quick enough
	}
	a.addTravel(&d, end.Add(status.Times.Quantized), status.Times.Backlog, last)
	return d
}

package bbu

import (
	"time"

	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/result/journal"
	"cranemu/timing"
)

// delays is how much time each cause took from a slot. The largest gets the blame.
type delays [wire.Causes]time.Duration

func (d *delays) largest() wire.Cause {
	largest := wire.CauseHost
	for cause := wire.CauseHost; cause < wire.Causes; cause++ {
		if d[cause] > d[largest] {
			largest = cause
		}
	}
	return largest
}

// ledger holds back the records of missed slots whose cause only an RRH can tell, and all after
// them. An RRH that stalled says so in its next head.
type ledger struct {
	published timing.Slot
	// awaited is the RRH that each waiting record waits for.
	awaited [journal.Size]int
	head    wire.Head
}

// testimony is what an RRH's packets have shown of its delays.
type testimony struct {
	// habit is the cause of its last delay, which later slots inherit as a backlog.
	habit wire.Cause
	// stayed means that it was there when the last slot closed.
	stayed bool
	// unexplained counts the records that wait for it.
	unexplained int
	// The newest slot that a head came for, and that the link dropped a packet of.
	headSlot, lostSlot timing.Slot
	skipped            struct {
		from, to timing.Slot
		cause    wire.Cause
	}
	overflows struct {
		count int64
		slot  timing.Slot // when the count last rose
	}
}

// patience is how many slots a record waits for its cause.
const patience = journal.Size / 2

// addOwnDelay splits time that the BBU took: what its thread did not spend working, the host took.
func (n *node) addOwnDelay(d *delays, took time.Duration) {
	_, worked := n.workSinceWake()
	worked = min(worked, took)
	d[wire.CauseCompute] += worked
	d[wire.CauseHost] += took - worked
}

// addRemoteDelay splits the time until an RRH handed over its packets, by its own account.
func (n *node) addRemoteDelay(d *delays, r *remote, status *wire.Status) {
	t := status.Times
	work := t.Quantized - t.Woke - t.Stalled
	if !n.scenario.RRHs[r.index].Simulated() {
		waited := min(t.Captured-t.Woke, work)
		d[wire.CauseDevice] += waited
		work -= waited
	}
	d[wire.CauseCompute] += work
	d[wire.CauseHost] += t.Stalled
	d[r.habit] += t.Backlog
	d[max(status.Overran, wire.CauseHost)] += t.Woke
}

// addTravel splits the time from ready, when the RRH had its packets, to the arrival of one.
// A full link needs a slot by design, so that much is not held against it.
func (n *node) addTravel(d *delays, ready timing.Instant, backlog time.Duration, way endpoint.Way) {
	if !n.scenario.Fronthaul.Pacing {
		d[wire.CauseHost] += max(way.Sent.Sub(ready), 0)
		ready = max(ready, way.Sent)
	}
	d[wire.CauseLink] += way.At.Sub(ready) - backlog - min(n.scenario.Timing.Slot, n.giveUp/2)
}

func (n *node) partDelays(r *remote, slot timing.Slot, status *wire.Status, last endpoint.Way) (d delays) {
	n.addRemoteDelay(&d, r, status)
	if crossing := n.budget.Crossing(r.uplink, n.grid.End(slot)); crossing > n.giveUp {
		d[wire.CauseLink] += crossing // no RRH could be quick enough
	}
	n.addTravel(&d, n.grid.End(slot).Add(status.Times.Quantized), status.Times.Backlog, last)
	return d
}

// blame gives a missed slot its cause, or leaves it waiting for one.
func (n *node) blame(record *journal.Record, open *openSlot) {
	if record.Outcome == journal.OnTime {
		return
	}
	if record.Outcome == journal.Late {
		p := &open.parts[record.RRH]
		d := n.partDelays(n.remotes[record.RRH], open.slot, &p.head.Status, p.last)
		n.addOwnDelay(&d, record.Stages[journal.Solve]+record.Stages[journal.Gather]+record.Stages[journal.Combine])
		record.Cause = d.largest()
		return
	}
	// With every part whole, orders were lost or no stream fitted the link.
	record.Cause = wire.CauseLink
	for i, r := range n.remotes {
		if p := &open.parts[i]; !p.whole(n.samples) {
			if record.Cause = n.blamePart(r, p, open.slot); record.Cause == wire.NoCause {
				n.ledger.awaited[open.slot%journal.Size] = i
				r.unexplained++
			}
			return
		}
	}
}

func (n *node) blamePart(r *remote, p *part, slot timing.Slot) wire.Cause {
	last, inFlight := r.port.Due(slot, false)
	switch {
	case p.lost:
		return wire.CauseLink
	case p.hasHead && inFlight:
		d := n.partDelays(r, slot, &p.head.Status, last)
		return d.largest()
	case p.late != wire.NoCause:
		return p.late
	case r.seat.Gone() && !inFlight:
		return wire.CausePeer
	case slot >= r.skipped.from && slot < r.skipped.to:
		return r.skipped.cause
	case r.headSlot > slot:
		return n.lossCause(r)
	default:
		return wire.NoCause
	}
}

// lossCause is for packets that were sent, and that the link model never saw.
func (n *node) lossCause(r *remote) wire.Cause {
	if overflows := r.port.Overflows(); overflows > r.overflows.count {
		r.overflows.count, r.overflows.slot = overflows, n.oldest
	}
	if r.overflows.count > 0 && n.oldest-r.overflows.slot <= timing.Slot(len(n.ring)) {
		return wire.CauseHost
	}
	return wire.CauseLink
}

// explainByHead settles the slots before a head: the RRH skipped them, or they went missing.
func (n *node) explainByHead(r *remote, slot timing.Slot, status *wire.Status) {
	if status.Times.Backlog < n.scenario.Timing.Slot/20 {
		var d delays
		n.addRemoteDelay(&d, r, status)
		r.habit = d.largest()
	}
	if r.headSlot = max(r.headSlot, slot); status.Skipped > 0 {
		r.skipped.from, r.skipped.to, r.skipped.cause = slot-timing.Slot(status.Skipped), slot, max(status.SkipCause, wire.CauseHost)
		// Within a long deadline, another run of skipped slots may come before these are closed.
		for s := max(r.skipped.from, n.oldest); s < min(slot, n.oldest+timing.Slot(len(n.ring))); s++ {
			if open := n.open(s); open != nil {
				open.parts[r.index].late = r.skipped.cause
			}
		}
	}
	for s := n.ledger.published; r.unexplained > 0 && s < min(slot, n.oldest+timing.Slot(len(n.ring))); s++ {
		if !n.waitsFor(r, s) {
			continue
		}
		if s >= r.skipped.from && s < r.skipped.to {
			n.settle(s, r.skipped.cause)
		} else {
			n.settle(s, n.lossCause(r))
		}
	}
}

// explainByStraggler learns from a packet that came too late to be used.
func (n *node) explainByStraggler(r *remote, a *endpoint.Arrival) {
	var d delays
	head := &n.ledger.head
	// The status lies in a head's first fragment.
	if a.Kind == wire.KindHead && a.Fragment.Offset == 0 && head.UnmarshalStatus(a.Fragment.Data) == nil {
		d = n.partDelays(r, a.Slot, &head.Status, a.Way)
		n.explainByHead(r, a.Slot, &head.Status)
	} else {
		n.addTravel(&d, n.grid.End(a.Slot), 0, a.Way)
	}
	if n.waitsFor(r, a.Slot) {
		n.settle(a.Slot, d.largest())
	} else if open := n.open(a.Slot); open != nil {
		p := &open.parts[r.index]
		if p.hasHead {
			d = n.partDelays(r, a.Slot, &p.head.Status, a.Way)
		}
		if p.hasHead || p.late == wire.NoCause {
			p.late = d.largest()
		}
	}
}

func (n *node) waiting(slot timing.Slot) bool {
	if slot < n.ledger.published || slot >= n.oldest+timing.Slot(len(n.ring)) {
		return false
	}
	record := n.journal.At(slot)
	return record.Slot == slot && record.Outcome != journal.OnTime && record.Cause == wire.NoCause
}

func (n *node) waitsFor(r *remote, slot timing.Slot) bool {
	return r.unexplained > 0 && n.waiting(slot) && n.ledger.awaited[slot%journal.Size] == r.index
}

func (n *node) settle(slot timing.Slot, cause wire.Cause) {
	n.journal.At(slot).Cause = cause
	n.remotes[n.ledger.awaited[slot%journal.Size]].unexplained--
}

// publishRecords hands on the closed slots, up to the first that can still hope for a cause.
func (n *node) publishRecords(final bool) {
	for l := &n.ledger; l.published < n.oldest; l.published++ {
		if !n.waiting(l.published) {
			continue
		}
		r := n.remotes[l.awaited[l.published%journal.Size]]
		if !final && !r.seat.Gone() && n.oldest-l.published < patience {
			break
		}
		n.settle(l.published, n.lastWord(r, l.published, final))
	}
	n.journal.Publish(n.ledger.published)
}

// lastWord is the cause for a slot that no later head has explained.
func (n *node) lastWord(r *remote, slot timing.Slot, final bool) wire.Cause {
	switch {
	case r.lostSlot >= slot:
		return wire.CauseLink
	case r.seat.Skipping() != wire.NoCause && (final || !r.seat.Gone()):
		return r.seat.Skipping()
	case final && r.stayed:
		return wire.CauseHost // it stalled over the run's last slots
	default:
		return wire.CausePeer
	}
}

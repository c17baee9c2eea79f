package bbu

import (
	"cranemu/internal/result/journal"
	"cranemu/timing"
)

// decode closes a slot with the streams that it has.
func (n *node) decode(open *openSlot, began timing.Instant) error {
	record, err := n.journal.Begin(open.slot)
	if err != nil {
		return err
	}
	rows, allKnown := n.combiner.combine(open, n.remotes)
	if rows > 0 {
		n.combiner.score(open.slot, record.Scores)
		n.steering.observe(n.combiner.receiver.Rates)
		n.pace.Spend(n.scenario.Timing.CombineTime, n.scenario.Timing.ExtraWork)
		n.splitLatency(record, open, began)
	}
	switch {
	case rows == 0:
		record.Outcome = journal.Lost
	case !n.whole(open) || !allKnown:
		record.Outcome = journal.Partial
	case record.Latency() > n.scenario.Timing.Deadline:
		record.Outcome = journal.Late
	}
	n.blame(record, open)
	n.close(open)
	return nil
}

// splitLatency follows the RRH whose last packet came last. Each stage ends where the next
// begins, so they add up to the latency.
func (n *node) splitLatency(record *journal.Record, open *openSlot, began timing.Instant) {
	var critical *part
	for i := range open.parts {
		if p := &open.parts[i]; p.hasHead && (critical == nil || p.last.At > critical.last.At) {
			record.RRH, critical = i, p
		}
	}
	end, times := n.grid.End(open.slot), critical.head.Times
	solving := max(min(n.solved.to, began).Sub(max(n.solved.from, critical.last.At)), 0)
	ends := [journal.Stages]timing.Instant{
		journal.Wake: end.Add(times.Woke), journal.FrontEnd: end.Add(times.Captured),
		journal.Filter: end.Add(times.Filtered), journal.Quantize: end.Add(times.Quantized),
		journal.Queue: critical.first.Start, journal.Wire: critical.last.At,
		journal.Solve: critical.last.At.Add(solving), journal.Gather: began, journal.Combine: n.pace.Now(),
	}
	// An RRH's clock may be a little off the BBU's, and no stage may come out negative.
	for stage := journal.Combine; stage > journal.Wake; stage-- {
		ends[stage-1] = max(min(ends[stage-1], ends[stage]), end)
		record.Stages[stage] = ends[stage].Sub(ends[stage-1])
	}
	record.Stages[journal.Wake] = ends[journal.Wake].Sub(end)
}

func (n *node) close(open *openSlot) {
	open.closed = true
	for n.oldest < n.end && n.open(n.oldest) == nil {
		n.oldest++
	}
	n.publishRecords(false)
}

// abandonStale gives up the slots whose deadline is more than a slot past. Decoding them would
// only make those that follow late as well.
func (n *node) abandonStale(now timing.Instant) error {
	for n.oldest < n.end && now.Sub(n.grid.End(n.oldest)) > n.scenario.Timing.Deadline+n.scenario.Timing.Slot {
		record, err := n.journal.Begin(n.oldest)
		if err != nil {
			return err
		}
		var delays delays
		n.addOwnDelay(&delays, now.Sub(n.grid.End(n.oldest))-n.giveUp)
		record.Outcome, record.Cause = journal.Lost, delays.largest()
		n.close(n.open(n.oldest))
	}
	return nil
}

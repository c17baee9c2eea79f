package bbu

import (
	"cranemu/bbu/internal/reassembly"
	"cranemu/internal/result/journal"
	"cranemu/timing"
)

// period is a stretch of time.
type period struct{ from, to timing.Instant }

// decode closes a slot with the streams that it has.
func (l *loop) decode(slot *reassembly.Slot, began timing.Instant) error {
	record, err := l.journal.Begin(slot.Number)
	if err != nil {
		return err
	}
	d := l.decoder
	allKnown := d.unpack(slot)
	l.notePlans(record, slot)
	if d.input.Streams > 0 {
		d.receiver.Estimate(d.input)
		d.receiver.Decode(d.input)
		d.scorer.Score(slot.Number, d.receiver.Output(), record.Scores)
		l.controller.ObserveRates(d.receiver.Output().Rates)
		l.pace.Spend(l.setup.DecodeWork)
		l.splitLatency(record, slot, began)
	}
	switch {
	case d.input.Streams == 0:
		record.Outcome = journal.Lost
	case !slot.Complete() || !allKnown:
		record.Outcome = journal.Partial
	case record.Latency() > l.setup.Timing.Deadline:
		record.Outcome = journal.Late
	}
	l.attributor.Attribute(record, slot)
	l.close(slot)
	return nil
}

// notePlans counts the plans that a slot ran on, and marks it if they were not as they should be.
func (l *loop) notePlans(record *journal.Record, slot *reassembly.Slot) {
	for rrh, source := range l.decoder.input.Sources {
		if !source.Present {
			continue
		}
		record.StalePlan = record.StalePlan || slot.Number-source.Plan.CSISlot > l.planLife
		header := &slot.Parts[rrh].Header
		if header.Plan == 0 {
			continue
		}
		l.counts.Links[rrh].CountPlan(source.Plan.Widths)
		for stream, sent := range header.Streams {
			record.Narrowed = record.Narrowed || sent.Width < source.Plan.Widths[stream]
		}
	}
}

// splitLatency follows the RRH whose last packet came last. Each stage ends where the next
// begins, so they add up to the latency.
func (l *loop) splitLatency(record *journal.Record, slot *reassembly.Slot, began timing.Instant) {
	record.RRH = slot.LastToArrive()
	part := &slot.Parts[record.RRH]
	times := part.Header.Times
	end := l.setup.Timing.Slots.End(slot.Number)
	arrived := part.Last.Arrived
	solving := max(min(l.lastSolve.to, began).Sub(max(l.lastSolve.from, arrived)), 0)
	ends := [journal.Stages]timing.Instant{
		journal.Wake:     end.Add(times.Woke),
		journal.FrontEnd: end.Add(times.Captured),
		journal.Filter:   end.Add(times.Filtered),
		journal.Quantize: end.Add(times.Quantized),
		journal.Queue:    part.First.Started,
		journal.Wire:     arrived,
		journal.Solve:    arrived.Add(solving),
		journal.Gather:   began,
		journal.Combine:  l.pace.Now(),
	}
	// An RRH's clock may be a little off the BBU's, and no stage may come out negative.
	for stage := journal.Combine; stage > journal.Wake; stage-- {
		ends[stage-1] = max(min(ends[stage-1], ends[stage]), end)
		record.Stages[stage] = ends[stage].Sub(ends[stage-1])
	}
	record.Stages[journal.Wake] = ends[journal.Wake].Sub(end)
}

func (l *loop) close(slot *reassembly.Slot) {
	l.slots.Close(slot)
	l.attributor.Publish(false)
}

// abandonStaleSlots gives up those whose deadline is more than a slot past. Decoding them would
// only make the slots that follow late as well.
func (l *loop) abandonStaleSlots(now timing.Instant) error {
	t := l.setup.Timing
	for !l.slots.Done() && now.Sub(t.Slots.End(l.slots.Oldest())) > t.Deadline+t.Slot() {
		slot := l.slots.Open(l.slots.Oldest())
		record, err := l.journal.Begin(slot.Number)
		if err != nil {
			return err
		}
		record.Outcome = journal.Lost
		l.attributor.AttributeAbandoned(record, now)
		l.close(slot)
	}
	return nil
}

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
	d.begin(slot.Number)
	allKnown := d.unpack(slot)
	l.notePlans(record, slot)
	if d.input.Streams == 0 {
		l.giveUp(record)
	} else if err := l.runReceiver(record, slot, began); err != nil {
		return err
	}
	switch {
	case d.input.Streams == 0:
		record.Outcome = journal.Lost
	case !slot.Complete() || !allKnown:
		record.Outcome = journal.Partial
	case !record.InTime:
		record.Outcome = journal.Late
	}
	l.attributor.Attribute(record, slot)
	l.close(slot)
	return nil
}

// receiverTimes are the ends of the BBU's own stages.
type receiverTimes struct{ gathered, estimated, combined, decoded timing.Instant }

// runReceiver takes the streams at hand through to their scores.
func (l *loop) runReceiver(record *journal.Record, slot *reassembly.Slot, began timing.Instant) error {
	d, setup := l.decoder, l.setup
	times := receiverTimes{gathered: began}
	if err := d.receiver.Estimate(d.input); err != nil {
		return err
	}
	l.pace.Spend(setup.EstimateWork)
	l.request()
	times.estimated = l.pace.Now()

	d.receiver.Combine(d.input)
	l.pace.Spend(setup.CombineWork)
	l.request()
	times.combined = l.pace.Now()

	d.receiver.Decode(d.input)
	output := d.receiver.Output()
	d.scorer.Score(d.input, output, record.Scores)
	l.pace.Spend(setup.DecodeWork)
	times.decoded = l.pace.Now()

	if setup.NR == nil {
		times.estimated, times.combined = began, times.decoded // reported as one stage
	}
	l.splitLatency(record, slot, times)
	record.InTime = record.Latency() <= setup.Timing.Deadline
	if !d.ungranted() {
		l.controller.ObserveRates(output.Rates)
	}
	d.resolve(output, record.InTime)
	return nil
}

// giveUp accounts for what the users sent in a slot that is not decoded.
func (l *loop) giveUp(record *journal.Record) {
	l.decoder.scorer.Score(l.decoder.input, nil, record.Scores)
	l.decoder.resolve(nil, false)
}

// notePlans counts the plans that a slot ran on, and marks it if they were not as they should be.
func (l *loop) notePlans(record *journal.Record, slot *reassembly.Slot) {
	record.StalePlan = l.decoder.ungranted() && slot.Number > l.decoder.grantLead
	plansAreMade := l.setup.Cell.HasCSI()
	for rrh, source := range l.decoder.input.Sources {
		if !source.Present {
			continue
		}
		if plansAreMade && slot.Number-source.Plan.CSISlot > l.planLife {
			record.StalePlan = true
		}
		header := &slot.Parts[rrh].Header
		if !slot.Parts[rrh].HasHeader || plansAreMade && header.Plan == 0 {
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
func (l *loop) splitLatency(record *journal.Record, slot *reassembly.Slot, own receiverTimes) {
	record.RRH = slot.LastToArrive()
	part := &slot.Parts[record.RRH]
	times := part.Header.Times
	end := l.setup.Timing.Slots.End(slot.Number)
	arrived := part.Last.Arrived
	solving := max(min(l.lastSolve.to, own.gathered).Sub(max(l.lastSolve.from, arrived)), 0)
	ends := [journal.Stages]timing.Instant{
		journal.Wake:     end.Add(times.Woke),
		journal.FrontEnd: end.Add(times.Captured),
		journal.Filter:   end.Add(times.Filtered),
		journal.Quantize: end.Add(times.Quantized),
		journal.Queue:    part.First.Started,
		journal.Wire:     arrived,
		journal.Solve:    arrived.Add(solving),
		journal.Gather:   own.gathered,
		journal.Estimate: own.estimated,
		journal.Combine:  own.combined,
		journal.Decode:   own.decoded,
	}
	// An RRH's clock may be a little off the BBU's, and no stage may come out negative.
	for stage := journal.Stages - 1; stage > journal.Wake; stage-- {
		ends[stage-1] = max(min(ends[stage-1], ends[stage]), end)
		record.Stages[stage] = ends[stage].Sub(ends[stage-1])
	}
	record.Stages[journal.Wake] = ends[journal.Wake].Sub(end)
}

func (l *loop) close(slot *reassembly.Slot) {
	l.slots.Close(slot)
	l.attributor.Publish(false)
}

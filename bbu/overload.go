package bbu

import (
	"time"

	"cranemu/bbu/internal/reassembly"
	"cranemu/internal/result/journal"
	"cranemu/timing"
)

// abandonStaleSlots gives up those whose deadline is more than a slot past. Decoding them would
// only make the slots that follow late as well.
func (l *loop) abandonStaleSlots(now timing.Instant) error {
	t := l.setup.Timing
	for !l.slots.Done() && now.Sub(t.Slots.End(l.slots.Oldest())) > t.Deadline+t.Slot() {
		slot := l.slots.Open(l.slots.Oldest())
		record, err := l.lose(slot)
		if err != nil {
			return err
		}
		l.attributor.AttributeAbandoned(record, now)
		l.close(slot)
	}
	return nil
}

func (l *loop) lose(slot *reassembly.Slot) (*journal.Record, error) {
	record, err := l.journal.Begin(slot.Number)
	if err != nil {
		return nil, err
	}
	record.Outcome = journal.Lost
	l.decoder.begin(slot.Number)
	l.giveUp(record)
	return record, nil
}

func (l *loop) shed(slot *reassembly.Slot, now timing.Instant) error {
	record, err := l.lose(slot)
	if err != nil {
		return err
	}
	l.attributor.AttributeShed(record, slot, now, l.expectedDecode())
	l.close(slot)
	return nil
}

// expectedDecode takes the shorter of the last two, since a long one may have been a stall.
func (l *loop) expectedDecode() time.Duration { return min(l.decodeTimes[0], l.decodeTimes[1]) }

// decodeOrShed spends no time on transport blocks that the BBU's own backlog has made too late to count.
// An overloaded BBU then decodes some slots in time, and not all of them late.
func (l *loop) decodeOrShed(slot *reassembly.Slot, backlog bool) error {
	began := l.pace.Now()
	if backlog && l.setup.NR != nil && l.waitedTooLong(slot, began) {
		return l.shed(slot, began)
	}
	err := l.decode(slot, began)
	l.decodeTimes = [2]time.Duration{l.decodeTimes[1], l.pace.Now().Sub(began)}
	return err
}

// waitedTooLong reports whether a slot will miss a deadline that it could have met when it arrived.
// One that never could is decoded, to show how late it is.
func (l *loop) waitedTooLong(slot *reassembly.Slot, now timing.Instant) bool {
	t := l.setup.Timing
	latestStart := t.Slots.End(slot.Number).Add(t.Deadline - l.expectedDecode())
	arrived := slot.Parts[slot.LastToArrive()].Last.Arrived
	return slot.Complete() && arrived <= latestStart && latestStart < now
}

// grantsWait reports whether planning must go before decoding: users whose grants run out send nothing.
func (l *loop) grantsWait(now timing.Instant) bool {
	const mostUnplanned = 2 // slots: half of the notice that users get
	slots := l.setup.Timing.Slots
	return l.setup.NR != nil && slots.At(now)-slots.At(l.lastSolve.to) >= mostUnplanned &&
		l.agenda.nextPlan(now) <= now
}

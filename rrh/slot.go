package rrh

import (
	"errors"

	"cranemu/fronthaul/wire"
	"cranemu/internal/sys/host"
	"cranemu/rrh/internal/radio"
	"cranemu/timing"
)

// process sends a slot that has just left the air, or skips it.
func (l *loop) process(slot timing.Slot) error {
	end := l.grid.End(slot)
	times := &l.status.Times
	times.Woke = l.pace.Now().Sub(end)
	if times.Woke > l.latestStart(slot) {
		l.skip(l.late.cause())
		return nil
	}

	l.commands.Receive(slot, end.Add(times.Woke))
	capture, err := l.capture(slot)
	if errors.Is(err, radio.ErrNoSamples) {
		l.late.Excuse(wire.CauseDevice, l.pace.Now().Sub(end)-times.Woke)
		l.skip(wire.CauseDevice)
		return nil
	}
	if err != nil {
		return err
	}
	l.counters.Clipped += int64(capture.Clipped)
	times.Captured = l.pace.Now().Sub(end)

	plan := l.commands.Plan()
	l.status.Plan = plan.ID
	l.status.Phases = capture.Phases
	l.status.Unsettled = capture.Unsettled
	l.status.Skipped = l.skips.count
	l.compressor.Estimate(slot, &capture, l.commands.Air().Amplitudes)
	l.compressor.Filter(capture.Samples, &plan.Value)
	l.pace.Spend(l.setup.Work)
	times.Filtered = l.pace.Now().Sub(end)

	l.chooseWidths(slot, plan.Value.Widths)
	l.compressor.Quantize(l.link.Burst(), slot, &l.status)
	l.late.Excuse(wire.CauseDevice, capture.Waited)
	times.Stalled = l.late.stalled()
	now := l.pace.Now()
	times.Quantized = now.Sub(end)
	times.Backlog = l.link.Backlog(now)
	l.send(slot)
	return nil
}

// preparedSlot is a capture with the power command that it was made under.
type preparedSlot struct {
	slot    timing.Slot
	capture radio.Capture
	power   wire.ID
}

// prepare makes a simulated slot's samples while the slot is on the air, when its phases and
// powers are settled. A real radio has its samples by the slot's end too, and simulating them
// is the emulator's own work, which does not belong in the latency.
func (l *loop) prepare(thread *host.Thread, slot timing.Slot) error {
	if !l.setup.Radio.BuiltIn() || l.skips.count > 0 {
		return nil
	}
	// Another RRH may still have the last slot to send, and the BBU the one before to decode.
	thread.GiveWay()
	defer thread.Resume()
	l.commands.AdvanceAir(slot)
	return l.readRadio(slot)
}

func (l *loop) readRadio(slot timing.Slot) (err error) {
	air := l.commands.Air()
	l.prepared.slot = slot
	l.prepared.power = air.PowerID
	l.prepared.capture, err = l.radio.Capture(slot, air)
	return err
}

func (l *loop) capture(slot timing.Slot) (capture radio.Capture, err error) {
	if l.prepared.slot != slot {
		err = l.readRadio(slot)
	}
	l.status.Power = l.prepared.power
	return l.prepared.capture, err
}

func (l *loop) send(slot timing.Slot) {
	times := &l.status.Times
	// Slow work is sent all the same, since users want to see how late it is.
	if times.Woke+times.Stalled > l.latestStart(slot) {
		l.link.Burst().Reset()
		l.skip(l.late.cause())
		return
	}
	l.link.Burst().SetTimes(times)
	l.link.Burst().SetSkipCause(l.late.headerCause(&l.skips))
	sweep := l.setup.Cell.Sweep
	paced := l.link.Send(sweep.Position(slot) == sweep.Cycle-1)
	// The link needs no longer than this, so any more was a stall.
	l.late.Excuse(wire.CauseLink, min(paced, times.Backlog+l.setup.Timing.Slot()))
	l.skips = skipRun{}
}

func (l *loop) skip(cause wire.Cause) {
	l.counters.Skipped[cause]++
	l.skips.add(cause, 1)
}

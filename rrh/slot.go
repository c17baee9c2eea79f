package rrh

import (
	"errors"

	"cranemu/fronthaul/wire"
	"cranemu/internal/phy"
	"cranemu/internal/sys/host"
	"cranemu/rrh/internal/radio"
	"cranemu/timing"
)

// burst is the symbols of a slot that the RRH handles at a time. Most runs have one to a slot.
type burst struct {
	slot    timing.Slot
	symbols phy.Span
	// end is when it has left the air.
	end         timing.Instant
	first, last bool
}

func (l *loop) burstOf(slot timing.Slot, index int) burst {
	grid := &l.setup.Cell.Grid
	return burst{
		slot:    slot,
		symbols: grid.BurstSymbols(index),
		end:     grid.BurstEnd(l.grid, slot, index),
		first:   index == 0,
		last:    index == grid.Bursts()-1,
	}
}

// process sends a burst that has just left the air, or skips the rest of its slot.
// The slot header has the times of the last burst.
func (l *loop) process(b burst) error {
	if !b.first && l.sending != b.slot {
		return nil
	}
	l.sending = -1
	times := &l.status.Times
	times.Woke = l.pace.Now().Sub(b.end)
	if times.Woke > l.latestStart() {
		l.skip(l.late.cause())
		return nil
	}

	l.commands.Receive(b.slot, b.end.Add(times.Woke))
	capture, err := l.capture(b.slot)
	if errors.Is(err, radio.ErrNoSamples) {
		l.late.Excuse(wire.CauseDevice, l.pace.Now().Sub(b.end)-times.Woke)
		l.skip(wire.CauseDevice)
		return nil
	}
	if err != nil {
		return err
	}
	times.Captured = l.pace.Now().Sub(b.end)
	if l.answerer != nil {
		l.answer(b, capture)
		return nil
	}

	plan := l.commands.Plan()
	l.status.Plan = plan.ID
	if b.last {
		l.describe(capture)
		l.compressor.Estimate(b.slot, capture, l.commands.Air().Amplitudes)
	}
	l.compressor.Filter(capture.Samples, b.symbols, &plan.Value)
	l.pace.Spend(l.setup.Work.Share(b.symbols.Count, l.setup.Cell.Grid.Symbols))
	times.Filtered = l.pace.Now().Sub(b.end)

	if b.first {
		l.chooseWidths(plan.Value.Widths)
	}
	settings := wire.GridSettings{Plan: plan.ID, Phases: capture.Phases, Granted: capture.Granted}
	l.compressor.Quantize(l.link.Burst(), b.slot, &l.status, settings, b.last)
	l.late.Excuse(wire.CauseDevice, capture.Waited)
	times.Stalled = l.late.stalled()
	now := l.pace.Now()
	times.Quantized = now.Sub(b.end)
	times.Backlog = l.link.Backlog(now)
	l.send(b)
	return nil
}

// describe fills in what the slot header says of a slot.
func (l *loop) describe(capture *radio.Capture) {
	l.counters.Clipped += int64(capture.Clipped)
	l.status.Phases = capture.Phases
	if l.setup.Cell.NR {
		l.status.Phases = capture.SoundingPhases // the CSI's; each packet names those of the data
	}
	l.status.Unsettled = capture.Unsettled
	l.status.Skipped = l.skips.count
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
	err := l.readRadio(slot)
	if errors.Is(err, radio.ErrNoSamples) { // they may still come by the slot's end
		l.prepared.slot = -1
		return nil
	}
	return err
}

func (l *loop) readRadio(slot timing.Slot) (err error) {
	air := l.commands.Air()
	l.prepared.slot = slot
	l.prepared.power = air.PowerID
	l.prepared.capture, err = l.radio.Capture(slot, air)
	return err
}

func (l *loop) capture(slot timing.Slot) (capture *radio.Capture, err error) {
	if l.prepared.slot != slot {
		err = l.readRadio(slot)
	}
	l.status.Power = l.prepared.power
	return &l.prepared.capture, err
}

func (l *loop) send(b burst) {
	times := &l.status.Times
	// Slow work is sent all the same, since users want to see how late it is.
	if times.Woke+times.Stalled > l.latestStart() {
		l.link.Burst().Reset()
		l.skip(l.late.cause())
		return
	}
	l.sending = b.slot
	if b.last {
		l.link.Burst().SetTimes(times)
		l.link.Burst().SetSkipCause(l.late.headerCause(&l.skips))
		l.skips = skipRun{}
	}
	l.handOver(b)
}

// handOver gives the link a burst's packets.
func (l *loop) handOver(b burst) {
	sweep := l.setup.Cell.Sweep
	paced := l.link.Send(b.last && sweep.Position(b.slot) == sweep.Cycle-1)
	// The link needs no longer than this, so any more was a stall.
	l.late.Excuse(wire.CauseLink, min(paced, l.status.Times.Backlog+l.setup.Timing.Slot()))
}

func (l *loop) skip(cause wire.Cause) {
	l.counters.Skipped[cause]++
	l.skips.add(cause, 1)
}

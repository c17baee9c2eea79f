package rrh

import (
	"time"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/wire"
	"cranemu/rrh/internal/compress"
	"cranemu/timing"
)

// chooseWidths takes the plan's widths, and narrows them if the link cannot take them.
//
// A link that runs full keeps any backlog for hundreds of slots, so one late start would raise
// the latency of them all. To catch up, a slot that finds more than a tenth of a slot's backlog
// leaves out as much as makes up for it, at most a third of its samples.
func (l *loop) chooseWidths(slot timing.Slot, planned []adc.Width) {
	budget, length := l.setup.Budget, l.setup.Timing.Slot()
	capacity := l.setup.Link.Uplink.Link.CapacityAt(l.grid.End(slot))
	allowed := budget.StreamBits(capacity)
	bitsPerWidth := fronthaul.Bits(2 * l.setup.Cell.Grid.StreamSamples())
	if backlog := l.link.Backlog(l.pace.Now()); l.setup.CatchUp && backlog > length/10 {
		excess := capacity.Carries(backlog - length/20)
		allowed -= min(int((excess+bitsPerWidth-1)/bitsPerWidth), allowed/3)
	}

	l.status.Streams = l.status.Streams[:len(planned)]
	for i, width := range planned {
		l.status.Streams[i] = wire.Stream{Width: width}
	}
	shed := compress.Narrow(l.status.Streams, allowed, adc.Width(budget.FewestBits()))
	// The initial plan asks for every bit, and relies on this to fit.
	if shed > 0 && l.status.Plan != 0 {
		l.counters.Narrowed++
		l.counters.Shed += fronthaul.Bits(shed) * bitsPerWidth
	}
}

// latestStart is how late a slot may start. Beyond it the slot would miss its deadline, and hold
// up the next. If no slot can meet the deadline, punctual ones are still sent, to be measured.
func (l *loop) latestStart(slot timing.Slot) time.Duration {
	t, uplink := l.setup.Timing, &l.setup.Link.Uplink.Link
	crossing := uplink.Delay + l.setup.Budget.UplinkTime(uplink.CapacityAt(l.grid.End(slot)))
	return min(max(t.Deadline-crossing, t.Slot()/2), t.Slot())
}

package rrh

import (
	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/wire"
	"cranemu/timing"
)

// chooseWidths takes the plan's widths, and narrows them if the link cannot take them.
//
// A link that runs full keeps any backlog for hundreds of slots, so one late start would raise
// the latency of them all. To catch up, a slot that finds more than a tenth of a slot's backlog
// leaves out as much as makes up for it, at most a third of its samples.
func (n *node) chooseWidths(slot timing.Slot, plan *plan) {
	s, now := n.scenario, n.pace.Now()
	capacity := s.RRHs[n.index].Uplink.CapacityAt(n.grid.End(slot))
	allowed := n.budget.StreamBits(capacity)
	bitsPerWidth := fronthaul.Bits(2 * s.Layout().Data)
	if backlog := n.port.Backlog(now); s.Fronthaul.CatchUp && backlog > s.Timing.Slot/10 {
		excess := capacity.Carries(backlog - s.Timing.Slot/20)
		allowed -= min(int((excess+bitsPerWidth-1)/bitsPerWidth), allowed/3)
	}

	n.status.Streams = n.status.Streams[:len(plan.widths)]
	for l, width := range plan.widths {
		n.status.Streams[l] = wire.Stream{Width: width}
	}
	shed := narrow(n.status.Streams, allowed, adc.Width(n.budget.FewestBits()))
	// The first plan asks for every bit, and relies on this to fit.
	if shed > 0 && n.status.Plan != 0 {
		n.counters.Narrowed++
		n.counters.Shed += fronthaul.Bits(shed) * bitsPerWidth
	}
}

// narrow takes bits from the widest streams until their sum is allowed, and returns how many.
func narrow(streams []wire.Stream, allowed int, narrowest adc.Width) (shed int) {
	total := 0
	for _, stream := range streams {
		total += int(stream.Width)
	}
	for total-shed > max(allowed, 0) {
		widest := &streams[0]
		for l := range streams {
			if streams[l].Width >= widest.Width {
				widest = &streams[l]
			}
		}
		cut := adc.Width(1)
		if widest.Width <= narrowest {
			cut = widest.Width
		}
		widest.Width -= cut
		shed += int(cut)
	}
	return shed
}

package rrh

import (
	"time"

	"cranemu/adc"
	"cranemu/fronthaul/endpoint"
	"cranemu/internal/node"
	"cranemu/internal/node/rrhsetup"
)

// uplink is what the RRH has learned of its link.
type uplink struct {
	monitor node.LinkMonitor
	limiter node.Limiter
	// state is from the last slot that was sent.
	state node.LinkState
	delay time.Duration
}

func newUplink(setup *rrhsetup.Config, end *endpoint.Endpoint) uplink {
	link := setup.Link.Uplink.Link
	u := uplink{
		monitor: node.NewLinkMonitor(end, setup.Timing.Slot()),
		limiter: node.Limiter{
			Budget:      setup.Budget,
			Stated:      link.Capacity,
			CatchUp:     setup.CatchUp,
			FixedWidths: setup.Cell.FixedWidth != 0,
		},
		state: node.LinkState{Line: link.Capacity, Free: link.Capacity},
		delay: link.Delay,
	}
	if setup.Foresight {
		u.monitor = node.NewForesight(end, link)
	}
	return u
}

// chooseWidths takes the plan's widths, and narrows them if the link cannot take them.
func (l *loop) chooseWidths(planned []adc.Width) {
	l.uplink.state = l.uplink.monitor.State(l.pace.Now())
	if shed := l.uplink.limiter.Limit(&l.status, planned, l.uplink.state); shed > 0 {
		l.counters.Narrowed++
		l.counters.Shed += shed
	}
}

// latestStart is how late a slot may start. Beyond it the slot would miss its deadline, and hold
// up the next. If no slot can meet the deadline, punctual ones are still sent, to be measured.
func (l *loop) latestStart() time.Duration {
	t := l.setup.Timing
	crossing := l.uplink.delay + l.setup.Budget.UplinkTime(l.uplink.state.Line)
	return min(max(t.Deadline-crossing, t.Slot()/2), t.Slot())
}

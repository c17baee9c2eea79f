package rrh

import (
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/internal/node/exchange"
	"cranemu/rrh/internal/radio"
)

// answerer is the RRH as the BBU's O-RU: it sends what was requested, and nothing else.
type answerer struct {
	*exchange.Responder
	link   *endpoint.Endpoint
	status wire.SlotStatus
	record []byte
}

func newAnswerer(agreed *node.Exchange) *answerer {
	a := &answerer{record: make([]byte, 0, wire.SlotStatusSize)}
	a.Responder = exchange.NewResponder(agreed.Config, func(message []byte, sampleBits int) {
		a.link.Burst().AddMessage(message, sampleBits)
	})
	a.Step = agreed.Step
	return a
}

// takeRequest lets T2a judge a message.
func (a *answerer) takeRequest(request *endpoint.Arrival) (valid bool) {
	switch a.Accept(request.Payload, request.Arrived) {
	case exchange.OnTime, exchange.NoRoom:
		a.link.Rejudge(request, endpoint.OnTime)
	case exchange.Early:
		a.link.Rejudge(request, endpoint.Early)
	case exchange.Late:
		a.link.Rejudge(request, endpoint.Late)
	default:
		return false
	}
	return true
}

// answer sends a burst however late its work has made it, and Ta3 counts that.
// Filtering and quantizing are one step here, and both count as the first.
func (l *loop) answer(b burst, capture *radio.Capture) {
	a, times := l.answerer, &l.status.Times
	a.Retire(b.slot - 1)
	a.Pack(b.slot, b.symbols, capture.Samples)
	l.pace.Spend(l.setup.Work.Share(b.symbols.Count, l.setup.Cell.Grid.Symbols))
	l.late.Excuse(wire.CauseDevice, capture.Waited)
	times.Stalled = l.late.stalled()
	now := l.pace.Now()
	times.Filtered = now.Sub(b.end)
	times.Quantized = times.Filtered
	times.Backlog = l.link.Backlog(now)
	if b.first {
		l.uplink.state = l.uplink.monitor.State(now)
		l.status.LinkBits = l.uplink.limiter.Report(l.uplink.state)
		a.status.Held = times.Backlog
	}
	if b.last {
		l.addStatus(b, capture)
	}
	a.Left(b.slot, now)
	l.sending = b.slot
	l.handOver(b)
}

func (l *loop) addStatus(b burst, capture *radio.Capture) {
	l.describe(capture)
	l.status.Plan = l.commands.Plan().ID
	l.status.SkipCause = l.late.headerCause(&l.skips)
	l.skips = skipRun{}
	status := &l.answerer.status
	status.Status = l.status
	status.Streams = nil
	status.Settings = wire.GridSettings{Plan: l.status.Plan, Phases: capture.Phases, Granted: capture.Granted}
	status.Block = capture.Block
	l.link.AirBurst().AddRecord(wire.KindSlotStatus, b.slot, status.Append(l.answerer.record))
}

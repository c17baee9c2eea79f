// Package requests is the BBU as an O-DU. It asks an RRH for each slot's streams, with the newest plan's
// weights and widths, and for the part of the sounding symbol that the next plan needs.
package requests

import (
	"time"

	"cranemu/bbu/internal/sent"
	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/internal/node/exchange"
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/pusch"
	"cranemu/timing"
)

// Config describes one RRH's link.
type Config struct {
	Cell     node.Cell
	Signal   *pusch.Config
	Exchange *node.Exchange
	Limiter  node.Limiter
	Sent     *sent.Settings
	// Sweeps means that the sounding symbol measures the sweep's beams at the start of each cycle.
	Sweeps bool
	// Slots is the length of the run, and OpenSlots how many can wait for decoding.
	Slots     timing.Slot
	OpenSlots int
	// Blame says what kept the BBU busy from one instant to another.
	Blame func(from, to timing.Instant) wire.Cause
}

// Downlink is the sending half of the BBU's end of a link.
type Downlink interface {
	Burst() *wire.Burst
	Send(probe bool) time.Duration
}

// Asked is what the BBU requested of a slot.
type Asked struct {
	// Status holds the plan, and the streams as they were narrowed.
	wire.Status
	// Sent is false if the slot had started before the BBU came to ask for its streams.
	Sent bool
	// Late is why a request left too late, if one did.
	Late wire.Cause

	slot timing.Slot
	shed fronthaul.Bits
}

// Counters are a link's. A copy is a snapshot.
type Counters struct {
	T1a, Ta4 exchange.Timing
	Symbols  exchange.SymbolCounts
	// Unrequested counts the slots that were not Sent.
	Unrequested int64
	// Narrowed counts those that asked for less than their plan, and Shed the sample bits.
	Narrowed int64
	Shed     fronthaul.Bits
}

// Link does not allocate after construction.
type Link struct {
	config    Config
	downlink  Downlink
	requester *exchange.Requester
	sections  *planSections
	sounder   *sounder // nil without sounding
	asked     []Asked
	record    []byte
	counters  Counters

	// The next request is for this symbol of this slot.
	slot   timing.Slot
	symbol int
	// uplink is what the RRH last said of it, less what has been shed since.
	uplink node.LinkState
}

// New returns a link that has requested nothing.
func New(c Config) (l *Link, err error) {
	agreed := c.Exchange.Config
	agreed.OpenSlots = c.OpenSlots
	l = &Link{
		config:   c,
		sections: newPlanSections(&c.Cell),
		asked:    make([]Asked, c.OpenSlots+int(c.Exchange.Lead/(time.Millisecond>>agreed.Numerology))+2),
		record:   make([]byte, 0, wire.PlanSize(0, 0)+wire.PlanPhasesSize),
		uplink:   node.LinkState{Line: c.Limiter.Stated, Free: c.Limiter.Stated},
	}
	l.requester = exchange.NewRequester(agreed, func(message []byte, _ int) { l.downlink.Burst().AddMessage(message, 0) })
	l.requester.Step, l.requester.UndoClipping = c.Exchange.Step, true
	for i := range l.asked {
		l.asked[i].slot = -1
		l.asked[i].Streams = make([]wire.Stream, c.Cell.Streams)
	}
	if c.Cell.HasCSI() {
		l.requester.Apart = 1 << nr.SoundingSymbol
		l.sounder, err = newSounder(&l.config)
	}
	return l, err
}

// Connect comes before the first Send.
func (l *Link) Connect(downlink Downlink) { l.downlink = downlink }

func (l *Link) start(slot timing.Slot, symbol int) timing.Instant {
	return l.config.Exchange.Numerology.Start(slot, symbol)
}

// Due returns when the next request is to leave.
func (l *Link) Due() timing.Instant {
	if l.slot == l.config.Slots {
		return timing.Never
	}
	e := l.config.Exchange
	own, next := l.start(l.slot, l.symbol), l.start(l.slot+1, 0)
	// A sounding request waits one symbol for those of the next slot, if its window is wide. That spares a wake-up.
	if l.symbol > 0 && 4*next.Sub(own) < min(e.Lead-e.T1a.Min, e.Patience) {
		own = next
	}
	return own.Add(-e.Lead)
}

// Send sends the requests that are due. It drops those whose symbols are already on the air.
func (l *Link) Send(clock node.Pace) {
	now := clock.Now()
	if l.Due() > now {
		return
	}
	for due := l.Due(); due <= now; due = l.Due() {
		asked := l.place(l.slot)
		if l.symbol == 0 {
			*asked = Asked{slot: l.slot, Status: wire.Status{Streams: asked.Streams[:0]}}
		}
		if now.Sub(due) > l.config.Exchange.Patience && asked.Late == wire.NoCause {
			asked.Late = l.config.Blame(due, now)
		}
		switch inTime := now < l.start(l.slot, l.symbol); {
		case l.symbol == 0 && inTime:
			l.askForStreams(asked, now)
		case l.symbol == 0:
			l.counters.Unrequested++
		case inTime:
			l.askForSounding(now)
		}
		l.advance()
	}
	l.downlink.Send(false)
}

func (l *Link) advance() {
	if l.symbol == 0 && l.sounder != nil && !l.config.Cell.Unfiltered {
		l.symbol = nr.SoundingSymbol
	} else {
		l.slot, l.symbol = l.slot+1, 0
	}
}

func (l *Link) askForStreams(asked *Asked, now timing.Instant) {
	plans := &l.config.Sent.Plans
	plan := plans.Newest()
	asked.Plan, asked.Sent = plans.NewestID(), true
	if asked.shed = l.config.Limiter.Limit(&asked.Status, plan.Widths, l.uplink); asked.shed > 0 {
		l.counters.Narrowed++
		l.counters.Shed += asked.shed
		l.uplink.Backlog -= l.uplink.Line.Takes(asked.shed)
	}
	for index, stream := range asked.Streams {
		if stream.Width != 0 {
			l.requester.Request(l.slot, index, 0, stream.Width, l.sections.of(asked.Plan, plan, index), now)
		}
	}
	// The weights suit one set of phases. Each slot names it, so that a lost message costs only its own.
	if plan.Phases != 0 {
		message := wire.Plan{ID: asked.Plan, Phases: plan.Phases}
		message.Filter.Width = wire.FilterWidth
		l.downlink.Burst().AddRecord(wire.KindPlan, l.slot, message.Append(l.record))
	}
}

func (l *Link) askForSounding(now timing.Instant) {
	section := [1]oran.RequestSection{l.sounder.section(l.slot)}
	for chain := range l.config.Cell.Array.Chains {
		l.requester.Request(l.slot, chain, nr.SoundingSymbol, l.config.Exchange.SoundingWidth, section[:], now)
	}
}

func (l *Link) place(slot timing.Slot) *Asked { return &l.asked[slot%timing.Slot(len(l.asked))] }

// Asked returns nil for a slot that the BBU has not come to.
func (l *Link) Asked(slot timing.Slot) *Asked {
	if asked := l.place(slot); asked.slot == slot {
		return asked
	}
	return nil
}

// Observe takes what the RRH says of its uplink. An O-RU sends what it is asked for, so it is the
// requests that must keep within the link, and clear its backlog.
func (l *Link) Observe(slot timing.Slot, status *wire.SlotStatus) {
	rate := l.config.Limiter.Stated
	if budget := l.config.Limiter.Budget; status.LinkBits > 0 {
		rate = budget.UplinkNeeds(min(status.LinkBits, budget.MostBits()))
	}
	l.uplink = node.LinkState{Backlog: status.Held, Line: rate, Free: rate}
	for ; l.Asked(slot) != nil; slot++ {
		l.uplink.Backlog -= rate.Takes(l.Asked(slot).shed)
	}
}

// Accept takes the payload of a U-plane message.
func (l *Link) Accept(payload []byte, arrived timing.Instant) exchange.Verdict {
	_, verdict := l.requester.Accept(payload, arrived)
	return verdict
}

// Answers returns what has come of a slot, or nil if nothing was requested.
func (l *Link) Answers(slot timing.Slot) *exchange.Slot { return l.requester.Slot(slot) }

// Measure fills a header's CSI or sounding, and reports false until what that takes has come.
// block is the sweep's, as the RRH gave it. The header's blocks hold until the next call.
func (l *Link) Measure(header *wire.SlotHeader, slot timing.Slot, block int) bool {
	answers := l.Answers(slot)
	return l.sounder != nil && answers != nil && l.sounder.measure(header, answers, block)
}

// Release ends a slot.
func (l *Link) Release(slot timing.Slot) {
	if answers := l.Answers(slot); answers != nil {
		l.requester.Release(answers)
	}
}

// Counters returns the counts so far.
func (l *Link) Counters() Counters {
	c, theirs := l.counters, &l.requester.Counters
	c.T1a, c.Ta4 = theirs.T1a, theirs.Ta4
	for _, stream := range theirs.Streams {
		c.Symbols.Requested += stream.Requested
		c.Symbols.Answered += stream.Answered
		c.Symbols.Unanswered += stream.Unanswered
	}
	return c
}

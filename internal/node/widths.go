package node

import (
	"time"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/cost"
	"cranemu/fronthaul/wire"
)

// Limiter keeps an RRH's streams within what its uplink takes, and tells the BBU how much that is.
// It runs at the RRH, or at the BBU where requests set the widths.
type Limiter struct {
	Budget *cost.Budget
	// Stated is the uplink's capacity as the BBU was told it.
	Stated fronthaul.Rate
	// CatchUp narrows the streams to clear a backlog.
	CatchUp bool
	// FixedWidths means that the initial plan is meant to fit as it is.
	FixedWidths bool
}

// Limit sets the widths of status from a plan's, and returns the sample bits that it left out.
func (l *Limiter) Limit(status *wire.Status, planned []adc.Width, link LinkState) (shed fronthaul.Bits) {
	status.Streams = status.Streams[:len(planned)]
	total := 0
	for i, width := range planned {
		status.Streams[i] = wire.Stream{Width: width}
		total += int(width)
	}
	status.LinkBits = l.Report(link)
	allowed := l.allowed(total+l.Budget.StreamsCost(sentOf(status.Streams)), link)
	if status.Plan == 0 && !l.FixedWidths {
		// The initial plan asks for every bit, and relies on this to fit.
		narrow(status.Streams, min(allowed, l.Budget.StreamBits(link.Free)), l.Budget)
		return 0
	}
	return fronthaul.Bits(narrow(status.Streams, allowed, l.Budget)) * l.bitsPerWidth()
}

func (l *Limiter) slot() time.Duration { return l.Budget.Config().Slot }

func (l *Limiter) bitsPerWidth() fronthaul.Bits { return fronthaul.Bits(2 * l.Budget.Config().Samples) }

// Report returns the stream bits that a link takes, with the report of them paid for. That is 0 while it is as stated.
func (l *Limiter) Report(link LinkState) int {
	rate := link.Free
	if rate == l.Stated {
		return 0
	}
	if c := l.Budget.Config(); c.Framing.Counts != fronthaul.CountSamples && c.Exchange == nil {
		rate -= fronthaul.Rate(float64(fronthaul.Bytes(wire.LinkBitsSize)) / l.slot().Seconds())
	}
	return max(l.Budget.StreamBits(rate), l.Budget.FewestBits())
}

// allowed returns the most stream bits that a slot may send.
//
// A link that runs full keeps any backlog for hundreds of slots, so one late start would raise
// the latency of them all. To catch up, a slot that finds more than a tenth of a slot's backlog
// leaves out as much as makes up for it, at most a third of its samples.
func (l *Limiter) allowed(planned int, link LinkState) int {
	allowed := l.Budget.StreamBits(link.Line)
	if !l.CatchUp || link.Backlog <= l.slot()/10 {
		return allowed
	}
	excess := link.Line.Carries(link.Backlog - l.slot()/20)
	planned = min(planned, allowed)
	return max(allowed-int((excess+l.bitsPerWidth()-1)/l.bitsPerWidth()), planned-planned/3)
}

func sentOf(streams []wire.Stream) (sent int) {
	for _, stream := range streams {
		sent += min(int(stream.Width), 1)
	}
	return sent
}

// prices is the part of a budget that narrowing needs.
type prices interface {
	FewestBits() int
	StreamsCost(streams int) int
}

// narrow takes bits from the widest streams until their sum is allowed, and returns how many.
func narrow(streams []wire.Stream, allowed int, budget prices) (shed int) {
	total, narrowest := 0, adc.Width(budget.FewestBits())
	for _, stream := range streams {
		total += int(stream.Width)
	}
	for total-shed+budget.StreamsCost(sentOf(streams)) > max(allowed, 0) {
		widest := &streams[0]
		for i := range streams {
			if streams[i].Width >= widest.Width {
				widest = &streams[i]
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

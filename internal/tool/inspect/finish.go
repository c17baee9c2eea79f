package inspect

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/ecpri"
)

func microseconds(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }

func (a *audit) finish() *Report {
	r := &a.report
	r.Format = reportFormat
	r.Counts = a.options.Counts
	r.CapacityBPS = a.options.Capacity
	r.SlotUS = microseconds(a.options.Slot)
	r.DurationUS = microseconds(a.latest.Sub(a.earliest))
	r.Links = []Link{}
	r.Flows = []Flow{}
	for route, l := range a.links {
		l.Source = route.source.String()
		l.Destination = route.destination.String()
		l.Direction = l.direction(route)
	}
	for _, l := range slices.SortedFunc(maps.Values(a.links), compareLinks) {
		a.finishLink(l)
	}
	return r
}

// compareLinks puts uplinks first, and then goes by address.
func compareLinks(x, y *link) int {
	return cmp.Or(
		cmp.Compare(y.Direction, x.Direction),
		cmp.Compare(x.Source, y.Source),
		cmp.Compare(x.Destination, y.Destination),
	)
}

func compareFlows(x, y *flow) int { return cmp.Compare(x.rank(), y.rank()) }

func (a *audit) finishLink(l *link) {
	r := &a.report
	var sampleBits fronthaul.Bits
	allKnown := r.Unlisted == 0
	for _, f := range slices.SortedFunc(maps.Values(l.flows), compareFlows) {
		description, bits, known := f.describe()
		description.Link = len(r.Links)
		r.Flows = append(r.Flows, description)
		sampleBits += bits
		allKnown = allKnown && known
	}
	l.FramingOverhead = float64(l.LineBits-l.ECPRIBits) / float64(l.LineBits)
	if allKnown {
		l.SampleBits = &sampleBits
		l.Overhead = new(float64(l.LineBits-sampleBits) / float64(l.LineBits))
	}
	if m := &l.meter; m.started && (allKnown || r.Counts != fronthaul.CountSamples) {
		slots := int64(m.last-m.first) + 1
		perSecond := float64(time.Second) / float64(a.options.Slot)
		l.Rate = &Rate{
			Slots:        slots,
			MeanBPS:      math.Round(float64(m.total) * perSecond / float64(slots)),
			PeakBPS:      math.Round(float64(m.peak.bits) * perSecond),
			PeakSlotBits: m.peak.bits,
			PeakAtUS:     float64(m.peak.slot) * r.SlotUS,
		}
		if r.CapacityBPS > 0 {
			l.Rate.SlotsOver = &m.over
		}
	}
	r.Links = append(r.Links, l.Link)
}

// rank orders flows by type, then id.
func (k flowKey) rank() uint64 {
	rank := uint64(k.kind) << 40
	if k.hasID {
		rank += uint64(k.id) + 1
	}
	return rank
}

// direction goes by our own BBU's address, or else by O-RAN's headers: control always goes to the radio.
func (l *link) direction(r route) string {
	bbu := macEndpoint(new(fronthaul.BBUAddress())[:])
	up, down := r.destination == bbu, r.source == bbu
	if !up && !down {
		for _, f := range l.flows {
			if f.isORAN() {
				up = up || f.kind == ecpri.IQData && f.oranMessages[0] > f.oranMessages[1]
				down = down || f.kind != ecpri.IQData || f.oranMessages[0] <= f.oranMessages[1]
			}
		}
	}
	switch {
	case up && !down:
		return "uplink"
	case down && !up:
		return "downlink"
	}
	return "unknown"
}

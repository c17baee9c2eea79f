package inspect

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"cranemu/fronthaul"
)

func microseconds(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }

func (a *audit) finish() *Report {
	r := &a.report
	r.Format = reportFormat
	r.Counts = a.options.Counts
	r.CapacityBPS = a.options.Capacity
	r.PerAddress = a.options.PerAddress
	r.SlotUS = microseconds(a.options.Slot)
	r.DurationUS = microseconds(a.latest.Sub(a.earliest))
	r.Links = []Link{}
	r.Flows = []Flow{}
	for _, l := range a.links.all {
		l.Source = l.route.Source.String()
		l.Destination = l.route.Destination.String()
		l.Interface, l.Device, l.Mirror = l.vantage.Interface, l.vantage.Device, l.vantage.Session
		l.Direction = l.direction()
	}
	links := slices.SortedFunc(maps.Values(a.links.all), compareLinks)
	for _, l := range links {
		a.finishLink(l)
	}
	r.Addresses = a.finishAddresses()
	r.Exchange = a.exchange.finish(a.latest)
	r.Windows = finishWindows(links, a.options.Numerology)
	if r.CapacityBPS > 0 {
		r.Judgement = a.judgeAll()
	}
	return r
}

// compareLinks puts uplinks first, and then goes by address.
func compareLinks(x, y *link) int {
	return cmp.Or(
		cmp.Compare(y.Direction, x.Direction),
		cmp.Compare(x.Source, y.Source),
		cmp.Compare(x.Destination, y.Destination),
		cmp.Compare(x.Interface, y.Interface),
		cmp.Compare(x.Device, y.Device),
		cmp.Compare(x.Mirror, y.Mirror),
	)
}

// sortedFlows orders flows by type, id and VLAN.
func (l *link) sortedFlows() []*flow {
	return slices.SortedFunc(maps.Values(l.flows), func(x, y *flow) int {
		return cmp.Or(cmp.Compare(x.rank(), y.rank()), cmp.Compare(x.vlans[0], y.vlans[0]), cmp.Compare(x.vlans[1], y.vlans[1]))
	})
}

func (k flowKey) rank() uint64 {
	rank := uint64(k.kind) << 40
	if k.hasID {
		rank += uint64(k.id) + 1
	}
	return rank
}

func (a *audit) finishLink(l *link) {
	r := &a.report
	var sampleBits fronthaul.Bits
	allKnown := r.Unlisted == 0 && l.Packets > 0
	l.gapsFilled = l.SkippedFrames
	for _, f := range l.sortedFlows() {
		d, bits, known := f.describe()
		d.Link = len(r.Links)
		d.SharedCounter = d.ORAN && d.Sequence != nil && d.Sequence.Missing > 0 && l.turns[plane(f.kind)].shareCounter()
		l.load.missing += a.missingBits(l, f, &d, bits)
		r.Flows = append(r.Flows, d)
		sampleBits += bits
		allKnown = allKnown && known
	}
	lineBits := float64(max(l.LineBits, 1))
	l.FramingOverhead = float64(l.LineBits-l.ECPRIBits) / lineBits
	if allKnown {
		l.SampleBits = &sampleBits
	}
	if allKnown && l.SkippedFrames == 0 {
		l.Overhead = new(float64(l.LineBits-sampleBits) / lineBits)
	}
	l.Load = a.finishLoad(&l.load, allKnown || r.Counts != fronthaul.CountSamples)
	r.Links = append(r.Links, l.Link)
}

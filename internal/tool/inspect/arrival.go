package inspect

import (
	"math"
	"time"

	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/timing"
)

const (
	numerologies = 5
	labelPeriod  = 2560 * time.Millisecond
)

// kind is a class of messages that has a window of its own.
type kind int

const (
	uplinkSamples kind = iota
	prachSamples
	uplinkRequests
	downlinkSamples
	downlinkControl
	kinds
)

// kindOf reports false for a message that has no window, or no time.
func kindOf(m *oranMessage) (k kind, timed bool) {
	samples := m.Type == ecpri.IQData
	switch {
	case samples && m.Downlink:
		k = downlinkSamples
	case samples && m.Filter != 0:
		k = prachSamples
	case samples:
		k = uplinkSamples
	case m.Downlink:
		k = downlinkControl
	default:
		k = uplinkRequests
	}
	return k, !m.at.IsZero() && !m.duplicate && leastNumerology(m.Label) < numerologies && (samples || !m.isFeedback())
}

// fold brings a time to within half a period of the labels.
func fold(d time.Duration) time.Duration {
	return (d%labelPeriod+labelPeriod+labelPeriod/2)%labelPeriod - labelPeriod/2
}

// arrivals are the times of a flow's messages against their labels.
// The numerology is not known until the end, so each that is possible is tried.
type arrivals struct {
	offsets [numerologies]offsets
	// least is the lowest numerology that has all the slots seen.
	least oran.Numerology
	// turned says that one subframe was seen to follow another, so that least has had its chance to grow.
	turned   bool
	subframe timing.Slot
}

var gpsSecond = oran.GPSEpoch(0, 0).Unix()

func (a *arrivals) add(l oran.Label, at time.Time) {
	const wholePeriods = 64 // seconds
	gps := time.Duration((at.Unix()-gpsSecond)%wholePeriods)*time.Second + time.Duration(at.Nanosecond())
	subframe := l.Near(0)
	a.turned = a.turned || a.offsets[numerologies-1].count > 0 && subframe == a.subframe+1
	a.subframe = subframe
	a.least = max(a.least, leastNumerology(l))
	for mu := a.least; mu < numerologies; mu++ {
		a.offsets[mu].add(gps - time.Duration(mu.Start(subframe<<mu+timing.Slot(l.Slot()), l.Symbol())))
	}
}

// numerology is the lowest that is possible, unless the messages keep time with the symbols of a higher one.
// linkLeast is what the other flows between the same hosts need.
func (a *arrivals) numerology(linkLeast oran.Numerology) oran.Numerology {
	best := a.least
	if !a.turned {
		best = max(best, linkLeast)
	}
	for mu := best + 1; mu < numerologies; mu++ {
		symbol := time.Millisecond >> mu / symbolsPerSlot
		if spread := a.offsets[mu].spread(); spread < symbol && 2*spread < a.offsets[best].spread() {
			best = mu
		}
	}
	return best
}

// offsets are kept from the first, so that they do not straddle the fold.
type offsets struct {
	count                   int64
	first, earliest, latest time.Duration
	sum, squares            float64
}

func (o *offsets) add(offset time.Duration) {
	if o.count == 0 {
		o.first = fold(offset)
	}
	d := fold(offset - o.first)
	o.count++
	o.earliest, o.latest = min(o.earliest, d), max(o.latest, d)
	o.sum += float64(d)
	o.squares += float64(d) * float64(d)
}

func (o *offsets) spread() time.Duration { return o.latest - o.earliest }
func (o *offsets) mean() time.Duration   { return time.Duration(o.sum / float64(o.count)) }

func (o *offsets) merge(other *offsets) {
	if o.count == 0 {
		*o = *other
		return
	}
	shift := fold(other.first - o.first)
	s, n := float64(shift), float64(other.count)
	o.count += other.count
	o.earliest, o.latest = min(o.earliest, other.earliest+shift), max(o.latest, other.latest+shift)
	o.squares += other.squares + 2*s*other.sum + n*s*s
	o.sum += other.sum + n*s
}

// describe gives the offsets from zero.
func (o *offsets) describe(zero time.Duration) Arrival {
	first, n := fold(o.first-zero), float64(o.count)
	deviation := math.Sqrt(max(o.squares/n-o.sum/n*o.sum/n, 0))
	return Arrival{
		Messages: o.count, EarliestUS: microseconds(first + o.earliest), MeanUS: microseconds(first + o.mean()),
		LatestUS: microseconds(first + o.latest), DeviationUS: microseconds(time.Duration(deviation)),
	}
}

package inspect

import (
	"math"
	"time"

	"cranemu/fronthaul/oran"
	"cranemu/internal/format/traffic"
)

var kindNames = [kinds]struct{ kind, window string }{
	uplinkSamples:   {"uplink samples", "ta4"},
	prachSamples:    {"PRACH samples", "ta4"},
	uplinkRequests:  {"uplink requests", "t1a_cp_ul"},
	downlinkSamples: {"downlink samples", "t1a_up"},
	downlinkControl: {"downlink control", "t1a_cp_dl"},
}

// Clock says what a capture's timestamps were found to follow.
type Clock string

// The clocks. A network card that PTP steers stamps in TAI.
const (
	ClockUTC      Clock = "utc"
	ClockTAI      Clock = "tai"
	ClockRelative Clock = "relative"
)

const (
	taiAhead = 37 * time.Second
	// aligned is how near to their labels some messages must come, for a clock to be taken for theirs.
	aligned = 10 * time.Millisecond
)

// window is the messages of one kind and numerology on one link.
type window struct {
	link  int
	kind  kind
	mu    oran.Numerology
	all   offsets
	flows []*flow
}

// pair is two hosts, which keep the same time as each other.
type pair struct {
	least   oran.Numerology
	windows []*window
	clock   Clock
	zero    time.Duration
}

func finishWindows(links []*link, stated *oran.Numerology) []Window {
	pairs := pairsOf(links)
	var all []*window
	for index, l := range links {
		found := l.windows(index, pairs[index].least, stated)
		pairs[index].windows = append(pairs[index].windows, found...)
		all = append(all, found...)
	}
	done := []Window{}
	for _, w := range all {
		p := pairs[w.link]
		if p.clock == "" {
			p.findClock()
		}
		done = append(done, w.describe(p))
	}
	return done
}

// pairsOf returns each link's pair.
func pairsOf(links []*link) (pairs []*pair) {
	byHosts := map[traffic.Route]*pair{}
	for _, l := range links {
		hosts := l.route.Hosts()
		p := byHosts[hosts]
		if p == nil {
			p = new(pair)
			byHosts[hosts], byHosts[hosts.Back()] = p, p
		}
		for _, f := range l.flows {
			for _, a := range f.arrivals {
				if a != nil && f.isORAN() {
					p.least = max(p.least, a.least)
				}
			}
		}
		pairs = append(pairs, p)
	}
	return pairs
}

// windows passes over a stated numerology for a flow whose labels rule it out.
func (l *link) windows(index int, least oran.Numerology, stated *oran.Numerology) (found []*window) {
	flows := l.sortedFlows()
	for k := range kinds {
		var byNumerology [numerologies]*window
		for _, f := range flows {
			a := f.arrivals[k]
			if a == nil || !f.isORAN() {
				continue
			}
			mu := a.numerology(least)
			if stated != nil && *stated >= a.least {
				mu = *stated
			}
			if byNumerology[mu] == nil {
				byNumerology[mu] = &window{link: index, kind: k, mu: mu}
				found = append(found, byNumerology[mu])
			}
			w := byNumerology[mu]
			w.all.merge(&a.offsets[mu])
			w.flows = append(w.flows, f)
		}
	}
	return found
}

// findClock falls back on the earliest arrival of the first kind as zero.
func (p *pair) findClock() {
	first := p.windows[0]
	for _, w := range p.windows {
		for clock, ahead := range map[Clock]time.Duration{ClockUTC: 0, ClockTAI: taiAhead} {
			if p.clock == "" && fold(w.all.first+w.all.mean()-ahead).Abs() <= aligned {
				p.clock, p.zero = clock, ahead
			}
		}
		if w.kind < first.kind {
			first = w
		}
	}
	if p.clock == "" {
		p.clock, p.zero = ClockRelative, fold(first.all.first+first.all.earliest)
	}
}

func (w *window) describe(p *pair) Window {
	d := Window{
		Link: w.link, Kind: kindNames[w.kind].kind, Name: kindNames[w.kind].window, SpacingKHz: 15 << w.mu,
		Clock: p.clock, Arrival: w.all.describe(p.zero), WidthUS: math.Ceil(microseconds(w.all.spread())),
	}
	// Ta4 counts after the air time, and T1a before it. Adding 0 turns -0 into 0.
	switch {
	case p.clock == ClockRelative:
		d.ZeroUS = new(microseconds(p.zero))
	case w.kind <= prachSamples:
		d.MinUS, d.MaxUS = new(math.Floor(d.EarliestUS)), new(math.Ceil(d.LatestUS)+0)
	default:
		d.MinUS, d.MaxUS = new(math.Floor(0-d.LatestUS)), new(math.Ceil(0-d.EarliestUS)+0)
	}
	for _, f := range w.flows {
		d.EAxCs = append(d.EAxCs, EAxCArrival{oran.EAxC(f.id), f.vlans.list(), f.arrivals[w.kind].offsets[w.mu].describe(p.zero)})
	}
	return d
}

package inspect

import (
	"cranemu/fronthaul"
	"cranemu/internal/format/traffic"
)

const skipLinks traffic.Reason = "too_many_links"

// addSkipped counts a frame that gave no message towards its link, or else keeps what may bear on a verdict.
func (a *audit) addSkipped(p *traffic.Packet) {
	a.report.Skipped[p.Skipped]++
	l, _ := a.links.find(p)
	if p.Kind == traffic.Fronthaul {
		l, _ = a.linkOf(p)
	}
	size := a.skippedAmount(p)
	switch {
	case p.Kind == traffic.Unrelated:
		// It is no part of the fronthaul, but between the same two stations it takes up the same line.
		if l = a.links.between[p.Stations]; l != nil && a.options.Counts == fronthaul.CountLine && p.Stations.Destination.Known() {
			a.addLoad(l, p.Time, amount{most: size.most})
		}
	case l != nil && (p.Kind != traffic.Unplaced || p.Skipped == traffic.SkipHeaders && p.LineBits > 0):
		l.SkippedFrames++
		l.LineBits += p.LineBits
		l.noteTags(p.Tags)
		a.addLoad(l, p.Time, size)
	case p.Kind == traffic.Possible && !p.Time.IsZero():
		a.addStranger(p, size.most)
	default:
		a.report.Unplaced++
	}
}

func (a *audit) skippedAmount(p *traffic.Packet) amount {
	carried, unseen := carriedBits(p), 8*fronthaul.Bits(p.Unseen)
	switch a.options.Counts {
	case fronthaul.CountECPRI:
		return amount{carried, carried + unseen}
	case fronthaul.CountSamples:
		return amount{0, carried + unseen}
	}
	return lineAmount(p)
}

// addStranger meters traffic that may be fronthaul in a form that is not known.
// Past the limit, all strangers share a meter.
func (a *audit) addStranger(p *traffic.Packet, bits fronthaul.Bits) {
	hosts := p.Hosts()
	for _, route := range []traffic.Route{hosts, p.Stations} {
		if l := a.links.between[route]; l != nil {
			a.addLoad(l, p.Time, amount{most: bits})
			return
		}
	}
	if a.strangers[hosts] == nil && len(a.strangers) >= maxLinks {
		hosts = traffic.Route{}
	}
	if a.strangers[hosts] == nil {
		a.strangers[hosts] = new(a.newMeter())
	}
	a.strangers[hosts].add(a.instant(p.Time), bits)
}

// joinFragments takes back the frames that were skipped while their datagram was not yet whole.
func (a *audit) joinFragments(l *link, frames int64) {
	r := &a.report
	frames = min(frames, r.Skipped[traffic.SkipFragment])
	r.Joined += frames
	l.SkippedFrames = max(l.SkippedFrames-frames, 0)
	if r.Skipped[traffic.SkipFragment] -= frames; r.Skipped[traffic.SkipFragment] == 0 {
		delete(r.Skipped, traffic.SkipFragment)
	}
}

package inspect

import (
	"slices"

	"cranemu/fronthaul"
	"cranemu/fronthaul/ecpri"
	"cranemu/internal/format/traffic"
)

// link is the traffic from one address to another, on one interface.
type link struct {
	Link
	linkKey
	load     load
	flows    map[flowKey]*flow
	from, to *address
	// turns is for the U-plane, then the C-plane.
	turns [2]turns
	// fromRadio and toRadio count the C-plane's messages by who sends their section type.
	fromRadio, toRadio int64
	// gapsFilled is how many skipped frames are yet to be set against missing messages.
	gapsFilled int64
}

type linkKey struct {
	route   traffic.Route
	vantage traffic.Vantage
}

// place is where and how a packet was seen.
type place struct {
	linkKey
	tags traffic.Tags
}

type links struct {
	all map[linkKey]*link
	// between has the latest link between two hosts.
	between map[traffic.Route]*link
	// aliases lead from a place that has shown copies to that of their originals.
	// So a flow stays whole, whichever interface shows a packet first.
	aliases map[place]place
}

func newLinks() links {
	return links{all: map[linkKey]*link{}, between: map[traffic.Route]*link{}, aliases: map[place]place{}}
}

func placeOf(p *traffic.Packet) place { return place{linkKey{p.Route, p.Vantage}, p.Tags} }

func (t *links) resolve(at place) place {
	for {
		next, found := t.aliases[at]
		if !found {
			return at
		}
		at = next
	}
}

func (t *links) find(p *traffic.Packet) (*link, place) {
	at := t.resolve(placeOf(p))
	return t.all[at.linkKey], at
}

// noteCopy returns the original's link, if it has one.
func (t *links) noteCopy(p *traffic.Packet) *link {
	own := t.resolve(placeOf(p))
	original := t.resolve(place{linkKey{p.Route, p.Original}, p.OriginalTags})
	l := t.all[original.linkKey]
	if l != nil && own != original && len(t.aliases) < maxLinks {
		t.aliases[own] = original
	}
	return l
}

// linkOf returns the packet's link, or nil past the limit, and the tags that its flow goes by.
func (a *audit) linkOf(p *traffic.Packet) (*link, traffic.Tags) {
	l, at := a.links.find(p)
	if l != nil || len(a.links.all) == maxLinks {
		return l, at.tags
	}
	l = &link{
		Link: Link{VLANs: []uint16{}}, linkKey: at.linkKey, load: a.newLoad(), flows: map[flowKey]*flow{},
		from: a.addressOf(p.Source), to: a.addressOf(p.Destination),
	}
	l.from.out.links = append(l.from.out.links, l)
	l.to.in.links = append(l.to.in.links, l)
	// What came between these hosts before the link was recognised may have been part of it.
	if earlier := a.strangers[p.Hosts()]; earlier != nil {
		l.load.most = *earlier
		delete(a.strangers, p.Hosts())
	}
	a.links.all[at.linkKey] = l
	a.links.between[p.Hosts()] = l
	return l, at.tags
}

func (l *link) noteTags(tags traffic.Tags) {
	l.VLANTags = max(l.VLANTags, int(tags.Count))
	if tags.Count > 0 && len(l.VLANs) < maxVLANs && !slices.Contains(l.VLANs, tags.Outer) {
		l.VLANs = append(l.VLANs, tags.Outer)
	}
}

func (l *link) noteORAN(f *flow, m *oranMessage) {
	l.turns[plane(m.Type)].add(f, m.Sequence)
	if m.Type == ecpri.RealTimeControl && m.isFeedback() {
		l.fromRadio++
	} else if m.Type == ecpri.RealTimeControl {
		l.toRadio++
	}
}

func plane(t ecpri.Type) int {
	if t == ecpri.IQData {
		return 0
	}
	return 1
}

// turns finds a sender that numbers the messages of all its eAxC ids with one counter.
type turns struct {
	last             *flow
	id               uint8
	changes, chained int64
}

func (t *turns) add(f *flow, id uint8) {
	if t.last != nil && t.last != f {
		t.changes++
		if id == t.id+1 {
			t.chained++
		}
	}
	t.last, t.id = f, id
}

func (t *turns) shareCounter() bool { return t.changes >= 4 && 10*t.chained >= 9*t.changes }

// direction goes by our own BBU's address, or else by O-RAN's U-plane, or else by its C-plane.
func (l *link) direction() string {
	bbu := traffic.MAC(new(fronthaul.BBUAddress())[:])
	up, down := l.route.Destination == bbu, l.route.Source == bbu
	if !up && !down {
		var control bool
		for _, f := range l.flows {
			if f.isORAN() && f.kind == ecpri.IQData {
				up = up || f.oranMessages[0] > f.oranMessages[1]
				down = down || f.oranMessages[0] <= f.oranMessages[1]
			}
			control = control || f.isORAN()
		}
		if control && !up && !down {
			up, down = l.fromRadio > l.toRadio, l.toRadio > l.fromRadio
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

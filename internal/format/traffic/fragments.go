package traffic

import (
	"math"
	"slices"
	"time"

	"github.com/google/gopacket/layers"
)

// The limits on putting IP fragments together. The oldest datagram makes way for a new one.
const (
	maxDatagrams = 128
	maxFragments = 256
	maxDatagram  = 1 << 16
	// fragmentLife is short, as the 16-bit id of a fast link comes round within a second.
	fragmentLife = 100 * time.Millisecond
)

// piece is a fragment's place in its datagram. The zero value is a whole datagram.
type piece struct {
	id     uint32
	offset int
	more   bool
}

type datagramKey struct {
	hosts    Route
	vantage  Vantage
	protocol layers.IPProtocol
	id       uint32
}

// datagram is an IP payload of which some fragments have come.
type datagram struct {
	datagramKey
	began   time.Time
	offsets []int
	data    []byte
	// size is 0 until the last fragment has come. Only the bytes before kept are in the capture.
	size, received, kept int
	route                Route
	kind                 Kind
}

type datagrams struct {
	table [maxDatagrams]datagram
	next  int
}

func (t *datagrams) find(key datagramKey, at time.Time) *datagram {
	for age := 1; age <= maxDatagrams; age++ {
		d := &t.table[(t.next-age+maxDatagrams)%maxDatagrams]
		if d.id == key.id && len(d.offsets) > 0 && d.datagramKey == key && at.Sub(d.began).Abs() < fragmentLife {
			return d
		}
	}
	d := &t.table[t.next]
	t.next = (t.next + 1) % maxDatagrams
	*d = datagram{datagramKey: key, began: at, offsets: d.offsets[:0], data: d.data[:0], kept: math.MaxInt}
	return d
}

// add reports whether the fragment completes the datagram.
func (d *datagram) add(part piece, s span) bool {
	end := part.offset + s.size
	if end > maxDatagram || len(d.offsets) == maxFragments || slices.Contains(d.offsets, part.offset) {
		return false
	}
	d.offsets = append(d.offsets, part.offset)
	d.data = append(d.data, make([]byte, max(end-len(d.data), 0))...)
	copy(d.data[part.offset:], s.data)
	d.received += s.size
	if s.snapped() {
		d.kept = min(d.kept, part.offset+len(s.data))
	}
	if !part.more {
		d.size = end
	}
	return d.size > 0 && d.received == d.size
}

// join reports whether a whole IP payload is left to read. Otherwise the frame is skipped as a fragment.
func (p *peeler) join(protocol layers.IPProtocol, part piece) bool {
	if part.offset == 0 && !part.more {
		return true
	}
	if p.Fragments > 0 {
		p.skip(SkipOpaque, Unplaced)
		return false
	}
	p.identity = p.data
	p.Carried = p.size
	d := p.datagrams.find(datagramKey{p.Route, p.Vantage, protocol, part.id}, p.Time)
	if len(d.offsets) == 0 || part.offset == 0 {
		d.route, d.kind = p.placeFragment(protocol, part)
	}
	if part.offset == 0 && protocol == layers.IPProtocolUDP {
		p.Carried = max(p.size-udpHeader, 0)
	}
	if !d.add(part, p.span) {
		p.Route = d.route
		p.skip(SkipFragment, d.kind)
		return false
	}
	p.span = span{d.data[:min(d.kept, d.size)], d.size}
	p.Fragments = len(d.offsets)
	d.offsets = d.offsets[:0]
	return true
}

// placeFragment finds a fragment's link. Only the first has ports, so one that comes
// without it goes with the latest eCPRI between its hosts.
func (p *peeler) placeFragment(protocol layers.IPProtocol, part piece) (Route, Kind) {
	switch {
	case slices.Contains(unrelatedProtocols, protocol):
		return p.Route, Unrelated
	case protocol != layers.IPProtocolUDP:
	case part.offset == 0 && len(p.data) >= udpHeader:
		route, payload := p.readUDP(p.upTo(max(int(p.uint16(4)), p.size)))
		if p.routes.carries(route, payload) {
			return route, Fronthaul
		}
		return p.Route, p.routes.otherKind()
	default:
		if route, found := p.routes.latest[p.Route]; found {
			return route, Fronthaul
		}
	}
	return p.Route, Possible
}

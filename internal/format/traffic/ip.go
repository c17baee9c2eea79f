package traffic

import (
	"net/netip"
	"slices"

	"github.com/google/gopacket/layers"
)

const udpHeader = 8

// unrelatedProtocols carry no fronthaul.
var unrelatedProtocols = []layers.IPProtocol{
	layers.IPProtocolTCP, layers.IPProtocolSCTP, layers.IPProtocolICMPv4, layers.IPProtocolICMPv6,
	layers.IPProtocolIGMP, layers.IPProtocolOSPF, layers.IPProtocolVRRP, layers.IPProtocolNoNextHeader,
}

func (p *peeler) ip() {
	switch {
	case p.lacks(20):
	case p.data[0]>>4 == 4 && p.data[0]&0xf >= 5:
		p.ipv4()
	case p.data[0]>>4 == 6:
		p.ipv6()
	default:
		p.skip(SkipHeaders, Unplaced)
	}
}

// trimTo believes a stated size. Segmentation offload leaves one of 0, which says nothing.
func (p *peeler) trimTo(size int) {
	if size > 0 {
		p.Unseen += max(size-p.size, 0)
		p.span = p.upTo(size)
	}
}

func (p *peeler) ipv4() {
	p.Route = ipRoute(netip.AddrFrom4([4]byte(p.data[12:])), netip.AddrFrom4([4]byte(p.data[16:])))
	protocol := layers.IPProtocol(p.data[9])
	part := piece{id: uint32(p.uint16(4)), offset: 8 * int(p.uint16(6)&0x1fff), more: p.data[6]&0x20 != 0}
	header := 4 * int(p.data[0]&0xf)
	p.trimTo(int(p.uint16(2)))
	p.span = p.from(header)
	if p.join(protocol, part) {
		p.ipPayload(protocol)
	}
}

func (p *peeler) ipv6() {
	if p.lacks(40) {
		return
	}
	p.Route = ipRoute(netip.AddrFrom16([16]byte(p.data[8:])), netip.AddrFrom16([16]byte(p.data[24:])))
	protocol, size := layers.IPProtocol(p.data[6]), int(p.uint16(4))
	p.span = p.from(40)
	p.trimTo(size)
	p.ipPayload(protocol)
}

// ipPayload passes over extension headers, each of which begins with the protocol of the next.
func (p *peeler) ipPayload(protocol layers.IPProtocol) {
	for isExtension(protocol) {
		if p.lacks(8) {
			return
		}
		size := 8 + 8*int(p.data[1])
		var part piece
		switch protocol {
		case layers.IPProtocolAH:
			size = 8 + 4*int(p.data[1])
		case layers.IPProtocolIPv6Fragment:
			size = 8
			part = piece{id: p.secondWord(), offset: int(p.uint16(2) &^ 7), more: p.data[3]&1 != 0}
		}
		protocol = layers.IPProtocol(p.data[0])
		p.span = p.from(size)
		if !p.join(protocol, part) {
			return
		}
	}
	switch {
	case protocol == layers.IPProtocolUDP:
		p.udp()
	case slices.Contains(unrelatedProtocols, protocol):
		p.skip(SkipProtocol, Unrelated)
	default:
		p.ipTunnel(protocol)
	}
}

func isExtension(protocol layers.IPProtocol) bool {
	return protocol == layers.IPProtocolIPv6HopByHop || protocol == layers.IPProtocolIPv6Routing ||
		protocol == layers.IPProtocolIPv6Destination || protocol == layers.IPProtocolIPv6Fragment ||
		protocol == layers.IPProtocolAH
}

func (p *peeler) udp() {
	if p.lacks(udpHeader) {
		return
	}
	p.Route, p.span = p.readUDP(p.span)
	if p.routes.carries(p.Route, p.span) {
		p.readMessages(true)
	} else if !p.udpTunnel() {
		p.skip(SkipUDP, p.routes.otherKind())
	}
}

// readUDP reads: source port 2, destination port 2, size 2, checksum 2.
// Only a first fragment may be shorter than that size.
func (r Route) readUDP(s span) (Route, span) {
	r = Route{r.Source.withPort(s.uint16(0)), r.Destination.withPort(s.uint16(2))}
	if size := int(s.uint16(4)); size >= udpHeader && size < s.size {
		s = s.upTo(size)
	}
	return r, s.from(udpHeader)
}

// maxRoutes bounds how many UDP routes are remembered.
const maxRoutes = 1 << 14

// routes says which UDP traffic is eCPRI.
type routes struct {
	ports []uint16
	known map[Route]bool
	// latest is the route that last carried eCPRI between two hosts.
	latest map[Route]Route
	last   Route
}

func newRoutes(ports []uint16) routes {
	return routes{ports: ports, known: map[Route]bool{}, latest: map[Route]Route{}}
}

// carries trusts a route once it has carried eCPRI, so that vendor types and faults on it are counted.
func (r *routes) carries(route Route, datagram span) bool {
	if route == r.last {
		return true
	}
	var wanted bool
	if len(r.ports) > 0 {
		wanted = slices.Contains(r.ports, route.Source.udp.Port()) || slices.Contains(r.ports, route.Destination.udp.Port())
	} else {
		wanted = r.known[route] || looksLikeECPRI(datagram)
	}
	if wanted && len(r.known) < maxRoutes {
		r.known[route] = true
		r.latest[route.Hosts()] = route
		r.last = route
	}
	return wanted
}

// otherKind is that of UDP which was not taken for eCPRI. Only the user's ports rule it out.
func (r *routes) otherKind() Kind {
	if len(r.ports) > 0 {
		return Unrelated
	}
	return Possible
}

package inspect

import (
	"encoding/binary"
	"net"
	"net/netip"

	"github.com/google/gopacket/layers"

	"cranemu/fronthaul"
	"cranemu/fronthaul/capture"
	"cranemu/fronthaul/ecpri"
)

// Reason says why a frame, or the rest of one, was skipped.
type Reason string

const (
	notSkipped   Reason = ""
	skipLinkType Reason = "unsupported_link_type"
	skipProtocol Reason = "other_protocol"
	skipUDP      Reason = "other_udp"
	skipFragment Reason = "ip_fragment"
	skipHeaders  Reason = "cut_or_bad_headers"
	skipRevision Reason = "bad_ecpri_revision"
	skipSize     Reason = "bad_ecpri_size"
	skipLinks    Reason = "too_many_links"
)

// endpoint is a MAC address or a UDP address, or neither if the capture does not say.
type endpoint struct {
	mac    [6]byte
	hasMAC bool
	udp    netip.AddrPort
}

func macEndpoint(b []byte) endpoint { return endpoint{mac: [6]byte(b), hasMAC: true} }

func (e endpoint) String() string {
	switch {
	case e.udp.IsValid():
		return e.udp.String()
	case e.hasMAC:
		return net.HardwareAddr(e.mac[:]).String()
	}
	return "unknown"
}

type route struct{ source, destination endpoint }

// span is a run of bytes of which a capture may have kept only the start.
type span struct {
	data []byte
	size int
}

func (s span) from(n int) span { return span{s.data[min(n, len(s.data)):], s.size - n} }
func (s span) upTo(n int) span { return span{s.data[:min(n, len(s.data))], n} }

func (s span) uint16(at int) uint16 { return binary.BigEndian.Uint16(s.data[at:]) }

// packet is a frame that may carry eCPRI. The span is what is left to read of it.
// gopacket's layers cannot serve here: they lack cooked v2, and lose the sizes of snapped frames.
type packet struct {
	route
	span
	lineBits fronthaul.Bits
	// vlan is the id in the outer tag, if tags is not 0.
	vlan uint16
	tags int
}

const (
	ethernetHeader = 14
	// minFrame is the least size of a frame without its FCS.
	minFrame = 60
	// lineExtra is the bytes of preamble, FCS and gap.
	lineExtra = 8 + 4 + 12
	// oldQinQ marked outer tags before 802.1ad.
	oldQinQ layers.EthernetType = 0x9100
)

var linkHeaders = map[capture.LinkType]int{
	capture.LinkEthernet: ethernetHeader, capture.LinkCooked: 16, capture.LinkCooked2: 20,
	capture.LinkLoopback: 4, capture.LinkIP: 0, capture.LinkIPv4: 0, capture.LinkIPv6: 0,
}

// dissect strips every header that comes before eCPRI.
func (p *packet) dissect(f *capture.Frame) Reason {
	header, known := linkHeaders[f.Link]
	if !known {
		return skipLinkType
	}
	if len(f.Data) <= header {
		return skipHeaders
	}
	*p = packet{span: span{f.Data, f.Length}}
	p.lineBits = 8 * fronthaul.Bits(max(f.Length-header+ethernetHeader, minFrame)+lineExtra)
	protocol := p.linkHeader(f.Link, header)
	p.span = p.from(header)

	for ; protocol == layers.EthernetTypeDot1Q || protocol == layers.EthernetTypeQinQ || protocol == oldQinQ; p.tags++ {
		if len(p.data) < 4 {
			return skipHeaders
		}
		if p.tags == 0 {
			p.vlan = p.uint16(0) & 0xfff
		}
		protocol = layers.EthernetType(p.uint16(2))
		p.span = p.from(4)
	}
	switch protocol {
	case ecpri.EtherType:
		return notSkipped
	case layers.EthernetTypeIPv4:
		return p.ipv4()
	case layers.EthernetTypeIPv6:
		return p.ipv6()
	}
	return skipProtocol
}

// linkHeader reads the addresses, and returns what follows the header.
//
//	Ethernet   destination 6, source 6, protocol 2
//	cooked     direction 2, device type 2, address size 2, source 8, protocol 2
//	cooked v2  protocol 2, unused 2, interface 4, device type 2, direction 1, address size 1, source 8
func (p *packet) linkHeader(link capture.LinkType, size int) layers.EthernetType {
	switch link {
	case capture.LinkEthernet:
		p.route = route{macEndpoint(p.data[6:]), macEndpoint(p.data)}
		return layers.EthernetType(p.uint16(12))
	case capture.LinkCooked:
		if p.uint16(4) == 6 {
			p.source = macEndpoint(p.data[6:])
		}
		return layers.EthernetType(p.uint16(14))
	case capture.LinkCooked2:
		if p.data[11] == 6 {
			p.source = macEndpoint(p.data[12:])
		}
		return layers.EthernetType(p.uint16(0))
	}
	if p.data[size]>>4 == 6 {
		return layers.EthernetTypeIPv6
	}
	return layers.EthernetTypeIPv4
}

func (p *packet) ipv4() Reason {
	if len(p.data) < 20 || p.data[0]>>4 != 4 || p.data[0]&0xf < 5 {
		return skipHeaders
	}
	if layers.IPProtocol(p.data[9]) != layers.IPProtocolUDP {
		return skipProtocol
	}
	const moreAndOffset = 0x3fff
	if p.uint16(6)&moreAndOffset != 0 {
		return skipFragment
	}
	source, destination := netip.AddrFrom4([4]byte(p.data[12:])), netip.AddrFrom4([4]byte(p.data[16:]))
	p.span = p.from(4 * int(p.data[0]&0xf))
	return p.udp(source, destination)
}

func (p *packet) ipv6() Reason {
	if len(p.data) < 40 || p.data[0]>>4 != 6 {
		return skipHeaders
	}
	source, destination := netip.AddrFrom16([16]byte(p.data[8:])), netip.AddrFrom16([16]byte(p.data[24:]))
	next := p.data[6]
	p.span = p.from(40)
	for {
		switch layers.IPProtocol(next) {
		case layers.IPProtocolUDP:
			return p.udp(source, destination)
		case layers.IPProtocolIPv6Fragment:
			return skipFragment
		case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination:
			if len(p.data) < 2 {
				return skipHeaders
			}
			next = p.data[0]
			p.span = p.from(8 + 8*int(p.data[1]))
		default:
			return skipProtocol
		}
	}
}

func (p *packet) udp(source, destination netip.Addr) Reason {
	const header = 8
	if len(p.data) < header || p.uint16(4) < header || int(p.uint16(4)) > p.size {
		return skipHeaders
	}
	p.source = endpoint{udp: netip.AddrPortFrom(source, p.uint16(0))}
	p.destination = endpoint{udp: netip.AddrPortFrom(destination, p.uint16(2))}
	p.span = p.upTo(int(p.uint16(4))).from(header)
	return notSkipped
}

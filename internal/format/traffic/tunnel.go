package traffic

import (
	"hash/crc32"
	"math/bits"

	"github.com/google/gopacket/layers"
)

// maxTunnels is how deep tunnels are followed.
const maxTunnels = 4

// What a GRE or Geneve header may announce, besides an Ethertype.
const (
	typeEthernet = 0x6558
	typeERSPAN   = 0x88be
	typeERSPAN3  = 0x22eb
)

const (
	portGTP        = 2152
	portIPsec      = 4500
	portGREInUDP   = 4754
	portVXLAN      = 4789
	portGeneve     = 6081
	portMPLSInUDP  = 6635
	portLinuxVXLAN = 8472
	portTZSP       = 37008

	protocolEthernet layers.IPProtocol = 143
)

// enter passes over a tunnel's header, and reports whether its content is to be read.
func (p *peeler) enter(header int) bool {
	p.span = p.from(header)
	p.tunnels++
	if p.tunnels > maxTunnels {
		p.skip(SkipOpaque, Unplaced)
	}
	return p.tunnels <= maxTunnels
}

// carriedFrame reads an Ethernet frame within a label or a tag, which takes up the same line.
func (p *peeler) carriedFrame(header int) {
	if outer := p.LineBits; p.enter(header) {
		p.ethernet()
		p.LineBits = max(p.LineBits, outer)
	}
}

// mirroredFrame reads an Ethernet frame that was copied from another line.
func (p *peeler) mirroredFrame(header int, session uint32) {
	if p.enter(header) {
		p.Vantage.Session = max(crc32.ChecksumIEEE(p.Source.udp.Addr().AsSlice())+session, 1)
		p.ethernet()
	}
}

// tunnelledFrame reads an Ethernet frame that may be mirrored, or may have crossed its link with the tunnel's headers.
func (p *peeler) tunnelledFrame(header int, session uint32) {
	outer := p.LineBits
	p.mirroredFrame(header, session)
	p.DoubtfulBits += max(outer-p.LineBits, 0)
}

// tunnelled reads what a GRE or Geneve header announces.
func (p *peeler) tunnelled(protocol uint16, header int, session uint32) {
	if protocol == typeEthernet {
		p.tunnelledFrame(header, session)
	} else if p.enter(header) {
		p.etherType(protocol)
		if p.Skipped == SkipProtocol && p.Kind == Possible {
			p.skip(SkipOpaque, Unplaced)
		}
	}
}

func (p *peeler) ipTunnel(protocol layers.IPProtocol) {
	switch protocol {
	case layers.IPProtocolGRE:
		p.gre()
	case layers.IPProtocolIPv4, layers.IPProtocolIPv6:
		p.tunnelled(typeIPv4, 0, 0)
	case layers.IPProtocolMPLSInIP:
		p.mpls()
	case layers.IPProtocolEtherIP:
		p.tunnelledFrame(2, 0)
	case protocolEthernet:
		p.tunnelledFrame(0, 0)
	case layers.IPProtocolESP:
		p.skip(SkipOpaque, Unplaced)
	default:
		p.skip(SkipProtocol, Possible)
	}
}

// udpTunnel reports whether the datagram goes to a tunnel's port, and reads it if so.
func (p *peeler) udpTunnel() bool {
	switch p.Destination.udp.Port() {
	case portVXLAN, portLinuxVXLAN:
		if !p.lacks(8) {
			p.tunnelledFrame(8, p.secondWord()>>8)
		}
	case portGeneve:
		if !p.lacks(8) {
			p.tunnelled(p.uint16(2), 8+4*int(p.data[0]&0x3f), p.secondWord()>>8)
		}
	case portGREInUDP:
		p.gre()
	case portMPLSInUDP:
		p.mpls()
	case portTZSP:
		p.tzsp()
	case portIPsec:
		p.skip(SkipOpaque, Unplaced)
	case portGTP:
		// That is the users' traffic, between the base station and the core.
		p.skip(SkipUDP, Unrelated)
	default:
		return false
	}
	return true
}

// gre reads: flags 2, protocol 2, and 4 bytes for each of a checksum, a key and a sequence number that the flags announce.
func (p *peeler) gre() {
	const checksum, key, sequence = 0x80, 0x20, 0x10
	if p.lacks(4) {
		return
	}
	flags, protocol := p.data[0], p.uint16(2)
	header := 4 + 4*bits.OnesCount8(flags&(checksum|key|sequence))
	switch {
	case protocol == typeERSPAN && flags&sequence == 0:
		p.mirroredFrame(header, 0)
	case protocol == typeERSPAN || protocol == typeERSPAN3:
		p.span = p.from(header)
		p.erspan(protocol)
	default:
		p.tunnelled(protocol, header, 0)
	}
}

// erspan reads type II's 8 bytes, or type III's 12, whose last bit announces 8 more.
// Bytes 2 and 3 end in a bit for a truncated frame, and 10 bits of session.
func (p *peeler) erspan(protocol uint16) {
	const truncated, session = 1 << 10, 1<<10 - 1
	if p.lacks(12) {
		return
	}
	header := 8
	if protocol == typeERSPAN3 {
		header = 12 + 8*int(p.data[11]&1)
	}
	if p.uint16(2)&truncated != 0 {
		p.skip(SkipOpaque, Unplaced)
		return
	}
	p.mirroredFrame(header, uint32(p.uint16(2)&session))
}

// tzsp reads: version 1, type 1, link 2, and tags of code 1, size 1 and value. Codes 0 and 1, the end, stand alone.
func (p *peeler) tzsp() {
	const padding, end, ethernet = 0, 1, 1
	at := 4
	for !p.lacks(at + 2) {
		switch code := p.data[at]; {
		case p.uint16(2) != ethernet:
			p.skip(SkipOpaque, Unplaced)
			return
		case code == end:
			p.mirroredFrame(at+1, 0)
			return
		case code == padding:
			at++
		default:
			at += 2 + int(p.data[at+1])
		}
	}
}

// mpls reads labels up to the last. Nothing names what follows: IP, or an Ethernet frame with or without a control word.
// So each is tried, and the frame is unplaced unless one leads to a protocol that is known.
func (p *peeler) mpls() {
	for last := false; !last; p.span = p.from(4) {
		if p.lacks(5) {
			return
		}
		last = p.data[2]&1 != 0
	}
	before := p.frame
	version := p.data[0] >> 4
	for _, header := range []int{-1, 4, 0} {
		switch {
		case header < 0 && (version == 4 || version == 6):
			p.tunnelled(typeIPv4, 0, 0)
		case header == 0 || header == 4 && version == 0:
			p.carriedFrame(header)
		default:
			continue
		}
		if p.Kind == Fronthaul || p.Skipped == SkipUDP || p.Kind == Unrelated && header != 4 {
			return
		}
		p.frame = before
	}
	p.skip(SkipOpaque, Unplaced)
}

package traffic

import (
	"encoding/binary"
	"hash/crc32"

	"cranemu/fronthaul"
	"cranemu/fronthaul/capture"
)

const (
	ethernetHeader = 14
	fcsSize        = 4
	// minFrame is the least size of a frame without its FCS.
	minFrame = 60
	// lineExtra is the bytes of preamble, FCS and gap.
	lineExtra = 8 + fcsSize + 12
)

// The link types that package capture has no name for.
const (
	linkOldIP          capture.LinkType = 12
	linkOpenBSDIP      capture.LinkType = 14
	linkOpenBSDLoop    capture.LinkType = 108
	linkPPI            capture.LinkType = 192
	linkERF            capture.LinkType = 197
	linkNetfilter      capture.LinkType = 239
	linkNetAnalyzer    capture.LinkType = 240
	linkNetAnalyzerRaw capture.LinkType = 241
	linkAppleTap       capture.LinkType = 258
	linkMergePackets   capture.LinkType = 274
)

// frame is a packet while it is being peeled. The span is what is left to read.
type frame struct {
	Packet
	span
	// whole is the innermost Ethernet frame, if there is one.
	whole span
	// tunnels is how many have been entered.
	tunnels int
	// cooked is set for a capture on Linux's "any" device, and anonymous if that does not name the real one.
	cooked, anonymous, outgoing bool
	// ports is set for a capture card that has several in one interface.
	ports bool
	// identity is what a copy of the frame would share with it.
	identity []byte
}

// peeler strips the headers from one frame after another.
type peeler struct {
	frame
	routes    routes
	datagrams datagrams
}

func lineBits(frameSize int) fronthaul.Bits {
	return 8 * fronthaul.Bits(max(frameSize, minFrame)+lineExtra)
}

func (p *peeler) peel(f *capture.Frame, index uint32) {
	p.frame = frame{
		Packet: Packet{Time: f.Time, Vantage: Vantage{Interface: index}, Messages: p.Messages[:0]},
		span:   span{f.Data, f.Length},
	}
	p.linkLayer(f.Link)
	if p.identity == nil {
		p.identity = p.data
		p.Carried = p.size
	}
}

func (p *peeler) skip(reason Reason, kind Kind) {
	p.Skipped = reason
	p.Kind = kind
}

// lacks skips the frame unless the capture kept n more bytes of it.
func (p *peeler) lacks(n int) bool {
	if len(p.data) < n {
		p.skip(SkipHeaders, Unplaced)
	}
	return len(p.data) < n
}

func (p *peeler) linkLayer(link capture.LinkType) {
	switch link {
	case capture.LinkEthernet:
		p.ethernet()
	case capture.LinkCooked, capture.LinkCooked2:
		p.cookedHeader(link)
	case capture.LinkLoopback, linkOpenBSDLoop:
		p.dropLinkHeader(4)
		p.ip()
	case capture.LinkIP, capture.LinkIPv4, capture.LinkIPv6, linkOldIP, linkOpenBSDIP:
		p.dropLinkHeader(0)
		p.ip()
	case linkMergePackets:
		p.mergePacket()
	case linkNetAnalyzer:
		p.span = p.upTo(max(p.size-fcsSize, 0)).from(4)
		p.ethernet()
	case linkNetAnalyzerRaw:
		p.span = p.from(4)
		p.mergePacket()
	case linkPPI:
		p.perPacketInformation()
	case linkAppleTap:
		p.appleTap()
	case linkERF:
		p.endaceRecord()
	case linkNetfilter:
		p.netfilterLog()
	default:
		p.skip(SkipLinkType, Unplaced)
	}
}

// dropLinkHeader counts the frame as if it had Ethernet's header in place of its own.
func (p *peeler) dropLinkHeader(size int) {
	p.span = p.from(size)
	p.LineBits = lineBits(ethernetHeader + p.size)
}

// ethernet reads: destination 6, source 6, protocol 2.
func (p *peeler) ethernet() {
	if p.lacks(ethernetHeader) {
		return
	}
	p.whole = p.span
	p.Route = Route{MAC(p.data[6:]), MAC(p.data)}
	p.Stations = p.Route
	p.Tags = Tags{}
	protocol := p.uint16(12)
	p.dropLinkHeader(ethernetHeader)
	p.etherType(protocol)
}

// cookedHeader reads
//
//	v1  direction 2, device type 2, address size 2, source 8, protocol 2
//	v2  protocol 2, unused 2, device 4, device type 2, direction 1, address size 1, source 8
func (p *peeler) cookedHeader(link capture.LinkType) {
	const outgoing = 4
	size, protocolAt, directionAt, addressSizeAt := 20, 0, 10, 11
	if link == capture.LinkCooked {
		size, protocolAt, directionAt, addressSizeAt = 16, 14, 1, 5
	}
	if p.lacks(size) {
		return
	}
	p.cooked = true
	p.anonymous = link == capture.LinkCooked
	p.outgoing = p.data[directionAt] == outgoing
	if !p.anonymous {
		p.Vantage.Device = p.secondWord()
	}
	if p.data[addressSizeAt] == 6 {
		p.Source = MAC(p.data[addressSizeAt+1:])
		p.Stations = p.Route
	}
	protocol := p.uint16(protocolAt)
	p.dropLinkHeader(size)
	p.etherType(protocol)
}

// endsInFCS finds an FCS that the file did not declare.
func (f *frame) endsInFCS() bool {
	end := len(f.whole.data) - fcsSize
	return end > 0 && !f.whole.snapped() &&
		crc32.ChecksumIEEE(f.whole.data[:end]) == binary.LittleEndian.Uint32(f.whole.data[end:])
}

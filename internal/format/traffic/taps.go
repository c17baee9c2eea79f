package traffic

import (
	"bytes"
	"encoding/binary"
	"slices"

	"cranemu/fronthaul/capture"
)

// mergePacket reads IEEE 802.3br: a preamble, a delimiter, the frame and its FCS.
// The later pieces of a pre-empted frame have no addresses.
func (p *peeler) mergePacket() {
	const (
		beginsFrame  = "\xd5\xe6\x4c\x7f\xb3"
		verification = "\x07\x19"
	)
	p.span = p.from(len(p.data) - len(bytes.TrimLeft(p.data, "\x55")))
	switch {
	case p.lacks(1):
	case bytes.IndexByte([]byte(beginsFrame), p.data[0]) >= 0:
		p.span = p.upTo(max(p.size-fcsSize, 0)).from(1)
		p.ethernet()
	case bytes.IndexByte([]byte(verification), p.data[0]) >= 0:
		p.skip(SkipProtocol, Unrelated)
	default:
		p.skip(SkipOpaque, Unplaced)
	}
}

// perPacketInformation reads, low byte first: version 1, flags 1, header size 2, link type 4.
func (p *peeler) perPacketInformation() {
	if p.lacks(8) {
		return
	}
	if binary.LittleEndian.Uint32(p.data[4:]) != uint32(capture.LinkEthernet) {
		p.skip(SkipLinkType, Unplaced)
		return
	}
	p.span = p.from(int(binary.LittleEndian.Uint16(p.data[2:])))
	p.ethernet()
}

// appleTap reads macOS's PKTAP, low byte first: header size 4, record type 4, link type 4.
func (p *peeler) appleTap() {
	const least = 12
	if p.lacks(least) {
		return
	}
	size, link := binary.LittleEndian.Uint32(p.data), binary.LittleEndian.Uint32(p.data[8:])
	if size < least || size > uint32(p.size) || link >= uint32(linkAppleTap) {
		p.skip(SkipLinkType, Unplaced)
		return
	}
	p.span = p.from(int(size))
	p.linkLayer(capture.LinkType(link))
}

// endaceRecord reads ERF: time 8, type 1, flags 1, record size 2, losses 2, the frame's size with its FCS 2.
// The type's top bit announces an extension of 8 bytes, as does each extension's. Ethernet follows 2 bytes later.
func (p *peeler) endaceRecord() {
	const header, more, port = 16, 0x80, 3
	ethernetTypes, noFrameTypes := []byte{2, 11, 16, 20}, []byte{27, 48}
	if p.lacks(header) {
		return
	}
	kind, size := p.data[8], int(p.uint16(14))
	p.Vantage.Device = uint32(p.data[9] & port)
	p.ports = true
	p.span = p.from(header)
	for extended := kind&more != 0; extended; p.span = p.from(8) {
		if p.lacks(8) {
			return
		}
		extended = p.data[0]&more != 0
	}
	switch kind &^= more; {
	case slices.Contains(ethernetTypes, kind):
		p.span = p.from(2).upTo(max(size-fcsSize, 0))
		p.ethernet()
	case slices.Contains(noFrameTypes, kind):
		p.skip(SkipProtocol, Unrelated)
	default:
		p.skip(SkipLinkType, Unplaced)
	}
}

// netfilterLog reads NFLOG: 4 bytes, and attributes of size 2 and type 2, low byte first and padded to 4.
func (p *peeler) netfilterLog() {
	const payload = 9
	for p.span = p.from(4); !p.lacks(4); {
		size, kind := int(binary.LittleEndian.Uint16(p.data)), binary.LittleEndian.Uint16(p.data[2:])
		if kind == payload {
			p.span = p.upTo(size)
			p.dropLinkHeader(4)
			p.ip()
			return
		}
		p.span = p.from(max(size+3, 4) &^ 3)
	}
}

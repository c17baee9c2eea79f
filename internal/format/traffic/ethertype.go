package traffic

import (
	"math"
	"slices"

	"cranemu/fronthaul/ecpri"
)

const (
	typeIPv4 = 0x0800
	typeIPv6 = 0x86dd
	// Below this, the field is the length of an LLC frame, such as spanning tree's.
	firstEtherType = 0x0600

	typeMPLS          = 0x8847
	typeMPLSMulticast = 0x8848
	typeBackbone      = 0x88e7
	typeMACsec        = 0x88e5
	// typeRoE is IEEE 1914.3, radio over Ethernet.
	typeRoE = 0xfc3d
)

// vlanTypes are 802.1Q, 802.1ad, and what marked outer tags before it.
var vlanTypes = []uint16{0x8100, 0x88a8, 0x9100, 0x9200, 0x9300}

// shimSizes has the bytes before the next protocol in an E-tag, a VN-tag, an HSR tag and an 802.1CB R-tag.
var shimSizes = map[uint16]int{0x893f: 6, 0x8926: 4, 0x892f: 4, 0xf1c1: 4}

// unrelatedTypes are ARP, RARP, flow control, slow protocols such as SyncE's, EAPOL, LLDP, PTP, CFM and loop tests.
var unrelatedTypes = []uint16{0x0806, 0x8035, 0x8808, 0x8809, 0x888e, 0x88cc, 0x88f7, 0x8902, 0x9000}

// etherType reads what follows an Ethertype.
func (p *peeler) etherType(protocol uint16) {
	for protocol != ecpri.EtherType {
		tagged := slices.Contains(vlanTypes, protocol)
		size := 2
		if !tagged {
			size = shimSizes[protocol]
		}
		if size == 0 {
			p.otherEtherType(protocol)
			return
		}
		if p.lacks(size + 2) {
			return
		}
		if tagged {
			p.Tags.add(p.uint16(0) & 0xfff)
		}
		protocol = p.uint16(size)
		p.span = p.from(size + 2)
	}
	p.readMessages(false)
}

func (t *Tags) add(id uint16) {
	if t.Count == 0 {
		t.Outer = id
	}
	t.Inner = id
	t.Count = min(t.Count, math.MaxUint8-1) + 1
}

func (p *peeler) otherEtherType(protocol uint16) {
	switch {
	case protocol == typeIPv4 || protocol == typeIPv6:
		p.ip()
	case protocol == typeMPLS || protocol == typeMPLSMulticast:
		p.mpls()
	case protocol == typeBackbone:
		p.carriedFrame(4)
	case protocol == typeMACsec || protocol == typeRoE:
		p.skip(SkipOpaque, Fronthaul)
	case protocol < firstEtherType || slices.Contains(unrelatedTypes, protocol):
		p.skip(SkipProtocol, Unrelated)
	default:
		p.skip(SkipProtocol, Possible)
	}
}

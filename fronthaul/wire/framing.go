// Package wire is what crosses the fronthaul: cranemu's own payloads in eCPRI type 3, and one
// view of every message that a node may receive. docs/reference/wire.md is the reference.
//
// Fields are big-endian. Nothing here allocates after construction.
package wire

import (
	"cranemu/fronthaul"
	"cranemu/internal/scenario"
)

// Bytes on an Ethernet wire.
const (
	ethernetOverhead = 8 + 14 + 4 + 12 // preamble, header, FCS, gap
	vlanTag          = 4
	leastPayload     = 46
	udpOverIPv4      = 20 + 8
	udpOverIPv6      = 40 + 8
)

// Framing says what surrounds an eCPRI message on the link, and how much of that is counted.
type Framing struct {
	Counts fronthaul.Counts
	// Room is the largest message, in bytes.
	Room    int
	network int // IP and UDP
	tag     int
}

// FramingOf returns the framing of a scenario's links.
func FramingOf(f scenario.Fronthaul) Framing {
	framing := Framing{Counts: f.Counts}
	switch f.Transport {
	case scenario.UDP:
		framing.network = udpOverIPv4
	case scenario.UDP6:
		framing.network = udpOverIPv6
	case scenario.Ethernet:
	}
	if f.VLAN != 0 {
		framing.tag = vlanTag
	}
	framing.Room = f.MTU - framing.network
	return framing
}

// Bits converts a number of bytes.
func Bits(bytes int) fronthaul.Bits { return fronthaul.Bits(8 * bytes) }

// NetworkBits returns what IP and UDP add to each message.
func (f Framing) NetworkBits() fronthaul.Bits { return Bits(f.network) }

// LineBits returns what a message of size bytes takes on the wire.
func (f Framing) LineBits(size int) fronthaul.Bits {
	return Bits(ethernetOverhead + max(f.tag+f.network+size, leastPayload))
}

// Counted returns how much of the capacity a message of size bytes takes.
func (f Framing) Counted(size int, sampleBits fronthaul.Bits) fronthaul.Bits {
	switch f.Counts {
	case fronthaul.CountSamples:
		return sampleBits
	case fronthaul.CountECPRI:
		return Bits(size)
	default:
		return f.LineBits(size)
	}
}

package fronthaul

// Format names how samples are framed.
type Format string

// The formats.
const (
	Native Format = "native"
	ORAN   Format = "oran"
)

// Transport names what carries eCPRI.
type Transport string

// The transports.
const (
	UDP      Transport = "udp"
	UDP6     Transport = "udp6"
	Ethernet Transport = "ethernet"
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
// It may gain fields, so write its literals with keys.
type Framing struct {
	Counts    Counts
	Transport Transport
	// VLAN is the identifier, or 0 for no tag.
	VLAN int
	// MTU is the largest Ethernet payload, in bytes.
	MTU int
}

// Bytes converts a number of bytes.
func Bytes(n int) Bits { return Bits(8 * n) }

func (f Framing) networkBytes() int {
	switch f.Transport {
	case UDP:
		return udpOverIPv4
	case UDP6:
		return udpOverIPv6
	default:
		return 0
	}
}

// MaxMessage returns the bytes of the largest eCPRI message.
func (f Framing) MaxMessage() int { return f.MTU - f.networkBytes() }

// NetworkBits returns what IP and UDP add to each message.
func (f Framing) NetworkBits() Bits { return Bytes(f.networkBytes()) }

// LineBits returns what a message of size bytes takes on the wire.
func (f Framing) LineBits(size int) Bits {
	payload := f.networkBytes() + size
	if f.VLAN != 0 {
		payload += vlanTag
	}
	return Bytes(ethernetOverhead + max(payload, leastPayload))
}

// Counted returns how much of the capacity a message of size bytes takes.
func (f Framing) Counted(size int, sampleBits Bits) Bits {
	switch f.Counts {
	case CountSamples:
		return sampleBits
	case CountECPRI:
		return Bytes(size)
	default:
		return f.LineBits(size)
	}
}

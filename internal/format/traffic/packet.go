// Package traffic peels a capture's frames down to eCPRI messages, in one pass and bounded memory.
//
// gopacket's layers cannot serve here: they lack cooked v2, and lose the sizes of snapped frames.
package traffic

import (
	"time"

	"cranemu/fronthaul"
)

// Packet is what one frame of a capture holds. Its slices are good until the next frame is read.
type Packet struct {
	// Time is zero if the file gives none.
	Time time.Time
	Route
	// Stations is the route of the Ethernet frame, also where that carries IP.
	Stations Route
	Tags     Tags
	Vantage  Vantage

	// Messages is empty if the frame was skipped, or is a copy.
	Messages []Message
	Skipped  Reason
	Kind     Kind
	// Copy is set for a packet that was read already, at the vantage Original and with OriginalTags.
	Copy         bool
	Original     Vantage
	OriginalTags Tags

	// LineBits is the frame's size on an Ethernet line. For a copy, it is what the original lacked, such as a tag.
	LineBits fronthaul.Bits
	// Carried is how many of the frame's bytes follow the headers that were read.
	Carried int
	// Trailing is how many bytes follow the last message, and Unexplained those that are not padding or an FCS.
	Trailing, Unexplained int
	// Unseen is how many bytes a header promises beyond the frame's end, as when a tap has cut frames and not said so.
	Unseen int
	// DoubtfulBits may have been on the line as well: a tunnel's headers, or a copy that may be a real duplicate.
	DoubtfulBits fronthaul.Bits
	// Fragments is how many IP fragments the messages came in, this one included, or 0.
	Fragments int
	// Snapped says that the capture kept only the start, and BrokenChain that a concatenated message is unreadable.
	Snapped, BrokenChain bool
}

// Kind says how much a frame has to do with the fronthaul.
type Kind uint8

const (
	// Fronthaul is a frame of it, whether or not it could be read.
	Fronthaul Kind = iota
	// Possible is a protocol or a UDP port that may be fronthaul.
	Possible
	// Unrelated is a protocol that is known not to be, such as PTP or TCP.
	Unrelated
	// Unplaced may be fronthaul, and its link or its size is not known.
	Unplaced
)

// Reason says why a frame gave no message.
type Reason string

// The reasons, as reports name them.
const (
	NotSkipped   Reason = ""
	SkipLinkType Reason = "unsupported_link_type"
	SkipProtocol Reason = "other_protocol"
	SkipUDP      Reason = "other_udp"
	SkipFragment Reason = "ip_fragment"
	SkipHeaders  Reason = "cut_or_bad_headers"
	SkipRevision Reason = "bad_ecpri_revision"
	SkipSize     Reason = "bad_ecpri_size"
	SkipOpaque   Reason = "unreadable_carriage"
)

// Tags are a frame's VLAN tags.
type Tags struct {
	Count uint8
	// Outer and Inner are the ids in the first and the last.
	Outer, Inner uint16
}

// Vantage is where a frame was captured.
type Vantage struct {
	// Interface is its number in the file, and Device the index that Linux gives in a cooked v2 header.
	Interface, Device uint32
	// Session tells one mirror or tunnel from another. It is 0 outside them.
	Session uint32
}

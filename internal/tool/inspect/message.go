package inspect

import (
	"cranemu/fronthaul/ecpri"
)

// message is an eCPRI message whose payload may have been snapped.
type message struct {
	kind    ecpri.Type
	more    bool
	payload span
	// data is what the capture kept, header included.
	data []byte
}

// nextMessage reads the message at the start of s, and returns what follows it.
// Unlike ecpri.Message, it accepts one that was whole on the link but is not in the capture.
func nextMessage(s span) (m message, rest span, problem Reason) {
	switch {
	case s.size < ecpri.HeaderSize:
		return m, rest, skipSize
	case len(s.data) < ecpri.HeaderSize:
		return m, rest, skipHeaders
	case s.data[0]>>4 != 1:
		return m, rest, skipRevision
	}
	end := ecpri.HeaderSize + int(s.uint16(2))
	if end > s.size {
		return m, rest, skipSize
	}
	m = message{ecpri.Type(s.data[1]), s.data[0]&1 != 0, s.upTo(end).from(ecpri.HeaderSize), s.upTo(end).data}
	if m.more {
		end = (end + 3) &^ 3
	}
	return m, s.from(end), notSkipped
}

// looksLikeECPRI tells eCPRI from other datagrams: each message has revision 1, zero reserved bits,
// a standard type and room for its ids, and their sizes add up to the datagram's exactly.
// Random bytes pass about once in 2^28.
func looksLikeECPRI(datagram span) bool {
	const (
		reservedBits     = 0x0e
		lastStandardType = 11
		leastPayload     = 3
	)
	for {
		m, rest, problem := nextMessage(datagram)
		if problem != notSkipped || datagram.data[0]&reservedBits != 0 {
			return false
		}
		if m.kind > lastStandardType || m.payload.size < leastPayload {
			return false
		}
		if !m.more {
			return rest.size == 0
		}
		datagram = rest
	}
}

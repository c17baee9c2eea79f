package traffic

import (
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
)

// Message is an eCPRI message of which the capture may have kept only the start.
type Message struct {
	Type ecpri.Type
	// Data is what was kept, from the common header on.
	Data []byte
	// Size is the payload's bytes on the link. Stated is the size field, which differs if it is wrong.
	Size, Stated int

	more bool
}

// Payload returns what was kept of the payload.
func (m *Message) Payload() []byte { return m.Data[ecpri.HeaderSize:] }

// Whole reports whether the capture kept all of the message.
func (m *Message) Whole() bool { return len(m.Payload()) == m.Size }

// nextMessage reads the message at the start of s, and returns what follows it.
// A size that reaches past the packet gives way to the packet's.
func nextMessage(s span) (m Message, rest span, problem Reason) {
	switch {
	case s.size < ecpri.HeaderSize:
		return m, s, SkipSize
	case len(s.data) < ecpri.HeaderSize:
		return m, s, SkipHeaders
	case s.data[0]>>4 != 1:
		return m, s, SkipRevision
	}
	m = Message{Type: ecpri.Type(s.data[1]), Stated: int(s.uint16(2)), more: s.data[0]&1 != 0}
	end := min(ecpri.HeaderSize+m.Stated, s.size)
	m.extendTo(s.upTo(end))
	if m.more {
		end = (end + 3) &^ 3
	}
	return m, s.from(end), NotSkipped
}

func (m *Message) extendTo(s span) {
	m.Data = s.data
	m.Size = s.size - ecpri.HeaderSize
}

// isStandard wants zero reserved bits and a standard type.
func (m *Message) isStandard() bool {
	const reservedBits, lastStandardType = 0x0e, 11
	return m.Data[0]&reservedBits == 0 && m.Type <= lastStandardType
}

// isORAN reports whether the packet begins with a whole O-RAN message, whatever its size field says.
func isORAN(s span) bool {
	const unfragmented = 0x80
	payload := s.from(ecpri.HeaderSize).data
	return new(oran.Header).Unmarshal(payload) == nil && payload[3] == unfragmented && s.data[0] == 0x10 &&
		(ecpri.Type(s.data[1]) == ecpri.IQData || ecpri.Type(s.data[1]) == ecpri.RealTimeControl)
}

// looksLikeECPRI tells eCPRI from other datagrams. Either it has O-RAN's header, or each message is
// standard and has room for its ids, and their sizes add up to the datagram's exactly.
// Random bytes pass about once in 2^27.
func looksLikeECPRI(datagram span) bool {
	const leastPayload = 3
	if isORAN(datagram) {
		return true
	}
	for {
		m, rest, problem := nextMessage(datagram)
		if problem != NotSkipped || !m.isStandard() || m.Size < leastPayload || m.Size != m.Stated {
			return false
		}
		if !m.more {
			return rest.size == 0
		}
		datagram = rest
	}
}

// readMessages reads what is left of the frame as eCPRI. Unlike a frame, a datagram has no padding.
func (p *peeler) readMessages(datagram bool) {
	p.Snapped = p.snapped()
	m, rest, problem := nextMessage(p.span)
	misfit := m.Size != m.Stated || !m.more && rest.size > 0
	if problem == NotSkipped && datagram && misfit && !m.isStandard() {
		problem = SkipSize
	}
	if problem != NotSkipped {
		p.skip(problem, Fronthaul)
		return
	}
	start := p.span
	for m.more && m.Size == m.Stated {
		following, after, problem := nextMessage(rest)
		if problem != NotSkipped {
			p.BrokenChain = true
			break
		}
		p.Messages = append(p.Messages, m)
		m, start, rest = following, rest, after
	}
	p.Trailing = rest.size
	if m.Size != m.Stated || rest.size > 0 {
		p.settleSize(&m, start, datagram)
	}
	p.Messages = append(p.Messages, m)
}

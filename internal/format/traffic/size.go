package traffic

import (
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
)

// settleSize decides between the size field of a packet's last message and the packet's own end, which is the end of s.
// Some radios fill in the field wrongly. But a packet may also have padding, an FCS or a tap's trailer, or have been cut.
func (p *peeler) settleSize(m *Message, s span, datagram bool) {
	// Some senders pad to 64 bytes, and a switch may add a tag after that.
	const mostPadded = 64 - ethernetHeader
	padded := !datagram && p.size <= mostPadded
	if !datagram && !padded && s.size >= ecpri.HeaderSize+fcsSize && p.endsInFCS() {
		s = s.upTo(s.size - fcsSize)
	}
	toEnd := *m
	toEnd.extendTo(s)
	switch {
	case m.Stated > toEnd.Size:
		*m = toEnd
		p.Trailing = 0
		// The frame may have been cut, unless its sections end with it and not with the size field.
		if !padded && (!isORAN(s) || likelihood(m, m.Size) == 0 || likelihood(m, m.Stated) > 0 && m.Stated > m.Size+3) {
			p.Unseen += m.Stated - m.Size
		}
	case m.Size == toEnd.Size:
	case understates(m, &toEnd, isORAN(s), padded):
		*m = toEnd
		p.Trailing = 0
	case !padded:
		p.Unexplained = toEnd.Size - m.Size
	}
}

// understates reports whether a message makes sense only if it runs to the packet's end.
func understates(stated, toEnd *Message, isORAN, padded bool) bool {
	// leastORAN is the header, and a section with one PRB of 1 bit.
	const leastWithIDs, leastORAN = 4, 8 + 4 + 3
	switch {
	case stated.Type <= ecpri.GenericData && stated.Size < leastWithIDs:
		return true
	case !isORAN:
		return false
	case stated.Size < leastORAN:
		return true
	case padded:
		return false
	case stated.Type == ecpri.RealTimeControl:
		var r oran.Request
		return stated.Whole() && r.Unmarshal(stated.Payload()) != nil && r.Unmarshal(toEnd.Payload()) == nil
	}
	return likelihood(toEnd, toEnd.Size) > likelihood(stated, stated.Size)
}

// likelihood is 0 if no layout gives a U-plane message that size. It is higher for an exact fit, and still higher with exponents.
func likelihood(m *Message, size int) (best int) {
	for layout := range oran.Layouts {
		content, fits := layout.Fit(m.Payload(), size)
		if !fits || m.Type != ecpri.IQData || layout.Selective() {
			continue
		}
		grade := 1
		if content.Spare == 0 {
			grade++
		}
		if content.Exponents && !content.Scalers {
			grade += 2
		}
		best = max(best, grade)
	}
	return best
}

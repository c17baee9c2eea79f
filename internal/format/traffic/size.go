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
		if !padded && !(isORAN(s) && fitsExactly(m).any) {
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
	}
	longer, shorter := fitsExactly(toEnd), fitsExactly(stated)
	return longer.any && !shorter.any || longer.exponents && !shorter.exponents
}

// exactFit says whether any layout fills a U-plane message, and whether one also finds an exponent before each PRB.
type exactFit struct{ any, exponents bool }

func fitsExactly(m *Message) (fit exactFit) {
	for layout := range oran.Layouts {
		if _, fits := layout.Fit(m.Payload(), m.Size); fits && m.Type == ecpri.IQData {
			fit.any = true
		}
	}
	return fit
}

package oran

import (
	"cranemu/adc"
	"cranemu/fronthaul/ecpri"
)

// CPlaneSize is the bytes of a whole C-plane message, eCPRI header included.
const CPlaneSize = ecpri.HeaderSize + headerSize + 4 + sectionSize + 4

// maxBeam is the largest beam id.
const maxBeam = 1<<15 - 1

// CPlane is the payload of a real-time control message with one section of type 1.
// It requests one symbol of an eAxC in block floating point. No width says "send nothing".
//
//	bits   64         8          8          8        8      32        12         4       1     15
//	   +--------+-----------+--------+-----------+---+---------+--------+-----------+----+--------+
//	   | Header | count = 1 | type 1 | udCompHdr | 0 | Section | reMask | numSymbol | ef | beamId |
//	   +--------+-----------+--------+-----------+---+---------+--------+-----------+----+--------+
type CPlane struct {
	Header
	Section Section
	Width   adc.Width
	Beam    uint16
}

// Append appends the whole message.
func (c *CPlane) Append(b []byte) []byte {
	r := Request{Header: c.Header, Type: Channels, Compression: Compression{BFP, c.Width}}
	return r.Append(b, RequestSection{Section: c.Section, REMask: AllElements, Symbols: 1, Beam: c.Beam})
}

// Unmarshal reads a message's payload. It refuses what CPlane cannot express.
func (c *CPlane) Unmarshal(payload []byte) error {
	if len(payload) != CPlaneSize-ecpri.HeaderSize {
		return errSize
	}
	var r Request
	var s RequestSection
	err := r.Unmarshal(payload)
	c.Header = r.Header
	if err != nil {
		return err
	}
	r.Next(&s)
	if !s.plain() || s.REMask != AllElements || s.Symbols != 1 || r.Compression.Method != BFP || !r.Compression.Writable() {
		return ErrUnsupported
	}
	c.Section, c.Width, c.Beam = s.Section, r.Compression.Width, s.Beam
	return nil
}

package oran

import (
	"encoding/binary"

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

const (
	oneSectionOfType1      = 0x0101
	allElementsOfOneSymbol = 0xfff<<4 | 1
)

// Append appends the whole message.
func (c *CPlane) Append(b []byte) []byte {
	b = c.append(ecpri.AppendHeader(b, ecpri.RealTimeControl, CPlaneSize-ecpri.HeaderSize))
	b = binary.BigEndian.AppendUint16(b, oneSectionOfType1)
	b = c.Section.append(appendCompression(b, c.Width))
	b = binary.BigEndian.AppendUint16(b, allElementsOfOneSymbol)
	return binary.BigEndian.AppendUint16(b, c.Beam&maxBeam)
}

// Unmarshal reads a message's payload. It refuses what CPlane cannot express.
func (c *CPlane) Unmarshal(payload []byte) error {
	if len(payload) != CPlaneSize-ecpri.HeaderSize {
		return errSize
	}
	if err := c.Header.Unmarshal(payload); err != nil {
		return err
	}
	body := payload[headerSize:]
	width, method := parseCompression(body[2])
	section, plain := parseSection(body[4:])
	beam := binary.BigEndian.Uint16(body[10:])
	oneSection := binary.BigEndian.Uint16(body) == oneSectionOfType1 && payload[3] == unfragmented
	oneSymbol := binary.BigEndian.Uint16(body[8:]) == allElementsOfOneSymbol
	if !oneSection || !oneSymbol || !plain || method != methodBFP || width < MinWidth || beam > maxBeam {
		return errUnsupported
	}
	c.Section = section
	c.Width = width
	c.Beam = beam
	return nil
}

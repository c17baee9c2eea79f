package oran

import (
	"encoding/binary"

	"cranemu/fronthaul/ecpri"
)

// SectionType is the kind of a C-plane message.
type SectionType uint8

// The section types that this package reads and writes.
const (
	// Channels is for most channels, PUSCH among them.
	Channels SectionType = 1
	// PRACH is for random access, and for other numerologies than the carrier's.
	PRACH SectionType = 3
)

const (
	// AllElements is the reMask of a whole PRB. Its highest bit is the lowest subcarrier.
	AllElements = 0xfff
	// MaxSections is the most that one request holds.
	MaxSections = 255

	extensionFollows    = 0x80
	extensionHeaderSize = 2
	maxExtensionSize    = 4 * 255
	weightsExtension    = 1
)

// Request is the payload of a C-plane message. After the Header come:
//
//	type 1  numberOfSections 8, sectionType 8, udCompHdr 8, reserved 8
//	type 3  numberOfSections 8, sectionType 8, timeOffset 16, frameStructure 8, cpLength 16, udCompHdr 8
type Request struct {
	Header
	Type SectionType
	// Compression is the format asked for. Where that is configured instead, this is 16 bits uncompressed.
	Compression Compression

	// These belong to type 3.
	TimeOffset     uint16
	FrameStructure uint8
	CPLength       uint16

	unread []byte
	left   int
	symbol int
}

// RequestSection asks for a Section's PRBs in a run of symbols.
//
//	bits    32       12          4       1     15          24         8
//	   +---------+--------+-----------+----+--------+ - - - - - - + - - - - +------------
//	   | Section | reMask | numSymbol | ef | beamId |  freqOffset, in type 3 | extensions
//	   +---------+--------+-----------+----+--------+ - - - - - - + - - - - +------------
type RequestSection struct {
	Section
	REMask  uint16
	Symbols int
	// Beam is 0 for no beamforming.
	Beam            uint16
	FrequencyOffset int32
	// Weights is empty without extension 1.
	Weights Weights

	// Next sets these two, and Append ignores them.
	// FirstSymbol follows from the label and each symInc so far. The run may reach past the slot.
	FirstSymbol int
	// Skipped counts the extensions of other types.
	Skipped int
}

// Size returns the bytes of a whole message of this type, eCPRI header included, but without extensions.
func (t SectionType) Size(sections int) int {
	return ecpri.HeaderSize + headerSize + t.commonSize() + sections*t.sectionSize()
}

func (t SectionType) commonSize() int {
	if t == PRACH {
		return 8
	}
	return 4
}

func (t SectionType) sectionSize() int { return sectionSize + t.commonSize() }

// Append appends a whole message. It panics unless the type is known and there are 1 to MaxSections sections.
func (r *Request) Append(b []byte, sections ...RequestSection) []byte {
	if r.Type != Channels && r.Type != PRACH || len(sections) < 1 || len(sections) > MaxSections {
		panic("oran: the sections do not fit a request")
	}
	start := len(b)
	b = append(r.append(ecpri.AppendHeader(b, ecpri.RealTimeControl, 0)), byte(len(sections)), byte(r.Type))
	if r.Type == PRACH {
		b = append(binary.BigEndian.AppendUint16(b, r.TimeOffset), r.FrameStructure)
		b = append(binary.BigEndian.AppendUint16(b, r.CPLength), r.Compression.header())
	} else {
		b = append(b, r.Compression.header(), 0)
	}
	for i := range sections {
		b = sections[i].append(b, r.Type)
	}
	setSize(b[start:])
	return b
}

func (s *RequestSection) append(b []byte, t SectionType) []byte {
	beam := s.Beam & maxBeam
	if len(s.Weights) > 0 {
		beam |= extensionFollows << 8
	}
	b = binary.BigEndian.AppendUint16(s.Section.append(b), s.REMask<<4|uint16(s.Symbols&0xf))
	b = binary.BigEndian.AppendUint16(b, beam)
	if t == PRACH {
		b = binary.BigEndian.AppendUint32(b, uint32(s.FrequencyOffset)<<8)
	}
	if len(s.Weights) > 0 {
		b = append(append(b, weightsExtension, byte((extensionHeaderSize+len(s.Weights))/4)), s.Weights...)
	}
	return b
}

// Unmarshal checks a whole payload, and keeps a reference to its sections for Next.
// It ignores what follows the last section. With ErrUnsupported, the Header and the Type are still read.
func (r *Request) Unmarshal(payload []byte) error {
	*r = Request{}
	if err := r.Header.Unmarshal(payload); err != nil {
		return err
	}
	body := payload[headerSize:]
	if len(body) < 2 {
		return errSize
	}
	r.Type = SectionType(body[1])
	switch {
	case r.Type != Channels && r.Type != PRACH || payload[3] != unfragmented:
		return ErrUnsupported
	case len(body) < r.Type.commonSize() || body[0] == 0:
		return errSize
	case r.Type == PRACH:
		r.TimeOffset, r.FrameStructure = binary.BigEndian.Uint16(body[2:]), body[4]
		r.CPLength, r.Compression = binary.BigEndian.Uint16(body[5:]), parseCompression(body[7])
	default:
		r.Compression = parseCompression(body[2])
	}
	sections := body[r.Type.commonSize():]
	var s RequestSection
	for i, rest := 0, sections; i < int(body[0]); i++ {
		size := s.parse(rest, r.Type)
		if size == 0 {
			return errSize
		}
		rest = rest[size:]
	}
	r.unread, r.left, r.symbol = sections, int(body[0]), r.Label.Symbol()
	return nil
}

// Next reads the next section, and reports false after the last. A copy of r can read them again.
func (r *Request) Next(s *RequestSection) bool {
	if r.left == 0 {
		return false
	}
	r.left--
	r.unread = r.unread[s.parse(r.unread, r.Type):]
	if s.NextSymbol {
		r.symbol++
	}
	s.FirstSymbol = r.symbol
	return true
}

// parse returns the section's size with its extensions, or 0 if b does not hold them.
func (s *RequestSection) parse(b []byte, t SectionType) int {
	at := t.sectionSize()
	if len(b) < at {
		return 0
	}
	*s = RequestSection{
		Section: parseSection(b),
		REMask:  binary.BigEndian.Uint16(b[4:]) >> 4,
		Symbols: int(b[5] & 0xf),
		Beam:    binary.BigEndian.Uint16(b[6:]) & maxBeam,
	}
	if t == PRACH {
		s.FrequencyOffset = int32(binary.BigEndian.Uint32(b[8:])) >> 8
	}
	for more := b[6]&extensionFollows != 0; more; {
		if len(b) < at+4 {
			return 0
		}
		kind, size := b[at]&^extensionFollows, 4*int(b[at+1])
		if kind == 11 || kind == 19 || kind == 20 {
			size = 4 * int(binary.BigEndian.Uint16(b[at+1:]))
		}
		if size == 0 || len(b) < at+size {
			return 0
		}
		if kind == weightsExtension {
			s.Weights = b[at+extensionHeaderSize : at+size : at+size]
		} else {
			s.Skipped++
		}
		more = b[at]&extensionFollows != 0
		at += size
	}
	return at
}

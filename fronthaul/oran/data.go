package oran

import "cranemu/fronthaul/ecpri"

const (
	// compressionSize covers udCompHdr and a reserved byte.
	compressionSize = 2
	// spareBytes may follow the last section.
	spareBytes = 3
)

// Format is what both ends must agree on to read U-plane messages. No bit on the wire says it.
type Format struct {
	// CompHeader says that each section has a udCompHdr. Otherwise all are in Static.
	CompHeader bool
	Static     Compression
	// CarrierPRBs is the size of a section whose numPrb is 0. If it is 0, such a section fills its message.
	CarrierPRBs int
	// Padded lets a reader ignore whatever follows the last whole section, and not just 3 bytes.
	// It is for payloads whose end is that of the Ethernet frame.
	Padded bool
}

func (f Format) sectionHeaders() int {
	if f.CompHeader {
		return sectionSize + compressionSize
	}
	return sectionSize
}

// Size returns the bytes of a whole message, eCPRI header included, whose sections hold that many PRBs in all.
func (f Format) Size(sections, prbs int, c Compression) int {
	return ecpri.HeaderSize + headerSize + sections*f.sectionHeaders() + prbs*c.PRBSize()
}

// Data is the payload of a U-plane message: a Header, and sections until the payload ends.
//
//	bytes   4           1       1
//	   +---------+ - - - - - + - +------
//	   | Section | udCompHdr | 0 | PRBs
//	   +---------+ - - - - - + - +------
type Data struct {
	Header

	format Format
	unread []byte
	symbol int
}

// DataSection is the samples of some PRBs in one symbol.
type DataSection struct {
	Section
	// Symbol follows from the label and each symInc so far. It may lie past the slot.
	Symbol      int
	Compression Compression
	// Packed holds the PRBs, for Compression.Decompress. It points into the payload.
	Packed []byte
}

// Count returns how many PRBs the section holds, also if its numPrb is 0.
func (s *DataSection) Count() int { return len(s.Packed) / s.Compression.PRBSize() }

// Unit returns what the lowest bit of the section's nth PRB is worth, on the scale of 16 bits.
// The Compression must be Readable.
func (s *DataSection) Unit(n int) float32 {
	if s.Compression.Method == Uncompressed {
		return s.Compression.topBits()
	}
	return powerOfTwo(int32(s.Packed[n*s.Compression.PRBSize()] & 0xf))
}

// Unmarshal checks a whole payload, and keeps a reference to its sections for Next.
// It accepts block scaling and mu-law too, though they are not Readable.
// If the fault lies past the Header, that is still read.
func (d *Data) Unmarshal(payload []byte, f Format) error {
	*d = Data{format: f}
	if err := d.Header.Unmarshal(payload); err != nil {
		return err
	}
	if payload[3] != unfragmented {
		return ErrUnsupported
	}
	var s DataSection
	end := headerSize
	for end == headerSize || len(payload)-end > spareBytes {
		size, err := s.parse(payload[end:], f)
		isSection := err == nil && s.PRBs > 0
		if f.Padded && end > headerSize && !isSection {
			break
		}
		if err != nil {
			return err
		}
		end += size
	}
	d.unread, d.symbol = payload[headerSize:end], d.Label.Symbol()
	return nil
}

// Next reads the next section, and reports false after the last. A copy of d can read them again.
func (d *Data) Next(s *DataSection) bool {
	size, err := s.parse(d.unread, d.format)
	if err != nil {
		return false
	}
	d.unread = d.unread[size:]
	if s.NextSymbol {
		d.symbol++
	}
	s.Symbol = d.symbol
	return true
}

// parse leaves s alone if it fails.
func (s *DataSection) parse(b []byte, f Format) (size int, err error) {
	at := f.sectionHeaders()
	if len(b) < at {
		return 0, errSize
	}
	section, c := parseSection(b), f.Static
	if f.CompHeader {
		c = parseCompression(b[sectionSize])
	}
	if !c.sized() {
		return 0, ErrUnsupported
	}
	_, count, _ := section.Span(f.CarrierPRBs)
	if count == 0 {
		count = (len(b) - at) / c.PRBSize()
	}
	size = at + count*c.PRBSize()
	if count <= 0 || size > len(b) {
		return 0, errSize
	}
	*s = DataSection{Section: section, Compression: c, Packed: b[at:size:size]}
	return size, nil
}

// appendSection appends a section that holds x. A 16-bit value of 1 stands for step.
func (f Format) appendSection(b []byte, s Section, c Compression, x []complex64, step float32) []byte {
	b = s.append(b)
	if f.CompHeader {
		b = append(b, c.header(), 0)
	}
	return c.appendPRBs(b, x, step)
}

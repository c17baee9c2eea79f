package oran

import (
	"cranemu/adc"
	"cranemu/fronthaul/ecpri"
)

// PRBSamples is how many complex samples a PRB holds.
const PRBSamples = 12

// MinWidth is the narrowest that can be sent. One bit has only the levels -1 and 0.
const MinWidth adc.Width = 2

const uPlaneHeaders = headerSize + sectionSize + compressionSize

// PRBs returns how many PRBs hold that many samples.
func PRBs(samples int) int { return (samples + PRBSamples - 1) / PRBSamples }

// UPlaneSize returns the bytes of a whole message, eCPRI header included.
func UPlaneSize(samples int, w adc.Width) int {
	return ecpri.HeaderSize + uPlaneHeaders + PRBs(samples)*prbSize(w)
}

// UPlaneSamples returns the most samples that a message of that many bytes holds, in whole PRBs.
func UPlaneSamples(size int, w adc.Width) int {
	return PRBSamples * min(max(size-UPlaneSize(0, w), 0)/prbSize(w), MaxPRBs)
}

// UPlane is the payload of an IQ data message that has one section, with udCompHdr.
//
//	bytes   8         4          1       1    1 + 3 x width each
//	    +--------+---------+-----------+---+--------------------
//	    | Header | Section | udCompHdr | 0 | PRBs
//	    +--------+---------+-----------+---+--------------------
type UPlane struct {
	Header
	Section Section
	Width   adc.Width

	blocks []byte
}

// Append appends a whole message that carries x, whose length takes the place of Section.PRBs.
// The last PRB is padded with zeros. A 16-bit value of 1 stands for step, and larger values saturate.
// It panics unless x fills 1 to MaxPRBs PRBs, and Width is from MinWidth to adc.MaxWidth.
func (u *UPlane) Append(b []byte, x []complex64, step float32) []byte {
	prbs := PRBs(len(x))
	if prbs < 1 || prbs > MaxPRBs || u.Width < MinWidth || u.Width > adc.MaxWidth {
		panic("oran: the samples do not fit a section")
	}
	section := u.Section
	section.PRBs = uint8(prbs)
	b = u.append(ecpri.AppendHeader(b, ecpri.IQData, UPlaneSize(len(x), u.Width)-ecpri.HeaderSize))
	return Format{CompHeader: true}.appendSection(b, section, Compression{BFP, u.Width}, x, step)
}

// Unmarshal reads the headers, and keeps a reference to the samples.
func (u *UPlane) Unmarshal(payload []byte) error {
	u.blocks = nil
	if len(payload) < uPlaneHeaders {
		return errSize
	}
	if err := u.Header.Unmarshal(payload); err != nil {
		return err
	}
	var s DataSection
	size, err := s.parse(payload[headerSize:], Format{CompHeader: true})
	switch {
	case err != nil:
		return err
	case !s.plain() || s.Compression.Method != BFP || !s.Compression.Writable() || s.PRBs == 0 || payload[3] != unfragmented:
		return ErrUnsupported
	case headerSize+size != len(payload):
		return errSize
	}
	u.Section, u.Width, u.blocks = s.Section, s.Compression.Width, s.Packed
	return nil
}

// Compressed returns the PRBs that Unmarshal found, for Decompress.
func (u *UPlane) Compressed() []byte { return u.blocks }

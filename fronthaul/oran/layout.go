package oran

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"cranemu/adc"
)

// Layout is one way in which a U-plane flow may be configured. No bit on the wire says which.
// 0 is Dynamic. Then come the static widths, each without and with a udCompParam byte, and last the Selective ones.
type Layout uint8

const (
	// Dynamic has a udCompHdr in each section.
	Dynamic Layout = 0
	// Layouts is how many there are.
	Layouts = firstSelective + Layout(adc.MaxWidth)

	firstSelective = 1 + 2*Layout(adc.MaxWidth)
)

// Width returns a static layout's width.
func (l Layout) Width() adc.Width {
	if l.Selective() {
		return adc.Width(l-firstSelective) + 1
	}
	return adc.Width(l+1) / 2
}

// Compressed reports whether a static layout has a udCompParam byte in each PRB.
// Block floating point, block scaling and mu-law all do, and sizes cannot tell them apart.
func (l Layout) Compressed() bool { return l%2 == 0 && !l.Selective() }

// Selective reports whether each PRB of a static layout has a mask, and holds only the resource elements in it.
func (l Layout) Selective() bool { return l >= firstSelective }

func (l Layout) compression() Compression {
	switch {
	case l.Selective():
		return Compression{selectiveBFP, l.Width()}
	case l.Compressed():
		return Compression{BFP, l.Width()}
	}
	return Compression{Uncompressed, l.Width()}
}

// Content is what a message holds, if it has a given layout.
type Content struct {
	SampleBits, PRBs int
	// LaterSymbols is how many sections move on by a symbol.
	LaterSymbols int
	// Widths has bit w set for each width w in use, and Methods a bit for each method that a udCompHdr names.
	Widths  uint32
	Methods uint16
	// Spare is how many bytes follow the last section.
	Spare int
	// Reserved says that a reserved byte is not 0.
	Reserved bool
	// Exponents says that a section begins with a udCompParam byte that BFP allows, and Scalers with one that it does not.
	Exponents, Scalers bool
}

// carrierSizes are the numbers of PRBs in LTE and NR carriers.
var carrierSizes = []int{
	6, 11, 15, 18, 24, 25, 31, 32, 38, 44, 50, 51, 52, 58, 65, 66, 75, 78, 79, 92, 93, 100, 106, 107,
	119, 121, 132, 133, 135, 160, 162, 188, 189, 216, 217, 242, 245, 264, 270, 273,
}

// Fit reports whether sections of this layout fill a U-plane payload of size bytes, but for up to 3 spare ones.
// payload may be just the start of it, so long as it holds every section's header, and any masks.
func (l Layout) Fit(payload []byte, size int) (Content, bool) {
	var content Content
	at := headerSize
	for at == headerSize || size-at > spareBytes {
		r := sectionReader{payload: payload, size: size, start: at, at: at}
		if !r.read(l, &content) {
			return Content{}, false
		}
		at = r.at
	}
	content.Spare = size - at
	return content, content.SampleBits > 0
}

// sectionReader measures one section, which runs from start to at.
type sectionReader struct {
	payload         []byte
	size, start, at int
	Compression
	Section
	prbs, elements int
}

func (r *sectionReader) has(n int) bool { return r.at+n <= len(r.payload) }

func (r *sectionReader) uint16() uint16 {
	r.at += 2
	return binary.BigEndian.Uint16(r.payload[r.at-2:])
}

func (r *sectionReader) read(l Layout, content *Content) bool {
	if !r.has(sectionSize) {
		return false
	}
	r.Section, r.Compression = parseSection(r.payload[r.at:]), l.compression()
	r.at += sectionSize
	if l == Dynamic {
		if !r.has(compressionSize) {
			return false
		}
		header := r.uint16()
		r.Compression = parseCompression(byte(header >> 8))
		content.Methods |= 1 << r.Method
		content.Reserved = content.Reserved || byte(header) != 0
	}
	if r.Method == BFP && r.has(1) {
		content.Exponents = content.Exponents || r.payload[r.at] <= 0xf
		content.Scalers = content.Scalers || r.payload[r.at] > 0xf
	}
	var fits bool
	switch {
	case r.Method <= modulation:
		fits = r.wholePRBs()
	case r.Method <= maskedModulation:
		fits = r.statedLength() || r.selectedPRBs()
	}
	content.PRBs += r.prbs
	content.SampleBits += 2 * r.elements * int(r.Width)
	content.Widths |= 1 << r.Width
	if r.NextSymbol && r.start > headerSize {
		content.LaterSymbols++
	}
	return fits && r.ends()
}

// ends wants a whole carrier to be the only section, or silent samples would pass for one.
func (r *sectionReader) ends() bool {
	return r.at <= r.size &&
		(r.PRBs > 0 || r.start == headerSize && r.size-r.at <= spareBytes && slices.Contains(carrierSizes, r.prbs))
}

func (r *sectionReader) wholePRBs() bool {
	each := r.PRBSize()
	if r.Method == modulation {
		each--
	}
	if r.prbs = int(r.PRBs); r.prbs == 0 {
		r.prbs = (r.size - r.at) / each
	}
	r.at += r.prbs * each
	r.elements = r.prbs * PRBSamples
	return true
}

// statedLength reads a section that has the optional udCompLen, which is the bytes of the whole section.
func (r *sectionReader) statedLength() bool {
	if !r.has(2) {
		return false
	}
	trial := *r
	end := trial.start + int(trial.uint16())
	if end > r.size || !trial.selectedPRBs() || trial.at != end {
		return false
	}
	*r = trial
	return true
}

// selectedPRBs reads PRBs that hold only the elements in a mask, padded to whole bytes.
//
//	methods 5 and 6, in each PRB    mask 4, exponent or reserved 4, mask 8
//	methods 7 and 8, once           reserved 4, mask of even PRBs 12, reserved 4, mask of odd PRBs 12
//
// Method 7 has an exponent's byte in each PRB.
func (r *sectionReader) selectedPRBs() bool {
	var masks [2]uint16
	if r.Method >= maskedBFP {
		if !r.has(4) {
			return false
		}
		masks = [2]uint16{r.uint16() & AllElements, r.uint16() & AllElements}
		if r.EveryOther {
			masks[1] = masks[0]
		}
	}
	mostPRBs := slices.Max(carrierSizes)
	for r.prbs < int(r.PRBs) || r.PRBs == 0 && r.size-r.at > spareBytes && r.prbs < mostPRBs {
		mask := masks[r.prbs%2]
		switch {
		case r.Method == maskedBFP:
			r.at++
		case r.Method == maskedModulation:
		case r.has(2):
			mask = r.uint16() & 0xf0ff
		default:
			return false
		}
		elements := bits.OnesCount16(mask)
		r.at += (2*elements*int(r.Width) + 7) / 8
		r.elements += elements
		r.prbs++
	}
	return true
}

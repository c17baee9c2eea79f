package oran

import (
	"slices"

	"cranemu/adc"
)

// Layout is one way in which a U-plane flow may be configured. No bit on the wire says which.
// 0 is Dynamic. The others are the static widths, each without and with a udCompParam byte.
type Layout uint8

const (
	// Dynamic has a udCompHdr in each section.
	Dynamic Layout = 0
	// Layouts is how many there are.
	Layouts = 1 + 2*Layout(adc.MaxWidth)
)

// Width returns a static layout's width.
func (l Layout) Width() adc.Width { return adc.Width(l+1) / 2 }

// Compressed reports whether a static layout has a udCompParam byte in each PRB.
// Block floating point, block scaling and mu-law all do, and sizes cannot tell them apart.
func (l Layout) Compressed() bool { return l%2 == 0 }

// Content is what a message holds, if it has a given layout.
type Content struct {
	SampleBits int
	// Widths has bit w set for each width w in use.
	Widths uint32
}

// carrierSizes are the numbers of PRBs in LTE and NR carriers.
var carrierSizes = []int{
	6, 11, 15, 18, 24, 25, 31, 32, 38, 44, 50, 51, 52, 58, 65, 66, 75, 78, 79, 92, 93, 100, 106, 107,
	119, 121, 132, 133, 135, 160, 162, 188, 189, 216, 217, 242, 245, 264, 270, 273,
}

// Fit reports whether sections of this layout fill a U-plane payload of size bytes exactly.
// payload may be just the start of it, so long as it holds every section's header.
func (l Layout) Fit(payload []byte, size int) (Content, bool) {
	var content Content
	headers := sectionSize
	if l == Dynamic {
		headers += compressionSize
	}
	at := headerSize
	for at < size {
		if at+headers > len(payload) {
			return Content{}, false
		}
		section := parseSection(payload[at:])
		c := Compression{Uncompressed, l.Width()}
		if l == Dynamic {
			c = parseCompression(payload[at+sectionSize])
			if !c.sized() || payload[at+sectionSize+1] != 0 {
				return Content{}, false
			}
		} else if l.Compressed() {
			c.Method = BFP
		}
		width, each := c.Width, c.PRBSize()
		prbs := int(section.PRBs)
		if prbs == 0 {
			// A whole carrier must be the only section, or silent samples would pass for one.
			prbs = (size - at - headers) / each
			if at != headerSize || at+headers+prbs*each != size || !slices.Contains(carrierSizes, prbs) {
				return Content{}, false
			}
		}
		at += headers + prbs*each
		content.SampleBits += prbs * 2 * PRBSamples * int(width)
		content.Widths |= 1 << width
	}
	return content, at == size && content.SampleBits > 0
}

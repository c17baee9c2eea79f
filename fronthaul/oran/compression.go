package oran

import (
	"fmt"
	"slices"

	"cranemu/adc"
)

// Method is a way to compress samples or weights.
type Method uint8

// The methods that this package reads and writes.
const (
	Uncompressed Method = 0
	BFP          Method = 1
)

// Methods up to mu-law have PRBs of a fixed size, so their sections can at least be counted.
const muLaw Method = 3

// The methods that only a Layout measures.
const (
	modulation       Method = 4
	selectiveBFP     Method = 5
	maskedBFP        Method = 7
	maskedModulation Method = 8
)

var methodNames = [...]string{
	"uncompressed", "BFP", "block scaling", "mu-law", "modulation compression",
	"BFP with selective RE sending", "modulation compression with selective RE sending",
	"BFP with selective RE sending by section masks", "modulation compression with selective RE sending by section masks",
}

func (m Method) String() string {
	if int(m) < len(methodNames) {
		return methodNames[m]
	}
	return fmt.Sprint("method ", uint8(m))
}

// Compression is what udCompHdr and bfwCompHdr say: 4 bits of width, with 0 for 16, and 4 of method.
//
// All values are on a scale of 16 bits. An uncompressed value that is narrower holds their top bits.
type Compression struct {
	Method Method
	Width  adc.Width
}

func parseCompression(header byte) Compression {
	return Compression{Method: Method(header & 0xf), Width: adc.Width((header>>4-1)&0xf + 1)}
}

func (c Compression) header() byte { return byte(c.Width)<<4 | byte(c.Method&0xf) }

func (c Compression) String() string { return fmt.Sprintf("%d-bit %v", c.Width, c.Method) }

// Readable reports whether values in this format can be decompressed.
func (c Compression) Readable() bool { return c.Method <= BFP && c.sized() }

// Writable reports whether values can be sent in this format.
func (c Compression) Writable() bool { return c.Readable() && c.Width >= MinWidth }

func (c Compression) sized() bool {
	return c.Method <= muLaw && c.Width >= 1 && c.Width <= adc.MaxWidth
}

// PRBSize returns the bytes of one PRB.
func (c Compression) PRBSize() int {
	if c.Method == Uncompressed {
		return prbSize(c.Width) - 1
	}
	return prbSize(c.Width)
}

// topBits is the value of an uncompressed sample's lowest bit.
func (c Compression) topBits() float32 { return powerOfTwo(int32(adc.MaxWidth - c.Width)) }

// appendPRBs pads the last PRB with zeros. A 16-bit value of 1 stands for step.
func (c Compression) appendPRBs(b []byte, x []complex64, step float32) []byte {
	start, size := len(b), c.PRBSize()
	b = slices.Grow(b, PRBs(len(x))*size)[:start+PRBs(len(x))*size]
	if c.Method == BFP {
		compress(b[start:], x, c.Width, step)
		return b
	}
	q := newQuantizer(c.Width, step*c.topBits())
	q.maxExponent = 0
	for out := b[start:]; len(x) > 0; out = out[size:] {
		var padded prb
		var room [prbRoom]byte
		x = x[copy(padded[:], x):]
		q.packAll(room[:], padded[:])
		copy(out[:size], room[1:])
	}
	return b
}

// Decompress fills x from the PRBs in `in`, which must hold that many samples.
// A 16-bit value of 1 becomes step. It panics unless c is Readable.
func (c Compression) Decompress(x []complex64, in []byte, step float32) {
	if !c.Readable() {
		panic("oran: cannot decompress this format")
	}
	if c.Method == BFP {
		Decompress(x, in, c.Width, step)
		return
	}
	for size := c.PRBSize(); len(x) > 0; in = in[size:] {
		var whole prb
		var room [prbRoom]byte
		copy(room[1:], in[:size])
		unpack(&whole, &room, uint(c.Width), step*c.topBits())
		x = x[copy(x, whole[:]):]
	}
}

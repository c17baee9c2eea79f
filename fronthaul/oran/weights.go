package oran

import (
	"math"

	"cranemu/adc"
)

// weightOfOne is the 16-bit value of a weight of 1.
const weightOfOne = 1 << 15

// Weights is section extension 1 without its first two bytes: a beam's weight for each chain.
// The message does not say how many there are.
//
//	bits     8             8          width  width
//	   +------------+--------------+------+------+-----+-----------------------------+
//	   | bfwCompHdr | bfwCompParam |  I 0 |  Q 0 | ... | zeros, to a word's boundary |
//	   +------------+--------------+------+------+-----+-----------------------------+
//
// Uncompressed weights have no bfwCompParam. For BFP it is the exponent of the whole vector.
type Weights []byte

// WeightsSize returns the bytes of a whole extension that holds n weights.
func WeightsSize(n int, c Compression) int {
	return (extensionHeaderSize + weightsStart(c) + (2*n*int(c.Width)+7)/8 + 3) &^ 3
}

func weightsStart(c Compression) int {
	if c.Method == Uncompressed {
		return 1
	}
	return 2
}

// Pack returns w in place of the old weights, whose memory it uses. Parts beyond 1 saturate.
// It panics unless c is Writable and the extension fits 1020 bytes.
func (p Weights) Pack(w []complex64, c Compression) Weights {
	size := WeightsSize(len(w), c)
	if !c.Writable() || size > maxExtensionSize {
		panic("oran: the weights do not fit an extension")
	}
	largest := int64(1)<<(c.Width-1) - 1
	exponent := int32(adc.MaxWidth - c.Width)
	b := p[:0]
	b = append(b, c.header())
	if c.Method == BFP {
		var peak float32
		for _, v := range w {
			peak = max(peak, real(v), -real(v), imag(v), -imag(v))
		}
		for exponent > 0 && peak*weightOfOne <= float32(largest)*powerOfTwo(exponent-1) {
			exponent--
		}
		b = append(b, byte(exponent))
	}
	scale := weightOfOne * powerOfTwo(-exponent)
	var held uint64
	var bits adc.Width
	for _, v := range w {
		held = (held<<c.Width|weightPart(real(v), scale, largest))<<c.Width | weightPart(imag(v), scale, largest)
		for bits += 2 * c.Width; bits >= 8; bits -= 8 {
			b = append(b, byte(held>>(bits-8)))
		}
	}
	if bits > 0 {
		b = append(b, byte(held<<(8-bits)))
	}
	for len(b) < size-extensionHeaderSize {
		b = append(b, 0)
	}
	return b
}

func weightPart(v, scale float32, largest int64) uint64 {
	return mantissa(float32(math.Max(-1, math.Min(float64(v), 1))), scale, largest)
}

// Compression returns the format of weights that are not empty.
func (p Weights) Compression() Compression { return parseCompression(p[0]) }

// Unpack fills w. It reports false, and leaves w alone, unless the format is Readable
// and the extension has the size that len(w) weights give it.
func (p Weights) Unpack(w []complex64) bool {
	if len(p) == 0 {
		return false
	}
	c := p.Compression()
	if !c.Readable() || WeightsSize(len(w), c) != extensionHeaderSize+len(p) {
		return false
	}
	scale := c.topBits() / weightOfOne
	if c.Method == BFP {
		scale = powerOfTwo(int32(p[1]&0xf)) / weightOfOne
	}
	in := p[weightsStart(c):]
	var held uint64
	var bits adc.Width
	for i := range w {
		for ; bits < 2*c.Width; bits += 8 {
			held, in = held<<8|uint64(in[0]), in[1:]
		}
		w[i] = topSample(held<<(64-bits), uint(c.Width), scale)
		bits -= 2 * c.Width
	}
	return true
}

package kernel

import "math"

const maxWidth = 16

// floor rounds down, and makes zero of NaN.
func floor(x float32) float32 {
	if math.IsNaN(float64(x)) {
		return 0
	}
	return float32(math.Floor(float64(x)))
}

// Convert is an ADC in place: each part v becomes (floor(v/step) + 0.5) step, clamped to ±limit.
// It returns how many parts (two to a sample) were clamped. NaN counts as zero.
func Convert(x []complex64, step, limit float32) (clipped int) {
	done, clipped := convertVector(x, step, limit)
	values := parts(x[done:])
	for i, v := range values {
		middle := (floor(v/step) + 0.5) * step
		switch {
		case middle < -limit:
			middle, clipped = -limit, clipped+1
		case !(middle <= limit): // or NaN, from a step of zero
			middle, clipped = limit, clipped+1
		}
		values[i] = middle
	}
	return clipped
}

// PackedSize returns the bytes that Pack makes of so many samples.
func PackedSize(samples, width int) int { return (2*samples*width + 7) / 8 }

// packed returns the bytes of buffer that so many samples take.
func packed(buffer []byte, samples, width int) []byte {
	if width < 1 || width > maxWidth {
		panic("kernel: a code has 1 to 16 bits")
	}
	size := PackedSize(samples, width)
	if len(buffer) < size {
		panic("kernel: the buffer is shorter than its packed samples")
	}
	return buffer[:size]
}

// Pack writes the mid-rise codes floor(v/step), clamped to width bits (1 to 16) of two's complement.
// NaN counts as zero. Every path gives the same bytes. Two samples at a width of 3:
//
//	 7  6  5  4  3  2  1  0   7  6  5  4  3  2  1  0
//	+--------+--------+---------+--------+-----------+
//	|   I0   |   Q0   |   I1    |   Q1   | 0  0  0  0|
//	+--------+--------+---------+--------+-----------+
func Pack(dst []byte, x []complex64, step float32, width int) {
	dst = packed(dst, len(x), width)
	pack(dst[:len(dst):len(dst)], x, step, width)
}

// AppendPacked is Pack at the end of b, which must have the capacity. It may overwrite 16 bytes of the
// capacity that is left, which makes it much quicker for short runs.
func AppendPacked(b []byte, x []complex64, step float32, width int) []byte {
	dst := packed(b[len(b):cap(b)], len(x), width)
	pack(dst, x, step, width)
	return b[:len(b)+len(dst)]
}

func pack(dst []byte, x []complex64, step float32, width int) {
	if packVector(dst, x, step, width) {
		return
	}
	half := float32(int(1) << (width - 1))
	var pending uint32
	held, n := 0, 0
	for _, v := range parts(x) {
		code := int32(max(-half, min(half-1, floor(v/step))))
		pending = pending<<width | uint32(code)&(1<<width-1)
		for held += width; held >= 8; n++ {
			held -= 8
			dst[n] = byte(pending >> held)
		}
	}
	if held > 0 {
		dst[n] = byte(pending << (8 - held))
	}
}

// Unpack reads what Pack wrote, and gives each code the value (code + 0.5) step.
func Unpack(dst []complex64, src []byte, step float32, width int) {
	src = packed(src, len(dst), width)
	if unpackVector(dst, src, step, width) {
		return
	}
	var pending uint32
	held, n := 0, 0
	values := parts(dst)
	for i := range values {
		for ; held < width; n++ {
			pending = pending<<8 | uint32(src[n])
			held += 8
		}
		code := int32(pending<<(32-held)) >> (32 - width)
		held -= width
		values[i] = (float32(code) + 0.5) * step
	}
}

package kernel

// constellations[bitsPerAxis][bits] is the point for a symbol's bits, the first bit highest.
var constellations = func() (all [5][256]complex64) {
	for bitsPerAxis := 1; bitsPerAxis <= 4; bitsPerAxis++ {
		for bits := range 1 << (2 * bitsPerAxis) {
			all[bitsPerAxis][bits] = complex(axisLevel(bits>>1, bitsPerAxis), axisLevel(bits, bitsPerAxis))
		}
	}
	return all
}()

// axisLevel is s0 (8 - s2 (4 - s4 (2 - s6))) and its shorter forms, of every second bit up from the lowest.
func axisLevel(bits, bitsPerAxis int) float32 {
	level := 0
	for i := range bitsPerAxis {
		sign := 1 - 2*(bits>>(2*i)&1)
		level = sign * (1<<i - level)
	}
	return float32(level) * qamUnit(bitsPerAxis)
}

// Modulate fills dst with the QAM symbols of TS 38.211 clause 5.1, at 1 to 4 bits per axis.
// The first bit is the highest of the first byte. Every path gives the same symbols.
func Modulate(dst []complex64, bits []byte, bitsPerAxis int) {
	mustBeQAM(bitsPerAxis)
	bits = packed(bits, len(dst), bitsPerAxis)
	done := modulateVector(dst, bits, bitsPerAxis)
	points, width := &constellations[bitsPerAxis], 2*bitsPerAxis
	var pending uint32
	held, next := 0, done*width/8
	for i := done; i < len(dst); i++ {
		if held < width {
			pending = pending<<8 | uint32(bits[next])
			held += 8
			next++
		}
		held -= width
		dst[i] = points[byte(pending>>held)&(1<<width-1)]
	}
}

func mustBeQAM(bitsPerAxis int) {
	if bitsPerAxis < 1 || bitsPerAxis > 4 {
		panic("kernel: QAM has 1 to 4 bits per axis")
	}
}

// FlipSigns negates each soft bit whose bit is 1. The first bit is the highest of the first byte.
func FlipSigns(soft []int8, bits []byte) {
	if len(bits) < (len(soft)+7)/8 {
		panic("kernel: there are fewer bits than soft bits")
	}
	for i := flipSignsVector(soft, bits); i < len(soft); i++ {
		flip := int8(bits[i/8]<<(i%8)) >> 7
		soft[i] = soft[i] ^ flip - flip
	}
}

// Pick fills dst with the first run samples of every period of src.
func Pick(dst, src []complex64, run, period int) {
	if run == 1 && period == 2 {
		done := pickEvenVector(dst, src)
		dst, src = dst[done:], src[2*done:]
	}
	for offset := range run {
		for to, from := offset, offset; to < len(dst); to, from = to+run, from+period {
			dst[to] = src[from]
		}
	}
}

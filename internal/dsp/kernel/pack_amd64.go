package kernel

// Four samples are eight codes, which fill exactly width bytes. The assembly moves 16 bytes for
// each such group whatever the width, so the end of a run goes through buffers with room to spare.
const (
	groupSamples = 4
	groupReach   = 16 // bytes
	packBlock    = 16 // samples: a whole number of turns of either path's loops
	// What is left is longest at a width of 1: under groupReach groups, and part of a block.
	spareSamples = groupReach*groupSamples + packBlock
	spareBytes   = spareSamples/groupSamples*maxWidth + groupReach
)

var packLayouts, unpackLayouts = func() (pack [maxWidth + 1][3][16]byte, unpack [maxWidth + 1][3][64]byte) {
	for width := 1; width <= maxWidth; width++ {
		pack[width], unpack[width] = packLayout(width), unpackLayout(width)
	}
	return pack, unpack
}()

// packLayout tells how to join two 64-bit words, each with four codes at its top. Row 0 holds
// their right shifts: at an odd width the second word starts in the middle of a byte.
// Rows 1 and 2 name the byte of the first and of the second word that goes into each output byte.
func packLayout(width int) (layout [3][16]byte) {
	const nothing = 0x80
	layout[0][8] = byte(4 * width % 8)
	for out := range groupReach {
		layout[1][out], layout[2][out] = nothing, nothing
		if out < 8 {
			layout[1][out] = byte(7 - out)
		}
		if in := out - width/2; in >= 0 && in < 8 {
			layout[2][out] = byte(15 - in)
		}
	}
	return layout
}

// unpackLayout tells each 32-bit element which bytes hold its code (row 0), the left shift that
// takes the code to the top (row 1), and the right shift that extends its sign (row 2).
func unpackLayout(width int) (layout [3][64]byte) {
	for element := range 16 {
		firstBit := element % 8 * width
		for i := range 4 {
			layout[0][4*element+3-i] = byte(min(firstBit/8+i, groupReach-1))
		}
		layout[1][4*element] = byte(firstBit % 8)
		layout[2][4*element] = byte(32 - width)
	}
	return layout
}

// inPlace returns how many samples the assembly can take without reaching past the capacity of their
// packed bytes, and the bytes that they fill.
func inPlace(packed []byte, samples, width int) (done, bytes int) {
	if cap(packed)-len(packed) >= groupReach {
		done = samples &^ (packBlock - 1)
		return done, done / groupSamples * width
	}
	groupsReached := (groupReach - 1) / width // beyond the last one taken
	done = max(0, samples-groupsReached*groupSamples) &^ (packBlock - 1)
	return done, done / groupSamples * width
}

func wholeBlocks(samples int) int { return (samples + packBlock - 1) &^ (packBlock - 1) }

func packVector(dst []byte, x []complex64, step float32, width int) (handled bool) {
	if active == portable {
		return false
	}
	done, bytes := inPlace(dst, len(x), width)
	if done > 0 {
		packBlocks(dst, x[:done], step, width)
	}
	if done < len(x) {
		var in [spareSamples]complex64
		var out [spareBytes]byte
		packBlocks(out[:], in[:wholeBlocks(copy(in[:], x[done:]))], step, width)
		copy(dst[bytes:], out[:])
	}
	return true
}

func packBlocks(dst []byte, x []complex64, step float32, width int) {
	if active == avx512 {
		packAVX512(&dst[0], &x[0], len(x), step, width, &packLayouts[width])
	} else {
		packAVX2(&dst[0], &x[0], len(x), step, width, &packLayouts[width])
	}
}

func unpackVector(dst []complex64, src []byte, step float32, width int) (handled bool) {
	if active == portable {
		return false
	}
	done, bytes := inPlace(src, len(dst), width)
	if done > 0 {
		unpackBlocks(dst[:done], src, step, width)
	}
	if done < len(dst) {
		var in [spareBytes]byte
		var out [spareSamples]complex64
		copy(in[:], src[bytes:])
		unpackBlocks(out[:wholeBlocks(len(dst)-done)], in[:], step, width)
		copy(dst[done:], out[:])
	}
	return true
}

func unpackBlocks(dst []complex64, src []byte, step float32, width int) {
	if active == avx512 {
		unpackAVX512(&dst[0], &src[0], len(dst), step, width, &unpackLayouts[width])
	} else {
		unpackAVX2(&dst[0], &src[0], len(dst), step, width, &unpackLayouts[width])
	}
}

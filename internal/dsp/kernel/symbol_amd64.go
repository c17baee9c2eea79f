package kernel

import "math"

// split shares samples between the paths: AVX-512 takes those up to wide, and AVX2 those from there up to done.
// A PRB is three of AVX2's vectors, so whole PRBs leave nothing to the portable code.
func split(samples int) (wide, done int) {
	if active == portable {
		return 0, 0
	}
	if active == avx512 {
		wide = samples &^ (avx512Samples - 1)
	}
	return wide, samples &^ (avx2Samples - 1)
}

func mulHEachVector(dst, a, b *Batch) int {
	const s = sampleBytes
	wide, done := split(dst.Len)
	if wide > 0 {
		mulHEachAVX512(&dst.Data[0], &a.Data[0], &b.Data[0], dst.RowStride*s, dst.ColStride*s,
			a.RowStride*s, a.ColStride*s, b.RowStride*s, b.ColStride*s, dst.Rows, a.Rows, dst.Cols, wide*s)
	}
	if done > wide {
		mulHEachAVX2(&dst.Data[wide], &a.Data[wide], &b.Data[wide], dst.RowStride*s, dst.ColStride*s,
			a.RowStride*s, a.ColStride*s, b.RowStride*s, b.ColStride*s, dst.Rows, a.Rows, dst.Cols, (done-wide)*s)
	}
	return done
}

func invertLoadedEachVector(a *Batch) int {
	const s = sampleBytes
	wide, done := split(a.Len)
	if wide > 0 {
		invertLoadedEachAVX512(&a.Data[0], a.RowStride*s, a.ColStride*s, a.Rows, wide*s)
	}
	if done > wide {
		invertLoadedEachAVX2(&a.Data[wide], a.RowStride*s, a.ColStride*s, a.Rows, (done-wide)*s)
	}
	return done
}

func addScaledColumnsVector(dst, x *Batch, scale []float32) int {
	const s = sampleBytes
	wide, done := split(dst.Len)
	if wide > 0 {
		addScaledColumnsAVX512(&dst.Data[0], &x.Data[0], &scale[0],
			dst.RowStride*s, dst.ColStride*s, x.RowStride*s, x.ColStride*s, dst.Rows, dst.Cols, wide*s)
	}
	if done > wide {
		addScaledColumnsAVX2(&dst.Data[wide], &x.Data[wide], &scale[0],
			dst.RowStride*s, dst.ColStride*s, x.RowStride*s, x.ColStride*s, dst.Rows, dst.Cols, (done-wide)*s)
	}
	return done
}

func pickEvenVector(dst, src []complex64) int {
	wide, done := split(min(len(dst), len(src)/2))
	if wide > 0 {
		pickEvenAVX512(&dst[0], &src[0], wide)
	}
	if done > wide {
		pickEvenAVX2(&dst[wide], &src[2*wide], done-wide)
	}
	return done
}

func flipSignsVector(soft []int8, bits []byte) (done int) {
	switch done = wholeVectors(len(soft)/sampleBytes) * sampleBytes; {
	case done == 0:
	case active == avx512:
		flipSignsAVX512(&soft[0], &bits[0], done)
	default:
		flipSignsAVX2(&soft[0], &bits[0], done)
	}
	return done
}

var modulationLayouts = [...][3][16]uint32{
	1: modulationLayout(1), 2: modulationLayout(2), 3: modulationLayout(3), 4: modulationLayout(4),
}

// modulationLayout tells each part of a vector which two bytes hold its bits (row 0), and the left shift that
// takes its sign to the top (row 1). Row 2 holds the sizes for the next three bits of an axis, which the
// assembly brings together as bits 1, 2 and 0 of an index.
func modulationLayout(bitsPerAxis int) (layout [3][16]uint32) {
	for i := range 16 {
		firstBit := i/2*2*bitsPerAxis + i%2
		layout[0][i] = uint32(firstBit/8<<24 | (firstBit/8+1)<<16)
		layout[1][i] = uint32(firstBit % 8)
		spaced := (i>>1&1)<<4 | (i>>2&1)<<2 | i&1
		layout[2][i] = math.Float32bits(axisLevel(spaced>>(2*(4-bitsPerAxis)), bitsPerAxis))
	}
	return layout
}

func modulateVector(dst []complex64, bits []byte, bitsPerAxis int) (done int) {
	// The assembly reads 8 bytes from the start of each vector's bits.
	const reach = 8
	withinReach := max(0, len(bits)-reach) * 4 / bitsPerAxis
	switch done = wholeVectors(min(len(dst), withinReach)); {
	case done == 0:
	case active == avx512:
		modulateAVX512(&dst[0], &bits[0], done, bitsPerAxis, &modulationLayouts[bitsPerAxis])
	default:
		modulateAVX2(&dst[0], &bits[0], done, bitsPerAxis, &modulationLayouts[bitsPerAxis])
	}
	return done
}

type demapKernel func(soft *int8, symbols, estimates, mse *complex64,
	softStride, symbolStride, estimateStride, rows, length int, unit, scale, limit float32)

// Through these tables the samples escape to the heap, where a receiver's buffers are anyway.
var (
	demapsAVX2   = [...]demapKernel{1: demap2AVX2, 2: demap4AVX2, 3: demap6AVX2, 4: demap8AVX2}
	demapsAVX512 = [...]demapKernel{1: demap2AVX512, 2: demap4AVX512, 3: demap6AVX512, 4: demap8AVX512}
)

func demapVector(soft []int8, symbols, estimates *Matrix, mse []complex64, d demapping) int {
	const s = sampleBytes
	width := 2 * d.bitsPerAxis
	run := func(kernel demapKernel, from, to int) {
		if to > from {
			kernel(&soft[from*width], &symbols.Data[from], &estimates.Data[from], &mse[from],
				symbols.Stride*width, symbols.Stride*s, estimates.Stride*s, symbols.Rows, (to-from)*s,
				d.unit, d.scale, d.limit)
		}
	}
	wide, done := split(len(mse))
	run(demapsAVX512[d.bitsPerAxis], 0, wide)
	run(demapsAVX2[d.bitsPerAxis], wide, done)
	return done
}

package kernel

const neonPanel = 8 // columns

// Every arm64 processor has NEON.
func supported() []path { return []path{neon, portable} }

// mulNEON computes whole panels of columns. Strides are in bytes.
//
//go:noescape
func mulNEON(dst, a, b *complex64, dstStride, aStride, bStride, rows, inner, panels int)

func mulGrain() int { return neonPanel }

func mulColumns(dst, a, b *Matrix, first, cols int) {
	mulNEON(&dst.Data[first], &a.Data[0], &b.Data[first],
		dst.Stride*sampleBytes, a.Stride*sampleBytes, b.Stride*sampleBytes, a.Rows, a.Cols, cols/neonPanel)
}

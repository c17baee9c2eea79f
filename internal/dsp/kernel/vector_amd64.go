package kernel

import "golang.org/x/sys/cpu"

// The functions here hand the assembly as many whole vectors as there are, and return how many
// samples that covered. They call it by name: through a function value, arguments would escape to the heap.

const (
	avx2Samples   = 4  // in a vector
	avx512Samples = 8  // in a vector
	randomBlock   = 32 // samples: a whole number of turns of either path's random loops
)

func supported() []path {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return []path{portable}
	case !x.HasAVX512F || !x.HasAVX512DQ || !x.HasAVX512BW || !x.HasAVX512VL:
		return []path{avx2, portable}
	}
	return []path{avx512, avx2, portable}
}

// wholeVectors returns how many of the samples the active path takes.
func wholeVectors(samples int) int {
	switch active {
	case avx512:
		return samples &^ (avx512Samples - 1)
	case avx2:
		return samples &^ (avx2Samples - 1)
	}
	return 0
}

// mulGrain is the number of columns that mulColumns takes a multiple of.
func mulGrain() int {
	if active == avx2 {
		return avx2Samples
	}
	return 1
}

func mulColumns(dst, a, b *Matrix, first, cols int) {
	dstStride, aStride, bStride := dst.Stride*sampleBytes, a.Stride*sampleBytes, b.Stride*sampleBytes
	if active == avx512 {
		mulAVX512(&dst.Data[first], &a.Data[0], &b.Data[first], dstStride, aStride, bStride, a.Rows, a.Cols, cols)
	} else {
		mulAVX2(&dst.Data[first], &a.Data[0], &b.Data[first], dstStride, aStride, bStride, a.Rows, a.Cols, cols)
	}
}

// noiseVector makes the last samples in a block of their own, so that rounding does not depend on the length.
func noiseVector(dst []complex64, s sequence) (done int) {
	if active == portable {
		return 0
	}
	if done = len(dst) &^ (randomBlock - 1); done > 0 {
		noiseBlocks(dst[:done], s)
	}
	if done < len(dst) {
		var last [randomBlock]complex64
		noiseBlocks(last[:], s.skip(done))
		copy(dst[done:], last[:])
	}
	return len(dst)
}

func noiseBlocks(dst []complex64, s sequence) {
	if active == avx512 {
		noiseAVX512(&dst[0], len(dst), s.counter, s.salt, s.secondSalt)
	} else {
		noiseAVX2(&dst[0], len(dst), s.counter, s.salt, s.secondSalt)
	}
}

func qamVector(dst []complex64, s sequence, top uint32, unit float32) (done int) {
	switch done = wholeVectors(len(dst)) &^ (randomBlock - 1); {
	case done == 0:
	case active == avx512:
		qamAVX512(&dst[0], done, s.counter, s.salt, top, unit)
	default:
		qamAVX2(&dst[0], done, s.counter, s.salt, top, unit)
	}
	return done
}

func convertVector(x []complex64, step, limit float32) (done, clipped int) {
	switch done = wholeVectors(len(x)); {
	case done == 0:
	case active == avx512:
		clipped = convertAVX512(&x[0], done, step, limit)
	default:
		clipped = convertAVX2(&x[0], done, step, limit)
	}
	return done, clipped
}

func levelVector(x []complex64) (done int, energy, peak float32) {
	switch done = wholeVectors(len(x)); {
	case done == 0:
	case active == avx512:
		energy, peak = levelAVX512(&x[0], done)
	default:
		energy, peak = levelAVX2(&x[0], done)
	}
	return done, energy, peak
}

func errorEnergyVector(got, want []complex64) (done int, energy float32) {
	switch done = wholeVectors(len(got)); {
	case done == 0:
	case active == avx512:
		energy = errorEnergyAVX512(&got[0], &want[0], done)
	default:
		energy = errorEnergyAVX2(&got[0], &want[0], done)
	}
	return done, energy
}

func correlateVector(a, b []complex64) (done int, sum complex64) {
	switch done = wholeVectors(len(a)); {
	case done == 0:
	case active == avx512:
		sum = complex(correlateAVX512(&a[0], &b[0], done))
	default:
		sum = complex(correlateAVX2(&a[0], &b[0], done))
	}
	return done, sum
}

func bitErrorsVector(got, want []complex64, s slicer) (done, errors int) {
	switch done = wholeVectors(len(got)); {
	case done == 0:
	case active == avx512:
		errors = bitErrorsAVX512(&got[0], &want[0], done, s.scale, s.low, s.high, s.top)
	default:
		errors = bitErrorsAVX2(&got[0], &want[0], done, s.scale, s.low, s.high, s.top)
	}
	return done, errors
}

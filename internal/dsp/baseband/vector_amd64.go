package baseband

import "cranemu/internal/dsp/kernel"

const sampleBytes = 8

// wholeVectors returns how many of the samples the assembly takes.
func wholeVectors(samples int) int {
	if !kernel.UsesAVX2() {
		return 0
	}
	return samples &^ 3
}

func firstPass(dst, src []complex64, twiddles kernel.Matrix) {
	if !kernel.UsesAVX2() {
		firstPassPortable(dst, src, twiddles)
		return
	}
	firstPassAVX2(&dst[0], &src[0], &twiddles.Data[0], len(src)/4)
}

func radix4Pass(dst, src, twiddles []complex64, run int) {
	if !kernel.UsesAVX2() {
		radix4PassPortable(dst, src, twiddles, run)
		return
	}
	radix4PassAVX2(&dst[0], &src[0], &twiddles[0], len(src)/4, run)
}

func radix2Pass(dst, src []complex64) {
	if !kernel.UsesAVX2() {
		radix2PassPortable(dst, src)
		return
	}
	radix2PassAVX2(&dst[0], &src[0], len(src)/2)
}

func multiplyVector(dst, a, b []complex64, factor complex64) (done int) {
	if done = wholeVectors(len(dst)); done > 0 {
		multiplyAVX2(&dst[0], &a[0], &b[0], done, real(factor), imag(factor))
	}
	return done
}

func affineVector(dst, x []complex64, gain float32, offset complex64) (done int) {
	if done = wholeVectors(len(dst)); done > 0 {
		affineAVX2(&dst[0], &x[0], done, gain, &offset)
	}
	return done
}

func sumVector(x []complex64) (done int, sum complex64) {
	var sums [4]complex64
	if done = wholeVectors(len(x)); done > 0 {
		sumAVX2(&sums, &x[0], done)
	}
	return done, sums[0] + sums[1] + sums[2] + sums[3]
}

func (r *Resampler) resampleVector(dst, x []complex64, position, step uint64) (done int) {
	if done = wholeVectors(len(dst)); done > 0 {
		resampleAVX2(&dst[0], done, &x[0], &r.taps.Data[0], r.taps.Cols*sampleBytes, r.taps.Rows, position, step)
	}
	return done
}

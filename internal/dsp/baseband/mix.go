package baseband

import "math/cmplx"

// Multiply writes dst[i] = a[i] b[i] factor. dst may be a or b.
func Multiply(dst, a, b []complex64, factor complex64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := multiplyVector(dst, a, b, factor); i < len(dst); i++ {
		dst[i] = times(times(a[i], b[i]), factor)
	}
}

// Affine writes dst[i] = gain x[i] + offset. dst may be x.
func Affine(dst, x []complex64, gain float32, offset complex64) {
	x = x[:len(dst)]
	for i := affineVector(dst, x, gain, offset); i < len(dst); i++ {
		dst[i] = complex(gain*real(x[i]), gain*imag(x[i])) + offset
	}
}

// Sum returns the sum of the samples.
func Sum(x []complex64) complex64 {
	done, head := sumVector(x)
	sum := complex128(head)
	for _, v := range x[done:] {
		sum += complex128(v)
	}
	return complex64(sum)
}

// Tone writes dst[i] = exp(j (phase + i step)).
func Tone(dst []complex64, phase, step float64) {
	value, turn := cmplx.Rect(1, phase), cmplx.Rect(1, step)
	for i := range dst {
		dst[i] = complex64(value)
		value *= turn
	}
}

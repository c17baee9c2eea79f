// Package baseband is the arithmetic on samples in time: the FFT, resampling and mixing.
// Each function has a portable form and one for AVX2, as the kernel package chooses. None allocates.
package baseband

import (
	"math"
	"math/cmplx"

	"cranemu/internal/dsp/kernel"
)

// MinFFT is the least size of a transform.
const MinFFT = 16

// FFT is Stockham's transform of radix 4, which needs no reordering. It serves one goroutine.
type FFT struct {
	size int
	// first holds the first pass's twiddles, with a row for each of a butterfly's four outputs.
	first kernel.Matrix
	// later holds each later pass's, three for each run.
	later [][]complex64
	work  []complex64
}

// NewFFT returns the transform of a size, which must be a power of two from MinFFT.
func NewFFT(size int) *FFT {
	if size < MinFFT || size&(size-1) != 0 {
		panic("baseband: the size of an FFT must be a power of two")
	}
	twiddle := func(n int) complex64 { return complex64(cmplx.Rect(1, -2*math.Pi*float64(n)/float64(size))) }
	f := &FFT{size: size, first: kernel.Dense(4, size/4, Buffer(size)), work: Buffer(size)}
	for output := range f.first.Rows {
		for i := range f.first.Cols {
			f.first.Row(output)[i] = twiddle(output * i)
		}
	}
	for run := 4; run <= size/4; run *= 4 {
		var twiddles []complex64
		for at := 0; at < size/4; at += run {
			twiddles = append(twiddles, twiddle(at), twiddle(2*at), twiddle(3*at))
		}
		f.later = append(f.later, twiddles)
	}
	return f
}

// Buffer returns zeros that start on a cache line.
func Buffer(size int) []complex64 { return kernel.NewMatrix(1, size).Row(0) }

// Forward writes dst[k] = Σ src[n] exp(-j 2π k n / size). dst may be src.
// For the inverse, put bin k of the spectrum at size - k.
func (f *FFT) Forward(dst, src []complex64) {
	dst, src = dst[:f.size], src[:f.size]
	// A pass with one run may work in place, and the last is such a pass. So dst can be the second buffer.
	from, to := f.work, dst
	firstPass(from, src, f.first)
	run := 4
	for _, twiddles := range f.later {
		if 4*run == f.size {
			to = dst
		}
		radix4Pass(to, from, twiddles, run)
		from, to = to, from
		run *= 4
	}
	if run < f.size {
		radix2Pass(dst, from)
	}
}

// times is spelled out, because Go multiplies complex64 in double precision.
func times(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

// butterfly is the four-point DFT of the samples that lie a quarter of x apart.
func butterfly(x []complex64, at int) (y0, y1, y2, y3 complex64) {
	quarter := len(x) / 4
	a, b, c, d := x[at], x[at+quarter], x[at+2*quarter], x[at+3*quarter]
	turned := complex(imag(b-d), -real(b-d))
	return a + c + (b + d), a - c + turned, a + c - (b + d), a - c - turned
}

func firstPassPortable(dst, src []complex64, twiddles kernel.Matrix) {
	w1, w2, w3 := twiddles.Row(1), twiddles.Row(2), twiddles.Row(3)
	for i := range w1 {
		y0, y1, y2, y3 := butterfly(src, i)
		dst[4*i], dst[4*i+1], dst[4*i+2], dst[4*i+3] = y0, times(y1, w1[i]), times(y2, w2[i]), times(y3, w3[i])
	}
}

func radix4PassPortable(dst, src, twiddles []complex64, run int) {
	for first := 0; first < len(src)/4; first += run {
		w, out := twiddles[3*first/run:], dst[4*first:]
		for i := range run {
			y0, y1, y2, y3 := butterfly(src, first+i)
			out[i], out[i+run], out[i+2*run], out[i+3*run] = y0, times(y1, w[0]), times(y2, w[1]), times(y3, w[2])
		}
	}
}

func radix2PassPortable(dst, src []complex64) {
	half := len(src) / 2
	for i := range half {
		dst[i], dst[i+half] = src[i]+src[i+half], src[i]-src[i+half]
	}
}

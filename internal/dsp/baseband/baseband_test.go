package baseband

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"cranemu/internal/dsp/kernel"
)

func noise(size int, seed uint64) []complex64 {
	x := Buffer(size)
	kernel.Noise(x, kernel.NewKey(seed))
	return x
}

func errorDB(got, want []complex64) float64 {
	energy, _ := kernel.Level(want)
	return 10 * math.Log10(float64(kernel.ErrorEnergy(got, want)/energy))
}

func TestFFTEqualsGonums(t *testing.T) {
	for size := MinFFT; size <= 1<<14; size *= 2 {
		x, wide, want := noise(size, 1), make([]complex128, size), make([]complex64, size)
		for i, v := range x {
			wide[i] = complex128(v)
		}
		for i, v := range fourier.NewCmplxFFT(size).Coefficients(nil, wide) {
			want[i] = complex64(v)
		}
		f, guarded := NewFFT(size), make([]complex64, size+2)
		f.Forward(guarded[1:], x)
		f.Forward(x, x)
		if apart, inPlace := errorDB(guarded[1:size+1], want), errorDB(x, want); !(max(apart, inPlace) < -125) {
			t.Errorf("%d points: errors of %.0f dB, and %.0f dB in place", size, apart, inPlace)
		}
		if guarded[0] != 0 || guarded[size+1] != 0 {
			t.Errorf("%d points: wrote outside the result", size)
		}
	}
}

func TestMixingOfAnyLength(t *testing.T) {
	const factor, gain, offset = 0.5 - 2i, 3, 1 + 2i
	for size := 1; size < 20; size++ {
		a, b := noise(size, 1), noise(size, 2)
		product, affine := make([]complex64, size), make([]complex64, size)
		Multiply(product, a, b, factor)
		Affine(affine, a, gain, offset)
		miss := Sum(a)
		for i := range a {
			miss -= a[i]
			if cmplx.Abs(complex128(product[i]-a[i]*b[i]*factor))+cmplx.Abs(complex128(affine[i]-gain*a[i]-offset)) > 1e-5 {
				t.Fatalf("%d samples: number %d is wrong", size, i)
			}
		}
		if cmplx.Abs(complex128(miss)) > 1e-5 {
			t.Errorf("%d samples: the sum is off by %v", size, miss)
		}
	}
}

func TestLowpassKeepsItsBandAndNoAlias(t *testing.T) {
	for _, test := range []struct{ band, rate float64 }{{0.6, 1.00001}, {0.95, 1.536}, {0.3, 0.4}, {0.02, 0.03}} {
		r := NewLowpass(test.band, test.rate)
		first, step := float64(r.Reach)+0.3, 1/test.rate
		x, got, want := make([]complex64, int(1003*step)+2*r.Reach+1), make([]complex64, 1003), make([]complex64, 1003)
		for _, share := range []float64{-0.5, -0.2, 0, 0.37, 0.5} {
			radians := 2 * math.Pi * test.band * share
			Tone(x, 0, radians)
			Tone(want, radians*first, radians*step)
			if r.Resample(got, x, first, step); !(errorDB(got, want) < -56) {
				t.Errorf("%+v: a tone at %g of the band has an error of %.0f dB", test, share, errorDB(got, want))
			}
			if test.rate < 1 {
				Tone(x, 0, radians+2*math.Pi*test.rate)
				r.Resample(got, x, first, step)
				if energy, _ := kernel.Level(got); energy > 1e-6*float32(len(got)) {
					t.Errorf("%+v: an alias at %g of the band has a power of %g", test, share, energy/float32(len(got)))
				}
			}
		}
	}
}

func BenchmarkFFT(b *testing.B) {
	for _, size := range []int{512, 1024, 2048, 4096} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			f, x, y := NewFFT(size), noise(size, 1), Buffer(size)
			for b.Loop() {
				f.Forward(y, x)
			}
		})
	}
}

func BenchmarkResample1024(b *testing.B) {
	r, x, y := NewLowpass(0.6, 1), noise(2048, 1), Buffer(1024)
	for b.Loop() {
		r.Resample(y, x, 20.3, 1.00001)
	}
}

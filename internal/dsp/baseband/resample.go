package baseband

import (
	"math"

	"cranemu/internal/dsp/kernel"
)

const (
	// A position is a fixed-point number with so many bits of fraction.
	fractionBits = 32
	// timeSteps divides the period of a signal's bandwidth finely enough to keep the error of a position below -60 dB.
	timeSteps = 2048
)

// Resampler is a filter with real taps that can be read between its input's samples. It is safe for concurrent use.
type Resampler struct {
	// Reach is how many samples Resample reads to each side of a position, at most.
	Reach int
	// taps has a row for each fraction of a sample. A tap stands in both parts of an element.
	taps kernel.Matrix
}

// NewResampler returns the filter with an impulse response, which takes a time in samples and ends
// at reach. The signal's bandwidth is a share of the input's rate.
func NewResampler(response func(samples float64) float64, reach int, bandwidth float64) *Resampler {
	reach += reach % 2 // for whole vectors
	fractions := int(math.Ceil(timeSteps * bandwidth))
	r := &Resampler{Reach: reach, taps: kernel.Dense(fractions, 2*reach, Buffer(fractions*2*reach))}
	for f := range fractions {
		for i := range r.taps.Cols {
			tap := float32(response(float64(i+1-reach) - (float64(f)+0.5)/float64(fractions)))
			r.taps.Row(f)[i] = complex(tap, tap)
		}
	}
	return r
}

// NewLowpass returns a resampler that keeps a band, and leaves no image or alias in it above -60 dB.
// The band and the output's rate are shares of the input's rate. The band must be less than both rates.
func NewLowpass(band, outputRate float64) *Resampler {
	// Kaiser's rules for 66 dB.
	const beta, lengthByWidth = 6.3, 4.05
	cutoff := min(outputRate, 1)
	reach := math.Ceil(lengthByWidth / (cutoff - band) / 2)
	return NewResampler(func(t float64) float64 {
		if math.Abs(t) >= reach {
			return 0
		}
		window := besselI0(beta*math.Sqrt(1-t*t/(reach*reach))) / besselI0(beta)
		return window * math.Sin(math.Pi*cutoff*t) / (math.Pi * t) // t is never whole
	}, int(reach), band)
}

func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-9*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}

// Resample writes the filtered x at the positions first, first + step, and so on. They must lie
// at least Reach from both ends of x.
func (r *Resampler) Resample(dst, x []complex64, first, step float64) {
	if len(dst) == 0 {
		return
	}
	const one = 1 << fractionBits
	x = x[int(first)+1-r.Reach:]
	position, stride := uint64((first-math.Floor(first))*one), uint64(math.Round(step*one))
	// The assembly checks no bounds.
	if last := (position + uint64(len(dst)-1)*stride) >> fractionBits; !(step > 0) || int(last)+r.taps.Cols > len(x) {
		panic("baseband: a position lies outside the samples")
	}
	for i := r.resampleVector(dst, x, position, stride); i < len(dst); i++ {
		at := position + uint64(i)*stride
		taps := r.taps.Row(int(at % one * uint64(r.taps.Rows) >> fractionBits))
		var re, im float32
		for j, v := range x[at>>fractionBits:][:len(taps)] {
			re += real(v) * real(taps[j])
			im += imag(v) * real(taps[j])
		}
		dst[i] = complex(re, im)
	}
}

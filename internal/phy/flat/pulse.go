package flat

import (
	"math"

	"cranemu/internal/dsp/baseband"
)

const (
	// RollOff is the pulse's excess bandwidth.
	RollOff = 0.35
	// PulseReach is how many symbols the pulse reaches to each side.
	PulseReach = 12
)

// NewPulse returns the root-raised-cosine filter for an input of so many samples to a symbol.
// On symbols it shapes them. On a radio's samples it is the matched filter. Both have unit gain.
func NewPulse(perSymbol float64) *baseband.Resampler {
	response := func(samples float64) float64 { return rootRaisedCosine(samples/perSymbol) / perSymbol }
	return baseband.NewResampler(response, int(math.Ceil(PulseReach*perSymbol)), 1/perSymbol)
}

// rootRaisedCosine has unit energy, with t in symbols and b the roll-off:
//
//	(sin(pi t (1 - b)) + 4 b t cos(pi t (1 + b))) / (pi t (1 - (4 b t)²))
func rootRaisedCosine(t float64) float64 {
	const b, near = RollOff, 1e-7
	// The formula is 0/0 at three points, where the pulse is smooth.
	if math.Abs(t) < near || math.Abs(math.Abs(4*b*t)-1) < near {
		t += 10 * near
	}
	return (math.Sin(math.Pi*t*(1-b)) + 4*b*t*math.Cos(math.Pi*t*(1+b))) / (math.Pi * t * (1 - 16*b*b*t*t))
}

// Conjugate mirrors a spectrum, in place.
func Conjugate(x []complex64) {
	for i, v := range x {
		x[i] = complex(real(v), -imag(v))
	}
}

// Rotate writes dst[i] = x[i] exp(j (phase + i step)). dst may be x.
func Rotate(dst, x []complex64, phase, step float64) {
	sin, cos := math.Sincos(phase)
	factor := complex(cos, sin)
	sin, cos = math.Sincos(step)
	for i, v := range x {
		dst[i] = complex64(complex128(v) * factor)
		factor *= complex(cos, sin)
	}
}

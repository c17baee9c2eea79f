package flat

import (
	"math"

	"cranemu/internal/dsp/kernel"
)

const (
	// RollOff is the pulse's excess bandwidth.
	RollOff = 0.35
	// PulseReach is how many symbols the pulse reaches to each side.
	PulseReach = 12
	// timeSteps divides a symbol finely enough to keep the error of a position below -60 dB.
	timeSteps = 2048
)

// Pulse is the root-raised-cosine filter, which can be read between its input's samples.
// On symbols it shapes them. On a radio's samples it is the matched filter. Both have unit gain.
type Pulse struct {
	// Reach is how many samples At reads to each side of a position, at most.
	Reach int
	taps  kernel.Matrix // a row for each fraction of a sample
}

// NewPulse returns the filter for an input of so many samples to a symbol.
func NewPulse(perSymbol float64) *Pulse {
	reach := int(math.Ceil(PulseReach * perSymbol))
	fractions := int(math.Ceil(timeSteps / perSymbol))
	p := &Pulse{Reach: reach, taps: kernel.NewMatrix(fractions+1, 2*reach)}
	for f := range p.taps.Rows {
		for i := range p.taps.Cols {
			t := (float64(i+1-reach) - float64(f)/float64(fractions)) / perSymbol
			p.taps.Row(f)[i] = complex(float32(rootRaisedCosine(t)/perSymbol), 0)
		}
	}
	return p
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

// Resample writes the filtered x at the positions first, first + step, and so on. They must lie
// at least Reach from both ends of x.
func (p *Pulse) Resample(dst, x []complex64, first, step float64) {
	for i := range dst {
		position := first + float64(i)*step
		whole := int(position)
		taps := p.taps.Row(int((position-float64(whole))*float64(p.taps.Rows-1) + 0.5))
		dst[i] = kernel.Correlate(x[whole+1-p.Reach:][:len(taps)], taps)
	}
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

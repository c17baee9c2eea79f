package standin

import (
	"math"
	"math/cmplx"
	"slices"
	"time"

	"cranemu/hil"
	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/sys/units"
)

// Flaws are those of a real rig. They act on samples in time, whatever the waveform. The zero value has none.
type Flaws struct {
	// The users' carriers and delays lie evenly from 0, the first user's, to these, the last one's.
	UserCarriers hil.Hertz
	UserDelays   time.Duration
	// UserLinewidth is that of each user's own oscillator.
	UserLinewidth hil.Hertz
	// Leak is each user's unmodulated carrier, relative to its signal.
	Leak *units.Decibels
	// Echoes follow each user's signal, with phases of their own.
	Echoes []Echo

	// Linewidth is that of the radio's oscillator, which all chains share.
	Linewidth hil.Hertz
	// DC is each chain's offset, relative to full scale.
	DC *units.Decibels
	// Skew is how many samples the last chain lies behind the first. The others lie evenly between.
	Skew float64
}

// MaxSkew is the most samples that chains may lie apart.
const MaxSkew = 16

// Echo is a path beside the direct one, and relative to it.
type Echo struct {
	Level units.Decibels
	Delay time.Duration
}

// The labels keep the seed's uses apart.
const (
	leakLabel = 0xF1A3 + iota
	echoLabel
	dcLabel
	userOscillatorLabel
	radioOscillatorLabel
)

// shareOf returns where one of so many evenly spread things lies, from 0 to 1.
func shareOf(index, count int) float64 { return float64(index) / float64(max(count-1, 1)) }

// withRandomPhase returns a number of some level, which is 0 for none.
func withRandomPhase(level *units.Decibels, key kernel.Key) complex64 {
	if level == nil {
		return 0
	}
	var draw [1]complex64
	kernel.Noise(draw[:], key)
	return complex64(cmplx.Rect(math.Pow(10, float64(*level)/20), cmplx.Phase(complex128(draw[0]))))
}

// oscillator has an offset, and a phase that walks at random: by 2 pi linewidth rad² a second.
type oscillator struct {
	// offset is in radians a sample, and step is the deviation of one sample's walk.
	offset, step float64
	key          kernel.Key
	walk         float64
	next         hil.SampleIndex
	phasors      []complex64
}

func newOscillator(offset, linewidth, rate hil.Hertz, key kernel.Key) *oscillator {
	return &oscillator{
		offset: 2 * math.Pi * float64(offset/rate),
		step:   math.Sqrt(2 * math.Pi * float64(linewidth/rate)),
		key:    key,
	}
}

// mix turns signals that begin at a sample. Calls go forward in time.
func (o *oscillator) mix(first hil.SampleIndex, signals ...[]complex64) {
	count := len(signals[0])
	o.phasors = slices.Grow(o.phasors[:0], count)[:count]
	switch {
	case o.step != 0:
		o.wander(first)
	case o.offset != 0:
		baseband.Tone(o.phasors, o.offset*float64(first), o.offset)
	default:
		return
	}
	for _, signal := range signals {
		baseband.Multiply(signal, signal, o.phasors, 1)
	}
}

// wander writes the phasors from a sample onward. The walk goes on through a gap.
func (o *oscillator) wander(first hil.SampleIndex) {
	kernel.Noise(o.phasors, o.key.Sub(uint64(first)))
	// Each part of a draw has a variance of 1/2.
	step := o.step * math.Sqrt2
	o.walk += step * math.Sqrt(float64(max(first-o.next, 0))) * float64(imag(o.phasors[0]))
	o.next = first + hil.SampleIndex(len(o.phasors))
	start := math.Mod(o.offset*float64(first), 2*math.Pi)
	for i, draw := range o.phasors {
		o.walk += step * float64(real(draw))
		sin, cos := math.Sincos(start + o.offset*float64(i) + o.walk)
		o.phasors[i] = complex(float32(cos), float32(sin))
	}
}

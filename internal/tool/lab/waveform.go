package lab

import (
	"math"

	"cranemu/hil"
	"cranemu/internal/dsp/kernel"
)

// waveformPeak is the largest |sample|, which leaves a DAC's interpolation some room.
const waveformPeak = 0.7

// Waveform is one period of the users' signal, at a level that a generator can play.
type Waveform struct {
	// Users holds each user's samples.
	Users [][]complex64
	// Level is their mean power in dB of full scale.
	Level float64
}

// NewWaveform scales a period of the users' samples, which have unit mean power.
func NewWaveform(samples kernel.Matrix) Waveform {
	w := Waveform{Level: 20 * math.Log10(fitPeak(samples))}
	for user := range samples.Rows {
		w.Users = append(w.Users, samples.Row(user))
	}
	return w
}

// Block returns the whole period as one block.
func (w Waveform) Block() hil.Block { return hil.Block{Count: len(w.Users[0])} }

// fitPeak scales all users alike, and returns the factor.
func fitPeak(samples kernel.Matrix) float64 {
	var peak float64
	for k := range samples.Rows {
		for _, v := range samples.Row(k) {
			peak = max(peak, math.Hypot(float64(real(v)), float64(imag(v))))
		}
	}
	for k := range samples.Rows {
		for i := range samples.Row(k) {
			samples.Row(k)[i] *= complex(float32(waveformPeak/peak), 0)
		}
	}
	return waveformPeak / peak
}

package nrdemod

import (
	"math"

	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
)

// The slots over which DC and noise are averaged.
const (
	dcSlots    = 256
	noiseSlots = 256
)

// average is a weighted mean that forgets.
type average struct{ weight float64 }

// gain returns the share that a new value takes in a mean over about so many.
func (a *average) gain(weight, memory float64) float64 {
	if !(weight > 0) {
		return 0
	}
	a.weight = a.weight*(1-1/memory) + weight
	return weight / a.weight
}

// dcOffset is one chain's. NR uses the subcarrier at DC, so a short recording has a mean of its own, which must stay.
type dcOffset struct {
	// band is the signal's share of the rate, and memory a number of samples.
	band, memory float64
	samples      float64
	mean         complex128
	power        float64
	value        complex64
}

func (d *dcOffset) add(x []complex64) {
	energy, _ := kernel.Level(x)
	count := float64(len(x))
	if count == 0 || !finite(float64(energy)) {
		return
	}
	d.samples = max(min(d.samples+count, d.memory), count)
	d.mean += (complex128(baseband.Sum(x)) - complex(count, 0)*d.mean) / complex(d.samples, 0)
	d.power += (float64(energy) - count*d.power) / d.samples
	// The signal's own mean exceeds this power once in 400 times.
	byChance := 6 * (d.power - cmat.Power(d.mean)) / (d.band * d.samples)
	d.value = 0
	if cmat.Power(d.mean) > byChance {
		d.value = complex64(d.mean)
	}
}

// noiseLevel is one chain's, in a resource element. Distortion of any kind counts as noise.
type noiseLevel struct {
	average
	variance float64
}

// add takes one slot's measurement. A slot in which the phases switched must not move the level far.
func (n *noiseLevel) add(variance float64) {
	const mostRise = 4
	if n.variance > 0 {
		variance = min(variance, mostRise*n.variance)
	}
	if variance > 0 && finite(variance) {
		n.variance += (variance - n.variance) * n.average.gain(1, noiseSlots)
	}
}

// gain gives the noise a variance of 1. A dead chain stays zero.
func (n noiseLevel) gain() float64 {
	if n.variance == 0 {
		return 0
	}
	return 1 / math.Sqrt(n.variance)
}

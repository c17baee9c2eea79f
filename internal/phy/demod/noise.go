package demod

import (
	"math"
	"slices"

	"cranemu/internal/dsp/kernel"
)

const (
	noiseSlots = 15
	// badFitRatio is how far a slot's residual must lie above the noise to count as a bad fit.
	badFitRatio = 3
)

// noiseMeter takes each chain's noise to be the median of its last residuals, which a slot in
// which the phases switched does not move. Distortion of any kind counts as noise.
type noiseMeter struct {
	history [][noiseSlots]float64
	count   int
	levels  []float64
}

func newNoiseMeter(chains int) noiseMeter {
	return noiseMeter{history: make([][noiseSlots]float64, chains), levels: make([]float64, chains)}
}

func (m *noiseMeter) reset() { m.count = 0 }

func (m *noiseMeter) add(residuals []float64) {
	for c, residual := range residuals {
		m.history[c][m.count%noiseSlots] = residual
		all := m.history[c]
		recent := all[:min(m.count+1, noiseSlots)]
		slices.Sort(recent)
		m.levels[c] = recent[(len(recent)-1)/2]
	}
	m.count++
}

func (m *noiseMeter) exceeded(residuals []float64) bool {
	for c, residual := range residuals {
		if m.count > 0 && residual > badFitRatio*m.levels[c] {
			return true
		}
	}
	return false
}

// normalise gives each chain's noise a variance of 1. A dead chain stays zero.
func (m *noiseMeter) normalise(symbols kernel.Matrix) {
	for c, level := range m.levels {
		var gain float32
		if level > 0 {
			gain = float32(1 / math.Sqrt(level))
		}
		row := symbols.Row(c)
		for i, v := range row {
			row[i] = complex(real(v)*gain, imag(v)*gain)
		}
	}
}

func (m *noiseMeter) mean() (sum float64) {
	for _, level := range m.levels {
		sum += level / float64(len(m.levels))
	}
	return sum
}

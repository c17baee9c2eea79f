package demod

import (
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
)

// misfitMemory is the reviews over which a Misfit is averaged.
const misfitMemory = 8

// Misfit holds the shares of the noise, from 0 to 1, that come from what the flat waveform cannot take.
type Misfit struct {
	// Carriers is of channels that turn within a slot, as those of users with oscillators of their own do.
	Carriers float64
	// Echoes is of neighbouring symbols: of multipath, or of users who do not start together.
	Echoes  float64
	reviews int
}

// add takes one chain's residual in the last slot.
func (m *Misfit) add(f *fit, chain int, work []complex64) {
	length := f.sent.Cols
	share := func(signal []complex64, from int) float64 {
		energy, _ := kernel.Level(signal)
		return bounded(cmat.Power(f.residualAlong(signal, chain, from))/float64(energy)/float64(length)/f.residuals[chain], 1)
	}
	var carriers, echoes float64
	for user := range f.sent.Rows {
		sent := f.sent.Row(user)
		for i, v := range sent {
			work[i] = v * complex(float32(i-length/2), 0)
		}
		carriers += share(work[:length], 0)
		echoes += share(sent[1:], 0) + share(sent[:length-1], 1)
	}
	m.reviews = min(m.reviews+1, misfitMemory)
	m.Carriers += (min(carriers, 1) - m.Carriers) / float64(m.reviews)
	m.Echoes += (min(echoes, 1) - m.Echoes) / float64(m.reviews)
}

// Package flat makes what the users send: pilots, data and sounding symbols.
// Every node derives the same symbols from the seed. It knows nothing of the channel.
package flat

import (
	"math"
	"math/cmplx"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/scenario"
	"cranemu/timing"
)

// Labels that keep the seed's uses apart.
const (
	dataLabel = 0xDA7A + iota
	scramblerLabel
)

// Training is a set of orthogonal sequences of unit power, one for each user.
type Training struct {
	// Symbols is users x length.
	Symbols kernel.Matrix
	// inverse is Symbols' / length.
	inverse kernel.Matrix
}

// newTraining scrambles the rows of a DFT with one QPSK sequence. They stay orthogonal, and
// gain the sharp correlation peak that a receiver needs to find the slot.
func newTraining(users, length int) Training {
	t := Training{Symbols: kernel.NewMatrix(users, length), inverse: kernel.NewMatrix(length, users)}
	scrambler := make([]complex64, length)
	kernel.QAM(scrambler, kernel.NewKey(scramblerLabel), 1)
	for k := range users {
		for i := range length {
			symbol := complex128(scrambler[i]) * cmplx.Rect(1, 2*math.Pi*float64(k*i%length)/float64(length))
			t.Symbols.Row(k)[i] = complex64(symbol)
			t.inverse.Row(i)[k] = complex64(cmplx.Conj(symbol) / complex(float64(length), 0))
		}
	}
	return t
}

// Estimate writes the least-squares channel (chains x users) for what was received (chains x length).
func (t Training) Estimate(channel, received kernel.Matrix) { kernel.Mul(channel, received, t.inverse) }

// Waveform holds the users' signals.
type Waveform struct {
	Pilots   Training
	Sounding Training
	// BitsPerAxis is 0 for Gaussian symbols, which carry no bits.
	BitsPerAxis int
	key         kernel.Key
	loop        timing.Slot
}

// New returns the waveform of a scenario.
func New(s *scenario.Scenario) *Waveform {
	layout := s.Layout()
	bitsPerAxis := map[scenario.Modulation]int{scenario.QPSK: 1, scenario.QAM16: 2, scenario.QAM64: 3, scenario.QAM256: 4}
	return &Waveform{
		Pilots:      newTraining(s.Cell.Users, layout.Pilots),
		Sounding:    newTraining(s.Cell.Users, layout.Sounding),
		BitsPerAxis: bitsPerAxis[s.Air.Modulation],
		key:         kernel.NewKey(s.Seed, dataLabel),
		loop:        timing.Slot(s.Air.Loop),
	}
}

// Data writes a user's data symbols for a slot, at unit mean power.
func (w *Waveform) Data(symbols []complex64, slot timing.Slot, user int) {
	if w.loop > 0 {
		slot %= w.loop
	}
	key := w.key.Sub(uint64(slot)).Sub(uint64(user))
	if w.BitsPerAxis == 0 {
		kernel.Noise(symbols, key)
	} else {
		kernel.QAM(symbols, key, w.BitsPerAxis)
	}
}

// Package flat is the paper's single-carrier waveform: pilots, uncoded data and sounding symbols.
// Every node derives the same symbols from the seed. It knows nothing of the channel.
package flat

import (
	"math"
	"math/cmplx"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy"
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

// References are the symbols that a receiver knows. They are a phy.CSIEstimator.
type References struct {
	Pilots, Sounding Training
	grid             phy.Grid
}

// NewReferences returns the pilots and the sounding sequences.
func NewReferences(c Config) *References {
	return &References{
		Pilots:   newTraining(c.Users, c.Layout.Pilots),
		Sounding: newTraining(c.Users, c.Layout.Sounding),
		grid:     c.Layout.Grid(),
	}
}

// Effective implements phy.CSIEstimator.
func (r *References) Effective(csi, samples kernel.Matrix, _ int) {
	r.Pilots.Estimate(csi, r.grid.View(samples, r.grid.Pilots))
}

// Sounded implements phy.CSIEstimator.
func (r *References) Sounded(csi, samples kernel.Matrix, _ int) {
	r.Sounding.Estimate(csi, r.grid.View(samples, r.grid.Sounding))
}

// Waveform holds the users' signals. It is a phy.Transmitter.
type Waveform struct {
	*References
	// BitsPerAxis is 0 for Gaussian symbols, which carry no bits.
	BitsPerAxis int
	key         kernel.Key
	loop        timing.Slot
}

// New returns the users' signals.
func New(c Config) *Waveform {
	return &Waveform{
		References:  NewReferences(c),
		BitsPerAxis: c.Modulation.BitsPerAxis(),
		key:         kernel.NewKey(c.Seed, dataLabel),
		loop:        timing.Slot(c.Loop),
	}
}

// Transmit implements phy.Transmitter.
func (w *Waveform) Transmit(users kernel.Matrix, slot timing.Slot) {
	for user := range users.Rows {
		w.writeSlot(users.Row(user), slot, user)
	}
}

func (w *Waveform) writeSlot(symbols []complex64, slot timing.Slot, user int) {
	data := w.grid.Forwarded
	copy(symbols, w.Pilots.Symbols.Row(user))
	w.Data(symbols[data.First:data.End()], slot, user)
	copy(symbols[w.grid.Sounding.First:], w.Sounding.Symbols.Row(user))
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

package phaseshifter

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
)

// Model is the simulated Driver: a passive network that sums phase-shifted antennas into chains.
// Make one with NewModel.
type Model struct {
	array Array
	gains []complex64
	// A phase's two bytes each look up a factor, which is far cheaper than a sine.
	coarse, fine [256]complex64
}

// NewModel returns a network that passes nothing until its first Apply.
func NewModel(array Array) *Model {
	m := &Model{array: array, gains: make([]complex64, array.Chains*array.Antennas)}
	// Each chain then has the noise power of one antenna.
	amplitude := 1 / math.Sqrt(float64(array.Elements()/array.Chains))
	for i := range Phase(256) {
		m.coarse[i] = complex64(cmplx.Rect(amplitude, (i << 8).Radians()))
		m.fine[i] = complex64(cmplx.Rect(1, i.Radians()))
	}
	return m
}

// Apply implements Driver. It rounds each phase to the array's resolution.
func (m *Model) Apply(_ context.Context, phases []Phase) error {
	if len(phases) != m.array.Elements() {
		return fmt.Errorf("got %d phases for %d phase shifters", len(phases), m.array.Elements())
	}
	step := Phase(1) << (16 - m.array.Resolution.Bits())
	for i, phase := range phases {
		phase = (phase + step/2) &^ (step - 1)
		gain := m.coarse[phase>>8]
		if phase&0xff != 0 {
			gain *= m.fine[phase&0xff]
		}
		antenna, chain := m.array.Element(i)
		m.gains[chain*m.array.Antennas+antenna] = gain
	}
	return nil
}

// Gains returns the gain from antenna a to chain c at index c*Antennas+a. Apply overwrites it.
func (m *Model) Gains() []complex64 { return m.gains }

// Close implements Driver.
func (m *Model) Close() error { return nil }

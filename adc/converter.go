package adc

import (
	"math"

	"cranemu/internal/dsp/kernel"
)

const (
	// release is the share of its held peak that the gain control keeps from block to block.
	release = 0.995
	// typicalCrest is the peak of a block of Gaussian samples, in standard deviations.
	typicalCrest = 3
)

// Converter models the ADC of one chain, with its automatic gain control. The gain for a block comes from
// the peaks of the blocks before it, so a sudden rise clips once. Headroom grows with resolution.
type Converter struct {
	width    Width
	heldPeak float32
}

// NewConverter returns a converter with a width from 1 to MaxWidth.
func NewConverter(width Width) *Converter { return &Converter{width: width} }

// Convert rounds and clips a block in place, leaves its scale as it was, and returns how many
// real parts clipped.
func (c *Converter) Convert(x []complex64) (clipped int) {
	_, peak := kernel.Level(x)
	if !(peak <= math.MaxFloat32) {
		peak = 0 // a peak that is not finite would be held for ever
	}
	if c.heldPeak == 0 {
		c.heldPeak = peak
	}
	step := stepFor(c.heldPeak*loading[c.width]/typicalCrest, c.width)
	c.heldPeak = max(c.heldPeak*release, peak)
	return kernel.Convert(x, step, step*(float32(int(1)<<(c.width-1))-0.5))
}

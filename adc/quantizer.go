package adc

import (
	"math"

	"cranemu/internal/dsp/kernel"
)

// loading is the range, in standard deviations, at which a uniform quantizer of each width
// distorts a Gaussian signal least.
var loading = [MaxWidth + 1]float32{
	1: 1.596, 1.991, 2.344, 2.682, 3.010, 3.330, 3.640, 3.938,
	4.224, 4.498, 4.762, 5.014, 5.258, 5.492, 5.718, 5.938,
}

// gain is how much of a Gaussian signal comes out at that loading.
var gain = [MaxWidth + 1]float32{1: .6366, .8812, .9626, .9885, .9965, .9990, .9997, .9999, 1, 1, 1, 1, 1, 1, 1, 1}

// smallestRange keeps a silent signal from giving a step of zero.
const smallestRange = 1e-12

// Quantizer is a mid-rise quantizer. A real part v gets the code floor(v / Step), limited to
// Width bits, and is read back as (code + 1/2) * Unit.
type Quantizer struct {
	// Width is from 1 to MaxWidth.
	Width Width
	// Step is the distance between two thresholds, in the units of the signal.
	Step float32
}

// Fit returns the quantizer for x at a width from 1 to MaxWidth. Its range is the best one for
// a Gaussian signal of that power, or the peak of x if that is less.
func Fit(x []complex64, width Width) Quantizer {
	energy, peak := kernel.Level(x)
	sigma := float32(math.Sqrt(float64(energy) / float64(2*max(len(x), 1))))
	return Quantizer{Width: width, Step: stepFor(min(loading[width]*sigma, peak), width)}
}

// Unit returns the step with the quantizer's gain undone, so that a signal comes back unbiased.
func (q Quantizer) Unit() float32 { return q.Step / gain[q.Width] }

func stepFor(fullScale float32, width Width) float32 {
	if !(fullScale > smallestRange && fullScale < math.MaxFloat32) {
		fullScale = smallestRange
	}
	return fullScale / float32(int(1)<<(width-1))
}

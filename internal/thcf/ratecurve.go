package thcf

import (
	"math"

	"cranemu/adc"
)

// rateCurve is a user's weighted rate as a function of a stream's width.
type rateCurve [adc.MaxWidth + 1]float64

// increment is the number of further bits that buys a user the most rate per bit.
type increment struct {
	bits  int
	slope float64
}

var wholeDistortion = func() (c [adc.MaxWidth + 1]float64) {
	for d := range c {
		c[d] = distortion(float64(d))
	}
	return c
}()

// streamSINR returns what an estimate with the error mse adds to a user's SINR at a width.
func streamSINR(mse float64, bits int) float64 {
	if bits == 0 {
		return 0
	}
	return (1 - mse) / (mse + wholeDistortion[bits])
}

// roughLog2 is within 0.001 of log2(x), continuous and rising.
func roughLog2(x float64) float64 {
	const mantissa = 1<<52 - 1
	b := math.Float64bits(x)
	f := float64(b&mantissa) / (1 << 52)
	return float64(int(b>>52)-1023) + f + f*(1-f)*(0.42286-0.15639*f)
}

// fill tabulates weight x log2(1 + otherSINR + the stream's SINR), less its value without the stream.
func (c *rateCurve) fill(weight, mse, otherSINR float64) {
	scale := (1 - mse) / (1 + otherSINR)
	for d := 1; d < len(c); d++ {
		c[d] = weight * roughLog2(1+scale/(mse+wholeDistortion[d]))
	}
}

// first returns the increment that opens a stream. The first bits are worth less than later
// ones, so it spans the curve's convex part.
func (c *rateCurve) first(least, most int) increment {
	var best increment
	for d := least; d <= min(most, int(adc.MaxWidth)); d++ {
		if c[d] <= best.slope*float64(d) {
			break
		}
		best = increment{d, c[d] / float64(d)}
	}
	return best
}

// next returns the increment of a stream that is open at a width.
func (c *rateCurve) next(width int) increment {
	if width == int(adc.MaxWidth) {
		return increment{}
	}
	return increment{1, c[width+1] - c[width]}
}

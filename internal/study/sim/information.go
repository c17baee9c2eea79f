package sim

import (
	"math"
	"slices"
	"sync"

	"cranemu/internal/sys/units"
)

// An information curve has a value for each whole decibel in this range.
const lowestSINR, highestSINR units.Decibels = -30, 40

// informationCurve is the mutual information of a QAM symbol in white noise, in bits, against the SINR.
type informationCurve [int(highestSINR-lowestSINR) + 1]float64

// informationCurves are indexed by the bits of a symbol.
var informationCurves = sync.OnceValue(func() map[int]*informationCurve {
	curves := map[int]*informationCurve{}
	for _, qm := range []int{2, 4, 6, 8} {
		curve := new(informationCurve)
		for i := range curve {
			curve[i] = 2 * pamInformation(1<<(qm/2), math.Pow(10, (float64(lowestSINR)+float64(i))/10))
		}
		curves[qm] = curve
	}
	return curves
})

func (c *informationCurve) at(sinr units.Decibels) float64 {
	if !(sinr > lowestSINR) {
		return 0
	}
	place := float64(min(sinr, highestSINR) - lowestSINR)
	below := min(int(place), len(c)-2)
	return c[below] + (place-float64(below))*(c[below+1]-c[below])
}

// sinrFor is the inverse of at.
func (c *informationCurve) sinrFor(information float64) units.Decibels {
	// The curve's flat top would turn rounding errors into decibels.
	const saturated = 0.9999
	information = min(information, saturated*c[len(c)-1])
	above, _ := slices.BinarySearch(c[:], information)
	if above == 0 {
		return lowestSINR
	}
	return lowestSINR + units.Decibels(float64(above)-(c[above]-information)/(c[above]-c[above-1]))
}

// pamInformation returns the bits that one axis of a square QAM carries: the mean, over the level x
// and the noise z of variance 1, of log2(levels / sum_y exp((z^2 - (z + x - y)^2) / 2)).
func pamInformation(levels int, snr float64) float64 {
	const reach, step = 5, 0.5 // of the sum over the noise
	distance := math.Sqrt(12 * snr / float64(levels*levels-1))
	var sum, weights float64
	for z := float64(-reach); z <= reach; z += step {
		weight := math.Exp(-z * z / 2)
		for sent := range levels / 2 { // the other half mirrors these
			var likelihood float64
			for other := range levels {
				miss := z + distance*float64(sent-other)
				likelihood += math.Exp((z*z - miss*miss) / 2)
			}
			sum += weight * math.Log2(float64(levels)/likelihood)
			weights += weight
		}
	}
	return sum / weights
}

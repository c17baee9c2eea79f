package thcf

import (
	"math"

	"cranemu/adc"
)

// distortion returns c(d) = 3 x 4^-d, quantization noise as a share of a stream's power.
func distortion(bits float64) float64 {
	if whole := int(bits); float64(whole) == bits && whole <= int(adc.MaxWidth) {
		return 3 / float64(uint64(1)<<(2*whole))
	}
	return 3 * math.Exp(-2*math.Ln2*bits)
}

// quantizer gives c(d): the paper's, or what Config.Distortions holds.
type quantizer struct {
	whole    [adc.MaxWidth + 1]float64
	measured bool
}

func newQuantizer(c Config) (q quantizer) {
	for d := range q.whole {
		q.whole[d] = distortion(float64(d))
	}
	q.measured = copy(q.whole[:], c.Distortions) > 0
	return q
}

// distortion joins measured widths by straight lines, in decibels.
func (q *quantizer) distortion(bits float64) float64 {
	if !q.measured {
		return distortion(bits)
	}
	below := min(int(bits), int(adc.MaxWidth)-1)
	return q.whole[below] * math.Pow(q.whole[below+1]/q.whole[below], bits-float64(below))
}

// streamSINR returns what an estimate with the error mse adds to a user's SINR at a width.
func (q *quantizer) streamSINR(mse float64, bits int) float64 {
	if bits == 0 {
		return 0
	}
	return (1 - mse) / (mse + q.whole[bits])
}

// widthsWithin returns what so many streams leave of a budget for their widths.
func (c Config) widthsWithin(budget, streams int) int {
	return max(budget-int(math.Ceil(c.StreamCost*float64(max(streams-1, 0)))), 0)
}

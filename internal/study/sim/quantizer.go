package sim

import (
	"math/rand/v2"
	"sync"

	"cranemu/adc"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
)

// blockDistortions holds, for each width, the RRH's quantization noise as a share of a Gaussian stream's
// power. It is measured on the RRH's quantizer, since below 4 bits the paper's 3 x 4^-d is a decibel too high.
var blockDistortions = sync.OnceValue(func() []float64 {
	const blocks = 200
	random := rand.New(rand.NewPCG(1, 1))
	sent := make([]complex64, wire.ScaledBlock)
	received := make([]complex64, len(sent))
	packed := make([]byte, kernel.PackedSize(len(sent), int(adc.MaxWidth)))
	distortions := make([]float64, adc.MaxWidth+1)
	for range blocks {
		for i := range sent {
			sent[i] = complex64(complex(random.NormFloat64(), random.NormFloat64()))
		}
		for width := adc.Width(1); width <= adc.MaxWidth; width++ {
			quantizer := adc.Fit(sent, width)
			kernel.Pack(packed, sent, quantizer.Step, int(width))
			kernel.Unpack(received, packed, quantizer.Unit(), int(width))
			for i := range sent {
				distortions[width] += cmat.Power(complex128(received[i]-sent[i])) / (2 * blocks * wire.ScaledBlock)
			}
		}
	}
	return distortions
})

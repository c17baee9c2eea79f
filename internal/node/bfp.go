package node

import (
	"math"
	"math/rand/v2"
	"sync"

	"cranemu/adc"
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/internal/dsp/cmat"
)

// BFPNoise describes the error of block floating point on a Gaussian stream, for each width.
type BFPNoise struct {
	// Distortions are shares of the stream's power.
	Distortions [adc.MaxWidth + 1]float64
	// Excess is the error over that of rounding alone. Clipping makes it more than 1.
	Excess [adc.MaxWidth + 1]float64
}

// MeasuredBFP measures the RRH's quantizer, over an octave of levels since the exponent moves in whole steps.
var MeasuredBFP = sync.OnceValue(func() *BFPNoise {
	n := new(BFPNoise)
	for width := oran.MinWidth; width < adc.MaxWidth; width++ {
		n.measure(width)
	}
	// The widest has no exponent to move, and narrower ones are never sent.
	n.Distortions[adc.MaxWidth], n.Excess[adc.MaxWidth] = n.Distortions[adc.MaxWidth-1]/4, 1
	n.Distortions[1] = 4 * n.Distortions[2]
	n.Distortions[0] = 4 * n.Distortions[1]
	return n
})

func (n *BFPNoise) measure(width adc.Width) {
	const levels, prbs, lowest = 16, 32, 6000
	random := rand.New(rand.NewPCG(1, 1))
	sent := make([]complex64, prbs*oran.PRBSamples)
	received := make([]complex64, len(sent))
	writer, reader := oran.UPlane{Width: width}, oran.UPlane{}
	var errors, rounding float64
	for level := range levels {
		for i := range sent {
			sent[i] = complex64(complex(random.NormFloat64(), random.NormFloat64()))
		}
		step := float32(math.Exp2(float64(level)/levels) / lowest)
		_ = reader.Unmarshal(writer.Append(nil, sent, step)[ecpri.HeaderSize:]) // it was just made
		section := oran.DataSection{Compression: oran.Compression{Method: oran.BFP, Width: width}, Packed: reader.Compressed()}
		step /= oran.Gain(width)
		section.Compression.Decompress(received, section.Packed, step)
		for i := range sent {
			unit := float64(step * section.Unit(i/oran.PRBSamples))
			errors += cmat.Power(complex128(received[i] - sent[i]))
			rounding += unit * unit / 6
		}
	}
	n.Distortions[width] = errors / float64(2*levels*len(sent))
	n.Excess[width] = errors / rounding
}

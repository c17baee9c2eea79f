package nr

import (
	"math"

	"cranemu/internal/dsp/cmat"
)

// measuredSINR is the effective SINR in dB that the errors of the symbols show, taken 4 subcarriers at a time.
func (c *cell) measuredSINR(user int, out Output) float64 {
	places := make([]complex64, c.SlotElements())
	misses := make([]complex64, len(out.Symbols))
	for i, v := range out.Symbols {
		misses[i] = v - c.data[user][i]
	}
	c.transmitter.dataMap.spread(places, misses)
	errors := make([]float64, c.Subcarriers()/4)
	for i, miss := range places {
		errors[i%c.Subcarriers()/4] += cmat.Power(complex128(miss)) / float64(len(misses)/len(errors))
	}
	var capacity float64
	for _, miss := range errors {
		capacity += math.Log1p(1/miss) / float64(len(errors))
	}
	return decibels(math.Expm1(capacity))
}

// idealSINR is each user's effective SINR in dB for an MMSE receiver that knows the channel and the noise.
func (c *cell) idealSINR() []float64 {
	const step = 5
	rows, sinr := c.in.Streams.Rows, make([]float64, c.Users)
	count := 0
	for k := 0; k < c.Subcarriers(); k += step {
		h, noise := cmat.New(rows, c.Users), cmat.Identity(cmat.New(rows, rows), rows)
		for user, channel := range c.channels {
			for row := range rows {
				h.Set(row, user, complex128(channel.Row(row)[count%c.Symbols*c.Subcarriers()+k]))
			}
		}
		first, subband := 0, k/PRBSubcarriers/c.Subband
		for _, g := range c.in.Groups {
			for i := range g.Streams {
				if g.Shape != nil {
					copy(noise.Row(first + i)[first:], g.Shape[subband].Row(i))
				}
				if g.Quantization != nil {
					noise.Row(first + i)[first+i] += complex(g.Quantization[subband][i], 0)
				}
			}
			first += g.Streams
		}
		h = cmat.Mul(cmat.New(rows, c.Users), cmat.Whitener(cmat.New(rows, rows), noise, cmat.Singular), h)
		gram := cmat.Identity(cmat.New(c.Users, c.Users), c.Users)
		cmat.AddMulH(gram, 1, h, h)
		root := cmat.Whitener(cmat.New(c.Users, c.Users), gram, cmat.Singular)
		mse := cmat.MulH(gram, root, root)
		for user := range sinr {
			sinr[user] -= math.Log(real(mse.At(user, user)))
		}
		count++
	}
	for user, sum := range sinr {
		sinr[user] = decibels(math.Expm1(sum / float64(count)))
	}
	return sinr
}

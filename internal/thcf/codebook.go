package thcf

import (
	"math"
	"math/rand/v2"

	"cranemu/internal/dsp/cmat"
)

// codebook quantizes each column of V to the nearest of 2^b random unit vectors. Such a book is
// far too large to search, so the nearest word is drawn from its exact distribution instead.
type codebook struct {
	bits         float64
	random       *rand.Rand
	word, offset []complex128
}

func newCodebook(c Config) *codebook {
	const stream = 0x636f6465
	return &codebook{
		bits:   float64(c.FeedbackBits),
		random: rand.New(rand.NewPCG(c.Seed, stream)),
		word:   make([]complex128, c.Inputs()),
		offset: make([]complex128, c.Inputs()),
	}
}

// constrain shares the bits evenly among the given columns, which have length 1. In S dimensions
// the squared sine z of the error has P(z > x) = (1 - x^(S-1))^(2^b), and its direction is uniform.
func (c *codebook) constrain(v cmat.Matrix, _ *reducedChannel, columns []int) {
	if v.Rows == 1 {
		return
	}
	for _, column := range columns {
		var overlap complex128
		for i := range c.word {
			c.word[i] = v.At(i, column)
			c.offset[i] = complex(c.random.NormFloat64(), c.random.NormFloat64())
			overlap += complex(real(c.word[i]), -imag(c.word[i])) * c.offset[i]
		}
		cmat.AddScaled(c.offset, -overlap, c.word)
		tail := -math.Expm1(-c.random.ExpFloat64() * math.Exp2(-c.bits/float64(len(columns))))
		z := math.Pow(tail, 1/float64(v.Rows-1))
		along := math.Sqrt(1 - z)
		across := math.Sqrt(z / cmat.Energy(c.offset))
		for i, x := range c.word {
			v.Set(i, column, cmat.Times(along, x)+cmat.Times(across, c.offset[i]))
		}
	}
}

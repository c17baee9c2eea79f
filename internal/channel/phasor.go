package channel

import (
	"math"
	"sync"
)

// turns is an angle in units of 2^-64 turn. It wraps exactly, so a phase is as precise a month
// into a run as at its start.
type turns uint64

// toTurns converts any finite number of turns.
func toTurns(x float64) turns { return turns(int64((x-math.Round(x))*(1<<63))) << 1 }

// pair is a complex64 whose products stay in single precision, which Go's do not.
type pair struct{ re, im float32 }

const circleBits = 10

// circle holds the unit circle in equal steps.
type circle [1 << circleBits]pair

var unitCircle = sync.OnceValue(func() *circle {
	var c circle
	for i := range c {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.5) / float64(len(c)))
		c[i] = pair{float32(cos), float32(sin)}
	}
	return &c
})

// phasor returns exp(j a) to within 5e-6, as exp(j (b + d)) = exp(j b) (1 + j d) around the
// nearest step b.
func (c *circle) phasor(a turns) pair {
	near := c[a>>(64-circleBits)]
	d := float32(int32(a>>(32-circleBits))^math.MinInt32) * (2 * math.Pi / (1 << (32 + circleBits)))
	return pair{near.re - d*near.im, near.im + d*near.re}
}

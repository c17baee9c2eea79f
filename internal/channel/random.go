package channel

import (
	"math"

	"cranemu/internal/dsp/kernel"
)

// The branches of the seed that this package draws from.
const (
	positionBranch = 0xa1c0 + iota
	pathBranch
	delayBranch
)

// randomStream is a stream of random numbers that costs nothing to start.
type randomStream struct {
	key  kernel.Key
	used uint64
}

func (r *randomStream) angle() turns {
	r.used++
	return turns(r.key.Sub(r.used))
}

// uniform is in (0, 1).
func (r *randomStream) uniform() float64 { return (float64(r.angle()>>12) + 0.5) / (1 << 52) }

func (r *randomStream) exponential() float64 { return -math.Log(r.uniform()) }

// laplacian has variance 1.
func (r *randomStream) laplacian() float64 {
	return math.Copysign(r.exponential()/math.Sqrt2, r.uniform()-0.5)
}

func (r *randomStream) shuffle(values []float64) {
	for i := len(values) - 1; i > 0; i-- {
		j := r.angle() % turns(i+1)
		values[i], values[j] = values[j], values[i]
	}
}

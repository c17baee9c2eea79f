package demod

import (
	"math"
	"math/cmplx"

	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
)

const (
	// walkBlock is the symbols over which one phase is measured, to see how fast it walks.
	walkBlock = 32
	// negligibleWalk is the share of the noise below which phase noise is left in.
	negligibleWalk = 0.01
)

// phaseNoise follows the phase that all chains and users share, within a slot.
//
// A symbol's phase comes from its neighbours, and never from itself. Otherwise the known data
// would take part of the noise away, and the SINR would be better than the radio's.
type phaseNoise struct {
	// walk is the variance of the phase's step from one symbol to the next.
	walk float64
	// observed has each symbol's phase against the model as its angle, and its SNR as its mean size.
	observed []complex64
	// turns took the phase off the last slot, if that was followed.
	turns    []complex64
	followed bool

	weights, matched kernel.Matrix
	blocks           []complex128
}

func newPhaseNoise(c Config) phaseNoise {
	symbols := c.Signal.Layout.Symbols()
	return phaseNoise{
		observed: baseband.Buffer(symbols),
		turns:    baseband.Buffer(symbols),
		weights:  kernel.NewMatrix(c.Signal.Users, c.Chains),
		matched:  kernel.NewMatrix(c.Signal.Users, symbols),
		blocks:   make([]complex128, symbols/walkBlock),
	}
}

// observe sets observed[i] = x[i]' G' y[i], with each chain weighted by the inverse of its noise.
func (p *phaseNoise) observe(received, sent, channel kernel.Matrix, noise []float64) {
	for c, variance := range noise {
		var weight float64
		if variance > 0 {
			weight = 1 / variance
		}
		for user, gain := range channel.Row(c) {
			p.weights.Row(user)[c] = complex64(cmat.Times(weight, cmplx.Conj(complex128(gain))))
		}
	}
	kernel.Mul(p.matched, p.weights, received)
	clear(p.observed)
	for user := range sent.Rows {
		matched := p.matched.Row(user)
		for i, x := range sent.Row(user) {
			y := matched[i]
			p.observed[i] += complex(real(y)*real(x)+imag(y)*imag(x), imag(y)*real(x)-real(y)*imag(x))
		}
	}
}

// follow takes the phase off the symbols, and reports whether there was enough of it to do so.
// It is a Kalman filter in its steady state, run from both ends.
func (p *phaseNoise) follow(symbols kernel.Matrix) bool {
	// An observation's phase has the variance 1 / (2 SNR), and ratio is the walk's over that.
	count := float64(len(p.observed))
	ratio := 2 * p.walk * float64(real(baseband.Sum(p.observed))) / count
	p.followed = ratio*count/12 > negligibleWalk && !math.IsInf(ratio, 0)
	if !p.followed {
		return false
	}
	predicted := (ratio + math.Sqrt(ratio*ratio+4*ratio)) / 2
	kept := float32(1 / (1 + predicted))
	var before, after complex64
	for i, v := range p.observed {
		p.turns[i] = before
		before = complex(kept*real(before), kept*imag(before)) + v
	}
	for i := len(p.observed) - 1; i >= 0; i-- {
		sum := p.turns[i] + after
		p.turns[i] = 1
		if size := float32(math.Sqrt(cmat.Power(complex128(sum)))); size > 0 {
			p.turns[i] = complex(real(sum)/size, -imag(sum)/size)
		}
		after = complex(kept*real(after), kept*imag(after)) + p.observed[i]
	}
	for c := range symbols.Rows {
		baseband.Multiply(symbols.Row(c), symbols.Row(c), p.turns, 1)
	}
	return true
}

// learn moves walk towards the last slot's, by a share of the way.
// Phases that lie further apart differ by more of the walk, and by as much noise.
func (p *phaseNoise) learn(share float64) {
	const near, far = 1, 3
	for i := range p.blocks {
		p.blocks[i] = complex128(baseband.Sum(p.observed[i*walkBlock:][:walkBlock]))
	}
	walk := (p.meanSquareTurn(far) - p.meanSquareTurn(near)) / ((far - near) * walkBlock)
	p.walk += share * (walk - p.walk)
}

func (p *phaseNoise) meanSquareTurn(apart int) (mean float64) {
	pairs := len(p.blocks) - apart
	for i := range pairs {
		turn := turnBetween(p.blocks[i], p.blocks[i+apart])
		mean += turn * turn / float64(pairs)
	}
	return mean
}

func turnBetween(early, late complex128) float64 {
	if product := late * cmplx.Conj(early); product != 0 {
		return bounded(cmplx.Phase(product), math.Pi)
	}
	return 0 // and not the half turn that a negative zero has
}

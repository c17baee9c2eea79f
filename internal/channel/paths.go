package channel

import (
	"math"
	"slices"

	"cranemu/internal/dsp/kernel"
)

// pathResponses are the responses of taps that are paths, each with a delay.
type pathResponses struct {
	band band
	// delays are those of each user's paths, in seconds.
	delays [][]float64
	// conjugates are taps x subcarriers for each user, of exp(+j 2 pi frequency delay).
	conjugates []kernel.Matrix
}

func newPathResponses(users, taps int, b band) pathResponses {
	p := pathResponses{band: b}
	for range users {
		p.delays = append(p.delays, slices.Repeat([]float64{math.NaN()}, taps))
		p.conjugates = append(p.conjugates, kernel.NewMatrix(taps, b.count))
	}
	return p
}

// setDelays costs little for the delays that have not changed.
func (p pathResponses) setDelays(user int, delays []float64) {
	circle := unitCircle()
	for tap, delay := range delays {
		if delay == p.delays[user][tap] {
			continue
		}
		p.delays[user][tap] = delay
		first, step := toTurns(p.band.first*delay), toTurns(p.band.step*delay)
		row := p.conjugates[user].Row(tap)
		for k := range row {
			row[k] = circle.phasor(first + step*turns(k))
		}
	}
}

func (p pathResponses) response(dst []complex64, user, subcarrier int) {
	for tap := range dst {
		dst[tap] = conjugate(p.conjugates[user].Row(tap)[subcarrier])
	}
}

func (p pathResponses) weighResponses(dst, weights kernel.Matrix, user int) {
	kernel.Mul(dst, weights, p.conjugates[user])
}

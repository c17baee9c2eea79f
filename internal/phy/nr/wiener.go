package nr

import (
	"math"

	"cranemu/internal/dsp/kernel"
)

// fastestChange bounds the relative power of a channel's change in one symbol. Beyond it, the
// DM-RS positions are too far apart to measure the change.
const fastestChange = 0.02

// weigh gives each whitened coefficient the Wiener gain for its mean power over the segments, of which 1 is
// noise. So the smoothing follows each user's SNR, delay spread and Doppler at each stream. It also scales
// each stream, so that its noise and its estimation error together have unit power.
func (e *estimator) weigh() {
	size := e.segmentSize()
	whitened, sums := kernel.DenseBatch(e.whitened, len(e.segments), 1, size), kernel.DenseBatch(e.gains, 1, 1, size)
	kernel.MulHEach(&sums, &whitened, &whitened)
	clear(e.power[:])
	clear(e.change[:])
	clear(e.energy[:])
	e.energyTerms = 0
	for stream := range e.Streams {
		e.findStreamGains(stream)
	}
	multiplyRows(e.coefficients, e.gains[:size], e.whitened, len(e.segments))
	for _, found := range e.found {
		for i := range e.Streams {
			row := found.whitener[i*e.Streams:][:e.Streams]
			for j, scale := range e.scales[:len(row)] {
				row[j] = scaled(scale, row[j])
			}
		}
	}
}

// channelPowers describes one user's channel at one stream, in units of the noise.
type channelPowers struct {
	mean   float64
	change float64 // in a symbol
	miss   float64 // the estimate's error
}

func (e *estimator) findStreamGains(stream int) {
	segments := 0
	for i := range e.found {
		if !e.found[i].leftOut[stream] {
			segments++
		}
	}
	var powers [MaxUsers]channelPowers
	noise := 1.0
	e.energyTerms += float64(segments * e.depth)
	for _, user := range e.slot.users {
		for _, sum := range e.gains[e.place(user, stream):][:e.depth] {
			e.energy[user] += float64(real(sum))
		}
		powers[user] = e.findUserGains(e.place(user, stream), float64(max(1, segments)))
		noise += powers[user].miss
	}
	e.scales[stream] = float32(1 / math.Sqrt(noise))
	for at := stream * e.streamSize(); at < e.segmentSize(); at += e.Streams * e.streamSize() {
		gains := e.gains[at:][:e.streamSize()]
		for i, gain := range gains {
			gains[i] = complex(real(gain)*e.scales[stream], 0)
		}
	}
	for _, user := range e.slot.users {
		e.power[user] += powers[user].mean / noise
		e.change[user] += powers[user].change / noise
	}
}

// findUserGains turns the sums of power at a place into gains.
func (e *estimator) findUserGains(place int, segments float64) (p channelPowers) {
	// Noise alone exceeds its mean by one standard deviation in a sixth of the coefficients.
	threshold := segments + math.Sqrt(segments)
	functionPower := e.window(&e.segments[len(e.segments)/2]).power[e.profile]
	for order := range e.time.orders {
		var signal, miss float64
		gains := e.gains[order*e.orderSize()+place:][:e.depth]
		for i, v := range gains {
			sum, size := float64(real(v)), functionPower[min(i, len(functionPower)-1)]
			gains[i] = 0
			if sum > threshold {
				gain := 1 - segments/sum
				gains[i] = complex(float32(gain), 0)
				miss += gain * size
				signal += (sum - segments) * size
			}
		}
		p.miss += miss * e.time.meanSquare[order]
		p.mean += signal / segments * e.time.meanSquare[order]
		p.change += signal / segments * e.time.slopeSquare[order]
	}
	if p.change > 0 {
		// With Jakes's spectrum, the second derivative has 1.5 times the power that a single shift would give it.
		p.miss += 1.5 * p.change * min(p.change/p.mean, fastestChange) * e.time.missedCurve
	}
	return p
}

package thcf

import (
	"math"

	"cranemu/adc"
)

// rateCurve is a user's weighted rate as a function of a stream's width.
type rateCurve struct {
	at      [adc.MaxWidth + 1]float64
	opening increment // the first, if the RRH's whole budget is free
}

// increment is the number of further bits that buys a user the most rate per bit.
type increment struct {
	bits  int
	slope float64
}

// rateGain returns the useful rate that a user gains as 1 + SINR grows by a factor. saturation is
// the error floor over the user's error before, and 0 without a cap.
func rateGain(factor, saturation float64) float64 {
	if saturation > 0 {
		factor *= (1 + saturation) / (1 + saturation*factor)
	}
	return roughLog2(factor)
}

// roughLog2 is within 0.001 of log2(x), continuous and rising.
func roughLog2(x float64) float64 {
	const mantissa = 1<<52 - 1
	b := math.Float64bits(x)
	f := float64(b&mantissa) / (1 << 52)
	return float64(int(b>>52)-1023) + f + f*(1-f)*(0.42286-0.15639*f)
}

// bitSharer shares an RRH's whole bits among users with given curves.
type bitSharer struct {
	quantizer
	maxStreams, minBits, maxBits int
	streamCost, errorFloor       float64
	shares                       []int // the result, in the order of the users
	increments                   []increment
}

func newBitSharer(c Config) bitSharer {
	return bitSharer{
		maxStreams: c.Streams(),
		quantizer:  newQuantizer(c),
		minBits:    int(c.MinWidth),
		maxBits:    int(c.MaxWidth),
		streamCost: c.StreamCost,
		errorFloor: c.errorFloor(),
		shares:     make([]int, c.Users),
		increments: make([]increment, c.Users),
	}
}

// first returns the increment that opens a stream within some room. The first bits are worth
// less than later ones, so it spans the curve's convex part.
func (s *bitSharer) first(c *rateCurve, room float64) increment {
	var best increment
	for d := s.minBits; d <= s.maxBits; d++ {
		price := float64(d) + s.streamCost
		if price > room || c.at[d] <= best.slope*price {
			break
		}
		best = increment{d, c.at[d] / price}
	}
	return best
}

// next returns the increment of a stream that is open at a width.
func (s *bitSharer) next(c *rateCurve, width int) increment {
	if width == s.maxBits {
		return increment{}
	}
	return increment{1, c.at[width+1] - c.at[width]}
}

// room adds the cost of the first stream, which a budget has paid already.
func (s *bitSharer) room(budget int) float64 { return float64(budget) + s.streamCost }

// tabulate sets c to the weighted useful rate that a stream with the error mse adds for a user
// who has otherSINR without it.
func (s *bitSharer) tabulate(c *rateCurve, weight, mse, otherSINR float64, budget int) {
	scale := (1 - mse) / (1 + otherSINR)
	saturation := s.errorFloor * (1 + otherSINR)
	for d := 1; d < len(c.at); d++ {
		c.at[d] = weight * rateGain(1+scale/(mse+s.whole[d]), saturation)
	}
	c.opening = s.first(c, s.room(budget))
}

// share hands out bits into s.shares, the steepest increment first, and returns the sum of
// the users' curves there. They must have been tabulated for that budget.
func (s *bitSharer) share(curves []rateCurve, users []int, budget int) (total float64) {
	shares := s.shares[:len(users)]
	increments := s.increments[:len(users)]
	for i, k := range users {
		shares[i] = 0
		increments[i] = curves[k].opening
	}
	freeStreams := s.maxStreams
	for room := s.room(budget); room >= 1; {
		i := steepest(increments)
		if i < 0 {
			break
		}
		curve := &curves[users[i]]
		step := increments[i]
		price := float64(step.bits)
		if shares[i] == 0 {
			price += s.streamCost
			if freeStreams == 0 {
				increments[i] = increment{}
				continue
			}
			if price > room {
				increments[i] = s.first(curve, room)
				continue
			}
			freeStreams--
		}
		shares[i] += step.bits
		room -= price
		total += step.slope * price
		increments[i] = s.next(curve, shares[i])
	}
	return total
}

// steepest returns the index of the increment that gains the most per bit, or -1 if none gains.
func steepest(increments []increment) int {
	best := -1
	var slope float64
	for i, step := range increments {
		if step.slope > slope {
			best, slope = i, step.slope
		}
	}
	return best
}

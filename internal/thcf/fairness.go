package thcf

import (
	"math"
	"slices"
)

// paperRestart is the number of frames after which the paper starts its step sizes again: the
// 10 s for which it takes the channel's statistics to hold.
const paperRestart = 1000

// averagingStep is rho, the share of a running mean that frame t replaces.
func averagingStep(t int) float64 { return math.Pow(1+float64(t), -0.6) }

// movingStep is gamma, the share of a full step that frame t takes.
func movingStep(t int) float64 { return math.Pow(1+float64(t)/10, -0.9) }

// fairness turns the users' mean rates into weights.
type fairness struct {
	utility  Utility
	paper    bool
	rateCap  float64
	priority []float64
	mean     []float64
	age      []int // frames since the user joined
	frames   int

	slope   []float64 // of the utility, at mean
	weights []float64
}

func newFairness(c Config) fairness {
	priority := slices.Repeat([]float64{1}, c.Users)
	copy(priority, c.Weights)
	return fairness{
		utility:  c.Utility,
		paper:    c.Paper,
		rateCap:  c.RateCap,
		priority: priority,
		mean:     make([]float64, c.Users),
		age:      make([]int, c.Users),
		slope:    slices.Clone(priority),
		weights:  slices.Clone(priority),
	}
}

// carried returns as much of a rate as a user can carry.
func (f *fairness) carried(rate float64) float64 {
	if f.rateCap > 0 {
		return min(finiteOrZero(rate), f.rateCap)
	}
	return finiteOrZero(rate)
}

// update takes in a frame's mean rates. A user who is absent or new is taken to have the others'
// rate, so that joining does not starve them.
func (f *fairness) update(rates, maxPower []float64) {
	const (
		memory = 40   // frames
		bias   = 0.01 // bit/s/Hz; keeps the weight of a user with no rate finite
	)
	if f.utility == SumRate {
		return
	}
	var total, present float64
	for k, rate := range rates {
		if maxPower[k] > 0 {
			total += f.carried(rate)
			present++
		}
	}
	t := f.frames % paperRestart
	for k, rate := range rates {
		if maxPower[k] <= 0 {
			f.age[k] = 0
		}
		if f.age[k] == 0 {
			f.mean[k] = total / max(present, 1)
		}
		rho := max(averagingStep(f.age[k]+1), 1.0/memory)
		gamma := 1.0
		if f.paper {
			rho = averagingStep(t)
			gamma = movingStep(t)
		}
		if maxPower[k] > 0 {
			f.mean[k] += rho * (f.carried(rate) - f.mean[k])
			f.age[k]++
		}
		f.slope[k] = f.priority[k] / (f.mean[k] + bias)
		f.weights[k] += gamma * (f.slope[k] - f.weights[k])
	}
	f.frames++
}

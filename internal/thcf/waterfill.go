package thcf

import "math"

// noDemand is the demand of a stream that carries nothing.
const noDemand = -1e3

// demandOf returns log4(cost): the bits at which a stream's noise, cost x 4^-d, is 1.
func demandOf(cost float64) float64 {
	if cost > 0 {
		return math.Log(min(cost, huge)) * (0.5 / math.Ln2)
	}
	return noDemand
}

// waterfill sets bits[l] = clip(demand[l] - level, 0, most), with the level at which they sum to
// the budget. If the streams cannot take that many, each gets the most.
func waterfill(bits, demand []float64, budget, most float64) {
	// Streams that pass the cap stay at it, since the level only falls as they are fixed.
	capped := math.Inf(1)
	for {
		level := waterLevel(demand, budget, most, capped)
		again := false
		for l, want := range demand {
			bits[l] = 0
			switch {
			case want >= capped:
				bits[l] = most
			case want-level > most:
				again = true
			case want > level:
				bits[l] = want - level
			}
		}
		if !again {
			return
		}
		capped = math.Nextafter(level+most, level)
	}
}

// waterLevel returns the level for the streams whose demand is below capped.
func waterLevel(demand []float64, budget, most, capped float64) float64 {
	level := float64(noDemand)
	before := -1 // streams above the last level
	for range len(demand) + 1 {
		sum := -budget
		count := 0
		for _, want := range demand {
			if want >= capped {
				sum += most
			} else if want > level {
				sum += want
				count++
			}
		}
		if count == 0 || count == before {
			break
		}
		level = max(sum/float64(count), noDemand)
		before = count
	}
	return level
}

// roundBits takes the floors and gives the bits left over to the largest fractions, the first
// stream winning a tie. It overwrites fractions.
func roundBits(bits, fractions []float64) {
	var spare float64
	for l, d := range bits {
		bits[l] = math.Floor(d)
		fractions[l] = d - bits[l]
		spare += fractions[l]
	}
	for ; spare > 0.5; spare-- {
		best := 0
		for l := range bits {
			if fractions[l] > fractions[best] {
				best = l
			}
		}
		bits[best]++
		fractions[best] = -1
	}
}

// shareEvenly gives whole and near-equal widths to as many streams as can have the least.
func (c Config) shareEvenly(bits []float64, budget int) {
	clear(bits)
	count := len(bits)
	for count*int(c.MinWidth) > c.widthsWithin(budget, count) {
		count--
	}
	budget = c.widthsWithin(budget, count)
	for l := range count {
		bits[l] = float64(min((budget+count-1-l)/count, int(c.MaxWidth)))
	}
}

package thcf

import (
	"math"

	"cranemu/adc"
)

// worthless is the demand of a stream that carries nothing.
const worthless = -1e3

// demandOf returns log4(cost): the bits at which a stream's noise, cost x 4^-d, is 1.
func demandOf(cost float64) float64 {
	if cost > 0 {
		return math.Log(min(cost, huge)) * (0.5 / math.Ln2)
	}
	return worthless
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
	level, before := float64(worthless), -1
	for range len(demand) + 1 {
		sum, count := -budget, 0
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
		level, before = max(sum/float64(count), worthless), count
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
func shareEvenly(bits []float64, budget int, least adc.Width) {
	clear(bits)
	count := min(len(bits), budget/int(least))
	for l := range count {
		bits[l] = float64(min((budget+count-1-l)/count, int(adc.MaxWidth)))
	}
}

// allocate is the bit step: d_l = log4(t_l power_l) - level.
func (s *Solver) allocate(n int) {
	l := &s.links[n]
	demand := s.demand[:len(l.column)]
	for i := range demand {
		demand[i] = demandOf(l.cost[i] * l.power[i])
	}
	waterfill(l.bits[:len(demand)], demand, float64(s.heads[n].budget), s.widest)
}

// round makes the widths of a link whole. While one is too narrow to send, the narrowest stream
// gives its bits to the others.
func (s *Solver) round(n int) {
	l := &s.links[n]
	bits, demand := l.bits[:len(l.column)], s.demand[:len(l.column)]
	for i, d := range bits {
		demand[i] = d
		if d == 0 {
			demand[i] = worthless
		}
	}
	for {
		roundBits(bits, s.fractions)
		narrowest := -1
		for i, d := range bits {
			if d > 0 && d < float64(s.config.MinWidth) && (narrowest < 0 || demand[i] < demand[narrowest]) {
				narrowest = i
			}
		}
		if narrowest < 0 {
			return
		}
		demand[narrowest] = worthless
		waterfill(bits, demand, float64(s.heads[n].budget), float64(adc.MaxWidth))
	}
}

// prune removes the streams of a link that have no bits.
func (s *Solver) prune(n int) {
	h, l := &s.heads[n], &s.links[n]
	kept := s.kept[:0]
	for i := range l.column {
		if l.bits[i] > 0 {
			kept = append(kept, i)
		}
	}
	if len(kept) == len(l.column) {
		return
	}
	noise := l.noise.Shaped(len(kept), len(kept))
	for to, from := range kept {
		l.column[to], l.bits[to], l.power[to] = l.column[from], l.bits[from], l.power[from]
		copy(l.gain.Row(to), l.gain.Row(from))
		copy(l.signal.Row(to), l.signal.Row(from))
		if s.free {
			copy(h.filter.Row(to), h.filter.Row(from))
		}
		for j, other := range kept {
			noise.Set(to, j, l.noise.At(from, other))
		}
	}
	l.column, l.noise = l.column[:len(kept)], noise
	l.gain, l.signal = l.gain.Shaped(len(kept), l.gain.Cols), l.signal.Shaped(len(kept), l.gain.Cols)
	h.filter = h.filter.Shaped(len(kept), h.filter.Cols)
}

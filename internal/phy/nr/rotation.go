package nr

import (
	"math"
	"math/cmplx"

	"cranemu/internal/dsp/kernel"
)

// windowOverlap is the number of segments whose windows share a pilot, and so its noise.
const windowOverlap = windowPRBs / segmentPRBs

// rotation finds the phase that each user has at each DM-RS position, which all streams share, and takes it
// out of the channel. A carrier offset and phase noise then look like a turn of that user's symbols.
type rotation struct {
	*layout
	// values[position][order] is a polynomial in time at a DM-RS position, and fit[order][position] its inverse.
	values, fit [maxPositions][maxPositions]float64
	// gram[user][a][b] sums the conjugate of each whitened coefficient of order a times that of order b.
	gram   [MaxUsers][maxPositions][maxPositions]complex128
	terms  float64 // of each of those sums
	phases [MaxUsers][maxPositions]float64
	// perPlace holds a matrix of orders x orders for each coefficient of one order.
	perPlace []complex64
}

func newRotation(l *layout, streams int) rotation {
	r := rotation{layout: l, perPlace: buffer(l.time.orders * l.mostCoefficients(streams))}
	for order, p := range l.time.polynomials[:l.time.orders] {
		var energy float64
		for position := range l.starts {
			r.values[position][order] = p.at(l.positionTime(position))
			energy += r.values[position][order] * r.values[position][order]
		}
		for position := range l.starts {
			r.fit[order][position] = r.values[position][order] / energy
		}
	}
	return r
}

// positionTime is the middle of a DM-RS position, in symbols.
func (l *layout) positionTime(position int) float64 {
	return float64(l.starts[position]) + float64(l.DMRS.Length-1)/2
}

// byOrder lays out a group's coefficients as segments x orders.
func (g *groupEstimate) byOrder(coefficients []complex64) kernel.Batch {
	return kernel.DenseBatch(coefficients, len(g.segments), g.time.orders, g.orderSize())
}

// measure finds the phases from the groups' coefficients, which are whitened but not yet weighed.
func (r *rotation) measure(s *slotState) {
	clear(r.gram[:])
	r.terms = 0
	for _, g := range s.heard {
		r.correlate(g, s.users)
	}
	for _, user := range s.users {
		for position := 1; position < len(r.starts); position++ {
			r.phases[user][position] = r.phases[user][position-1] + r.step(user, position)
		}
	}
}

func (r *rotation) correlate(g *groupEstimate, users []int) {
	orders := r.time.orders
	coefficients, products := g.byOrder(g.coefficients), kernel.DenseBatch(r.perPlace, orders, orders, g.orderSize())
	kernel.MulHEach(&products, &coefficients, &coefficients)
	r.terms += float64(len(g.segments) * g.Streams * g.depth)
	for _, user := range users {
		for stream := range g.Streams {
			for pair := range orders * orders {
				for _, v := range products.At(pair/orders, pair%orders)[g.place(user, stream):][:g.depth] {
					r.gram[user][pair/orders][pair%orders] += complex128(v)
				}
			}
		}
	}
}

// step returns a user's turn since the position before. One that noise could explain is taken for less.
func (r *rotation) step(user, position int) float64 {
	var sum complex128
	var noise float64
	for a := range r.time.orders {
		noise += r.values[position][a] * r.values[position][a]
		for b := range r.time.orders {
			sum += complex(r.values[position-1][a]*r.values[position][b], 0) * r.gram[user][a][b]
		}
	}
	signal, turn := cmplx.Abs(sum)/noise, cmplx.Phase(sum)
	variance := windowOverlap * (signal + r.terms/2) / (signal * signal)
	if !(turn*turn > variance) {
		return 0
	}
	return turn - variance/turn
}

// remove writes a group's coefficients without the phases.
func (r *rotation) remove(dst []complex64, g *groupEstimate, users []int) {
	orders := r.time.orders
	adjoints := kernel.DenseBatch(r.perPlace, orders, orders, g.orderSize())
	clear(r.perPlace[:orders*g.segmentSize()])
	for _, user := range users {
		for pair := range orders * orders {
			from, to := pair/orders, pair%orders
			var factor complex128
			for position, phase := range r.phases[user][:orders] {
				factor += cmplx.Rect(r.fit[to][position]*r.values[position][from], phase)
			}
			for stream := range g.Streams {
				own := adjoints.At(from, to)[g.place(user, stream):][:g.depth]
				for i := range own {
					own[i] = complex64(factor)
				}
			}
		}
	}
	before, after := g.byOrder(g.coefficients), g.byOrder(dst)
	before, after = before.Transposed(), after.Transposed()
	kernel.MulHEach(&after, &adjoints, &before)
}

// speed is a user's mean turn in a symbol, in radians.
func (r *rotation) speed(user int) float64 {
	last := len(r.starts) - 1
	if last == 0 {
		return 0
	}
	return r.phases[user][last] / (r.positionTime(last) - r.positionTime(0))
}

// phaseAt joins a user's phases by straight lines, and goes on beyond them at the mean speed.
func (r *rotation) phaseAt(user, symbol int) float64 {
	t, phases := float64(symbol), &r.phases[user]
	position := 0
	for position+1 < len(r.starts) && r.positionTime(position+1) <= t {
		position++
	}
	since, speed := t-r.positionTime(position), r.speed(user)
	if since > 0 && position+1 < len(r.starts) {
		speed = (phases[position+1] - phases[position]) / (r.positionTime(position+1) - r.positionTime(position))
	}
	return phases[position] + since*speed
}

// offsetHz is a user's carrier offset.
func (r *rotation) offsetHz(user int) float64 {
	return r.speed(user) * SlotSymbols / (2 * math.Pi * r.Spacing.SlotLength().Seconds())
}

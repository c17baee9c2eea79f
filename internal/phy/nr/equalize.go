package nr

import (
	"math"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/ulsch"
)

const lineSamples = 8 // in a cache line

// region is a run of a segment's PRBs in a run of the symbols that carry data.
type region struct {
	segment       int
	first, width  int // subcarriers
	from, symbols int // indices of dataMap.symbols
}

// equalizer holds the working memory for equalising one segment at a time.
// Its batches run across the subcarriers of a region.
type equalizer struct {
	*layout
	slot *slotState
	// capacity sums ln(1 + SINR) over each user's data elements.
	capacity [MaxUsers]float64

	synthesis, atTime []complex64
	channel, slope    []complex64 // streams x users, whitened
	inverse           []complex64 // users x users: of I + H'H
	whitened, weights []complex64 // streams x users: the adjoint of the MMSE filter, after and before whitening
	drift             []complex64 // users x users: the adjoint of the filter times the slope
	estimates, errors []complex64 // users x symbols
	damage
}

func newEqualizer(l *layout, slot *slotState, streams, groupStreams int) *equalizer {
	batch := func(rows, cols int) []complex64 { return buffer(rows * (cols*maxSegmentWidth + 2*lineSamples)) }
	return &equalizer{
		layout:    l,
		slot:      slot,
		synthesis: buffer(l.mostDepth() * (basisLead + maxSegmentWidth)),
		atTime:    buffer(2 * l.mostCoefficients(groupStreams)),
		channel:   batch(streams, l.Users),
		slope:     batch(streams, l.Users),
		inverse:   batch(l.Users, l.Users),
		whitened:  batch(streams, l.Users),
		weights:   batch(streams, l.Users),
		drift:     batch(l.Users, l.Users),
		estimates: batch(l.Users, SlotSymbols),
		errors:    batch(l.Users, SlotSymbols),
		damage:    newDamage(len(slot.estimates), streams, groupStreams),
	}
}

func (e *equalizer) equalize(index int) {
	s := &e.segments[index]
	whole := region{index, s.first * PRBSubcarriers, s.prbs * PRBSubcarriers, 0, len(e.dataMap.symbols)}
	e.damaged = e.isDamaged(index)
	if e.damaged {
		e.equalizeDamaged(whole)
	} else {
		e.equalizeSpans(whole)
	}
}

// equalizeSpans cuts a region into the spans of the plan.
func (e *equalizer) equalizeSpans(r region) {
	symbols := e.dataMap.symbols[:r.from+r.symbols]
	for ; r.from < len(symbols); r.from += r.symbols {
		r.symbols = 1
		end := symbols[r.from].symbol + e.slot.plan.span
		for r.from+r.symbols < len(symbols) && symbols[r.from+r.symbols].symbol < end {
			r.symbols++
		}
		e.equalizeSpan(r)
	}
}

// equalizeSpan solves x = (I + H'H)^-1 H'y for the channel at the middle of a span.
func (e *equalizer) equalizeSpan(r region) {
	symbols := e.dataMap.symbols[r.from:][:r.symbols]
	middle := float64(symbols[0].symbol+symbols[len(symbols)-1].symbol) / 2
	follow := e.slot.plan.follow && r.symbols > 1
	users := len(e.slot.users)
	for i := range e.slot.heard {
		e.synthesize(i, r, middle, follow)
	}

	channel := e.byStream(e.channel, r.width)
	inverse := kernel.DenseBatch(e.inverse, users, users, r.width)
	kernel.MulHEach(&inverse, &channel, &channel)
	kernel.InvertLoadedEach(&inverse)
	whitened := e.byStream(e.whitened, r.width)
	product, left, right := whitened.Transposed(), inverse.Transposed(), channel.Transposed()
	kernel.MulHEach(&product, &left, &right)
	for i, g := range e.slot.heard {
		e.mixRows(g, e.weights, e.whitenerOf(i, r.segment), e.whitened, r.width)
	}

	estimates := kernel.DenseBatch(e.estimates, users, r.symbols, r.width)
	e.filter(&estimates, r)
	if follow {
		e.followSlope(&estimates, &whitened, symbols, middle)
	}
	for i, user := range e.slot.users {
		e.demap(user, r, estimates.Data[i*estimates.RowStride:], inverse.At(i, i))
	}
}

// streamStride is an odd number of cache lines, which spreads the streams over all the sets of the cache.
func (e *equalizer) streamStride(width int) int {
	return ((len(e.slot.users)*width+lineSamples-1)/lineSamples | 1) * lineSamples
}

// byStream lays out a streams x users batch.
func (e *equalizer) byStream(data []complex64, width int) kernel.Batch {
	b := kernel.DenseBatch(data, e.slot.Streams.Rows, len(e.slot.users), width)
	b.RowStride = e.streamStride(width)
	return b
}

// mixRows multiplies a group's rows of a streams x users batch by a matrix.
func (e *equalizer) mixRows(g *groupEstimate, dst, matrix, x []complex64, width int) {
	n, cols, stride := g.Streams, len(e.slot.users)*width, e.streamStride(width)
	first := g.firstRow * stride
	g.mix(strided(dst[first:], n, cols, stride), dense(matrix, n, n), strided(x[first:], n, cols, stride))
}

// synthesize writes a group's rows of the channel at a time, and of its slope if that is wanted.
func (e *equalizer) synthesize(heard int, r region, time float64, withSlope bool) {
	g := e.slot.heard[heard]
	w := g.window(&e.segments[r.segment])
	b := &w.bases[g.profile]

	// The basis functions, with the mean delay put back.
	width, stride := basisLead+r.width, b.synthesis.Stride
	functions := kernel.DenseBatch(e.synthesis, 1, b.depth, width)
	unramp := kernel.DenseBatch(g.unramp[r.first:], 1, 1, width)
	centred := kernel.Batch{Rows: 1, Cols: b.depth, Len: width, ColStride: stride}
	centred.Data = b.synthesis.Data[r.first-w.first*PRBSubcarriers:]
	kernel.MulHEach(&functions, &unramp, &centred)

	var factors [2 * maxPositions]complex64
	orders := e.time.orders
	for order, p := range e.time.polynomials[:orders] {
		factors[order] = complex(float32(p.at(time)), 0)
		factors[orders+order] = complex(float32(p.slope(time)), 0)
	}
	outputs := [][]complex64{e.channel, e.slope}
	if !withSlope {
		outputs = outputs[:1]
	}
	size := g.orderSize()
	coefficients := dense(g.coefficientsOf(r.segment), orders, size)
	kernel.Mul(dense(e.atTime, len(outputs), size), dense(factors[:], len(outputs), orders), coefficients)

	repaired := e.damaged && e.repairs[heard].needed
	for nth, output := range outputs {
		if repaired {
			e.expand(g, e.weights, e.atTime[nth*size:], b.depth, r.width) // the weights are free until the solution
			e.mixRows(g, output, e.repairs[heard].rewhitener, e.weights, r.width)
		} else {
			e.expand(g, output, e.atTime[nth*size:], b.depth, r.width)
		}
	}
}

// expand turns the coefficients of one instant into a group's rows of a streams x users batch.
func (e *equalizer) expand(g *groupEstimate, batch, coefficients []complex64, depth, width int) {
	rowSize := e.streamStride(width)
	dst := strided(nil, g.Streams, width, rowSize)
	own := strided(nil, g.Streams, depth, g.streamSize())
	functions := strided(nil, depth, width, basisLead+width)
	for i, user := range e.slot.users {
		dst.Data = batch[g.firstRow*rowSize+i*width:]
		own.Data = coefficients[g.place(user, 0):]
		functions.Data = e.synthesis[basisLead-e.DMRS.groupShift(e.ports[user].group):]
		kernel.Mul(dst, own, functions)
	}
}

// filter applies the weights to each run of neighbouring symbols.
func (e *equalizer) filter(estimates *kernel.Batch, r region) {
	streams := &e.slot.Streams
	weights := e.byStream(e.weights, r.width)
	if e.damaged {
		received := e.remainingSamples(r)
		kernel.MulHEach(estimates, &weights, &received)
		return
	}
	symbols := e.dataMap.symbols[r.from:][:r.symbols]
	for from := 0; from < len(symbols); {
		count := 1
		for from+count < len(symbols) && symbols[from+count].symbol == symbols[from].symbol+count {
			count++
		}
		received := kernel.Batch{
			Rows: streams.Rows, Cols: count, Len: r.width, RowStride: streams.Stride, ColStride: e.Subcarriers(),
			Data: streams.Data[symbols[from].symbol*e.Subcarriers()+r.first:],
		}
		run := estimates.Columns(from, count)
		kernel.MulHEach(&run, &weights, &received)
		from += count
	}
}

// followSlope takes off what the channel's slope D adds to the estimates: (t - middle) W D x.
func (e *equalizer) followSlope(estimates, whitened *kernel.Batch, symbols []dataSymbol, middle float64) {
	users, width := estimates.Rows, estimates.Len
	slope := e.byStream(e.slope, width)
	drift := kernel.DenseBatch(e.drift, users, users, width)
	errors := kernel.DenseBatch(e.errors, users, len(symbols), width)
	kernel.MulHEach(&drift, &slope, whitened)
	kernel.MulHEach(&errors, &drift, estimates)
	var ages [SlotSymbols]float32
	for i, s := range symbols {
		ages[i] = float32(middle - float64(s.symbol))
	}
	kernel.AddScaledColumns(estimates, &errors, ages[:len(symbols)])
}

// demap writes a user's symbols and soft bits, and adds to its capacity.
func (e *equalizer) demap(user int, r region, estimates, mse []complex64) {
	if e.slot.tracker != nil {
		e.slot.tracker.keep(user, r, estimates, mse)
	} else {
		qm, at := e.slot.Qm[user], r.from*e.Subcarriers()+r.first
		symbols := strided(e.slot.symbols.Row(user)[at:], r.symbols, r.width, e.Subcarriers())
		from := dense(estimates, r.symbols, r.width)
		demapper(qm).Demap(e.slot.soft[user][at*qm:], &symbols, &from, mse)
	}

	elements := e.dataMap.firstOf(r.from+r.symbols) - e.dataMap.firstOf(r.from)
	e.capacity[user] += capacity(mse) * float64(elements) / float64(e.Subcarriers())
}

func demapper(qm int) kernel.Demapper {
	return kernel.Demapper{BitsPerAxis: qm / 2, Scale: ulsch.StepsPerLLR, Limit: ulsch.MaxSoft}
}

// capacity sums ln(1 + SINR), which is -ln(mse), over an even number of subcarriers.
func capacity(mse []complex64) float64 {
	believed := func(v complex64) float64 {
		switch miss := real(v); {
		case miss < kernel.MinError:
			return kernel.MinError
		case miss < 1:
			return float64(miss)
		}
		return 1
	}
	// Half a segment's errors do not underflow.
	even, odd := 1.0, 1.0
	for k := 0; k+1 < len(mse); k += 2 {
		even *= believed(mse[k])
		odd *= believed(mse[k+1])
	}
	return -2 * math.Log(math.Sqrt(even)*math.Sqrt(odd))
}

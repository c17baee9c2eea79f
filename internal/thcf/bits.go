package thcf

// bitMethod is a way to share an RRH's bits among its streams, at fixed receivers and filters.
type bitMethod func(a *bitAllocator, rrh int)

// fixedBits leaves the widths as they are.
func fixedBits(*bitAllocator, int) {}

// fractionalBits is the paper's step, d_l = log4(t_l power_l) - level, with the products summed
// over the sub-bands.
func fractionalBits(a *bitAllocator, n int) {
	bits := a.streams[n].bits
	demand := a.demand[:len(bits)]
	for i := range demand {
		var cost float64
		for _, b := range a.subbands {
			cost += b.links[n].cost[i] * b.links[n].power[i]
		}
		demand[i] = demandOf(cost)
	}
	a.fill(n, demand)
}

// prunedBits also drops the streams that lose their bits, which makes later iterations cheaper.
func prunedBits(a *bitAllocator, n int) {
	fractionalBits(a, n)
	a.prune(n)
}

// wholeBits also rounds, so that the filters can adapt to the widths that will be sent.
func wholeBits(a *bitAllocator, n int) {
	fractionalBits(a, n)
	a.round(n)
	a.prune(n)
}

// bitAllocator changes the streams and their widths, in all sub-bands at once.
type bitAllocator struct {
	*carrier
	config   Config
	subbands []*subband

	demand, fractions []float64
	kept              []int
}

func newBitAllocator(c Config, shared *carrier, subbands []*subband) bitAllocator {
	return bitAllocator{
		carrier:   shared,
		subbands:  subbands,
		config:    c,
		demand:    make([]float64, c.Streams()),
		fractions: make([]float64, c.Streams()),
		kept:      make([]int, c.Streams()),
	}
}

// fill shares RRH n's budget by demand. Each stream that has any is paid for.
func (a *bitAllocator) fill(n int, demand []float64) {
	open := 0
	for _, want := range demand {
		if want > noDemand {
			open++
		}
	}
	waterfill(a.streams[n].bits, demand, float64(a.config.widthsWithin(a.budget[n], open)), float64(a.config.MaxWidth))
}

// step applies a method to every RRH that sends.
func (a *bitAllocator) step(method bitMethod) {
	for n := range a.streams {
		if a.streams[n].count() > 0 {
			method(a, n)
		}
	}
}

// finish makes every width whole, and drops the streams without one.
func (a *bitAllocator) finish() {
	for n := range a.streams {
		a.round(n)
		a.prune(n)
	}
}

// round makes RRH n's widths whole. While one is too narrow to send, the narrowest stream gives
// its bits to the others.
func (a *bitAllocator) round(n int) {
	bits := a.streams[n].bits
	demand := a.demand[:len(bits)]
	for i, d := range bits {
		demand[i] = d
		if d == 0 {
			demand[i] = noDemand
		}
	}
	for {
		roundBits(bits, a.fractions)
		narrowest := -1
		for i, d := range bits {
			tooNarrow := d > 0 && d < float64(a.config.MinWidth)
			if tooNarrow && (narrowest < 0 || demand[i] < demand[narrowest]) {
				narrowest = i
			}
		}
		if narrowest < 0 {
			return
		}
		demand[narrowest] = noDemand
		a.fill(n, demand)
	}
}

// prune removes RRH n's streams that have no bits.
func (a *bitAllocator) prune(n int) {
	kept := a.kept[:0]
	for i, bits := range a.streams[n].bits {
		if bits > 0 {
			kept = append(kept, i)
		}
	}
	if len(kept) < a.streams[n].count() {
		a.keep(n, kept)
	}
}

// dropOverflows removes all streams of the RRHs whose powers overflow in any sub-band.
func (a *bitAllocator) dropOverflows() {
	for _, b := range a.subbands {
		for n := range b.links {
			if b.links[n].overflows() {
				a.keep(n, nil)
			}
		}
	}
}

// keep removes all of RRH n's streams but the given ones, which are in rising order.
func (a *bitAllocator) keep(n int, kept []int) {
	a.streams[n].keep(kept)
	for _, b := range a.subbands {
		b.keepStreams(n, kept)
	}
}

package nr

import (
	"slices"

	"cranemu/internal/dsp/kernel"
)

// A stream is used only if its power per element lies between these, so that single precision holds its squares.
const (
	leastPower = 1e-30
	mostPower  = 1e30
)

// separate takes the DM-RS sequence off the pilots, and splits them by order in time and by time cover.
func (e *estimator) separate(sequence kernel.Matrix) {
	rows := e.Streams * e.combs
	width := rows * e.pilots
	gathered, despread := dense(e.spare, sequence.Rows, width), dense(e.despread, sequence.Rows, width)
	for nth, symbol := range e.dmrsSymbols {
		to := gathered.Row(nth)
		for stream := range e.Streams {
			from := e.dataMap.symbolOf(e.slot.Streams.Row(e.firstRow+stream), symbol)
			e.DMRS.gather(to[stream*e.combs*e.pilots:], from, e.combs)
		}
		multiplyRows(despread.Row(nth), sequence.Row(nth), to, rows)
	}
	clear(e.unknown)
	for stream := range e.Streams {
		own := despread.View(0, stream*e.combs*e.pilots, despread.Rows, e.combs*e.pilots)
		if !e.slot.Erased.Empty() {
			e.patch(own, stream)
		}
		e.measurePower(own, stream)
	}
	e.leaveOut()
	kernel.Mul(dense(e.spare, e.time.analysis.Rows, width), e.time.analysis, despread)
	e.separated = dense(e.spare, e.time.analysis.Rows*rows, e.pilots)
}

// gather copies the pilots of the first CDM groups from a symbol, one group after the other.
func (d DMRS) gather(dst, symbol []complex64, groups int) {
	pilots := len(symbol) / d.AllGroups()
	for group := range groups {
		kernel.Pick(dst[group*pilots:][:pilots], symbol[d.groupShift(group):], d.Type, d.Type*d.AllGroups())
	}
}

// multiplyRows sets each of so many rows of dst to conj(factors) times that row of x. The rows have no gaps.
func multiplyRows(dst, factors, x []complex64, rows int) {
	product, left := kernel.DenseBatch(dst, 1, rows, len(factors)), kernel.DenseBatch(factors, 1, 1, len(factors))
	right := kernel.DenseBatch(x, 1, rows, len(factors))
	kernel.MulHEach(&product, &left, &right)
}

// patch fills a stream's erased pilots from the nearest DM-RS position that arrived whole.
func (e *estimator) patch(own kernel.Matrix, stream int) {
	perPRB, length := e.DMRS.pilotsPerPRB(), e.DMRS.Length
	for prb, lost := range e.slot.Erased.row(e.firstRow + stream) {
		if lost == 0 {
			continue
		}
		for position := range e.time.orders {
			source, found := e.nearestWhole(position, lost)
			if found && source == position {
				continue
			}
			e.unknown[stream*e.PRBs+prb] = !found
			for i := range length {
				for at := prb * perPRB; at < own.Cols; at += e.pilots {
					to := own.Row(position*length + i)[at:][:perPRB]
					if found {
						copy(to, own.Row(source*length + i)[at:])
					} else {
						clear(to)
					}
				}
			}
		}
	}
}

// nearestWhole returns the DM-RS position nearest to the given one that has lost no symbol.
func (l *layout) nearestWhole(position int, lost symbolSet) (nearest int, found bool) {
	starts := l.starts
	for distance := range starts {
		for _, other := range [2]int{position - distance, position + distance} {
			if other >= 0 && other < len(starts) && lost&symbolRange(starts[other], l.DMRS.Length) == 0 {
				return other, true
			}
		}
	}
	return 0, false
}

// measurePower finds a stream's power per element, and empties a stream that cannot be used.
func (e *estimator) measurePower(own kernel.Matrix, stream int) {
	var power float64
	for nth := range own.Rows {
		energy, _ := kernel.Level(own.Row(nth))
		power += float64(energy) / float64(own.Rows*e.Subcarriers())
	}
	e.streamPower[stream] = power
	if power > leastPower && power < mostPower {
		return
	}
	for nth := range own.Rows {
		clear(own.Row(nth))
	}
	for prb := range e.PRBs {
		e.unknown[stream*e.PRBs+prb] = true
	}
}

// leaveOut marks each stream in the segments whose window lacks any of its DM-RS.
func (e *estimator) leaveOut() {
	for i := range e.segments {
		w := e.window(&e.segments[i])
		for stream := range e.Streams {
			e.found[i].leftOut[stream] = slices.Contains(e.unknown[stream*e.PRBs+w.first:][:w.prbs], true)
		}
	}
}

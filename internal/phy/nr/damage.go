package nr

import (
	"math/cmplx"
	"slices"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
)

// damage is the equaliser's working memory for a segment in which samples are missing.
// The segment is cut into regions that each lack the same streams throughout.
type damage struct {
	damaged bool
	lost    []symbolSet // for each stream, in the region's PRBs
	missing []bool      // for each stream, in the region
	crowded bool        // fewer streams remain than there are users, though the slot has enough
	repairs []repair    // for each group that is heard
	samples []complex64

	colouring, adjoint, covariance, whitener, product cmat.Matrix
}

// repair whitens the streams that remain of a group.
type repair struct {
	needed     bool
	whitener   []complex64 // takes the place of segmentEstimate.whitener
	rewhitener []complex64 // takes a channel from the whitening of all streams to this one
}

func newDamage(groups, streams, groupStreams int) damage {
	square := func() cmat.Matrix { return cmat.New(groupStreams, groupStreams) }
	d := damage{
		lost:      make([]symbolSet, streams),
		missing:   make([]bool, streams),
		samples:   buffer(streams * SlotSymbols * maxSegmentWidth),
		colouring: square(), adjoint: square(), covariance: square(), whitener: square(), product: square(),
	}
	for range groups {
		size := groupStreams * groupStreams
		d.repairs = append(d.repairs, repair{whitener: buffer(size), rewhitener: buffer(size)})
	}
	return d
}

func (e *equalizer) isDamaged(index int) bool {
	for _, g := range e.slot.heard {
		if slices.Contains(g.found[index].leftOut[:g.Streams], true) {
			return true
		}
	}
	if e.slot.Erased.Empty() {
		return false
	}
	s := &e.segments[index]
	for stream := range e.slot.Streams.Rows {
		if slices.Max(e.slot.Erased.row(stream)[s.first:][:s.prbs]) != 0 {
			return true
		}
	}
	return false
}

func (e *equalizer) equalizeDamaged(whole region) {
	s := &e.segments[whole.segment]
	for prb := s.first; prb < s.first+s.prbs; {
		count := 1
		for prb+count < s.first+s.prbs && e.sameLosses(prb, prb+count) {
			count++
		}
		e.findLosses(whole.segment, prb)
		r := region{segment: whole.segment, first: prb * PRBSubcarriers, width: count * PRBSubcarriers}
		for ; r.from < whole.symbols; r.from += r.symbols {
			r.symbols = e.findMissing(r.from)
			for i := range e.slot.heard {
				e.repair(i, r.segment)
			}
			e.equalizeSpans(r)
		}
		prb += count
	}
}

func (e *equalizer) sameLosses(prb, other int) bool {
	if e.slot.Erased.Empty() {
		return true
	}
	for stream := range e.slot.Streams.Rows {
		if row := e.slot.Erased.row(stream); row[prb] != row[other] {
			return false
		}
	}
	return true
}

func (e *equalizer) findLosses(index, prb int) {
	for _, g := range e.slot.heard {
		for stream, leftOut := range g.found[index].leftOut[:g.Streams] {
			switch row := g.firstRow + stream; {
			case leftOut:
				e.lost[row] = allSymbols
			case e.slot.Erased.Empty():
				e.lost[row] = 0
			default:
				e.lost[row] = e.slot.Erased.row(row)[prb]
			}
		}
	}
}

// findMissing marks the streams that the nth data symbol lacks, and counts the symbols that lack just those.
func (e *equalizer) findMissing(nth int) (count int) {
	symbols := e.dataMap.symbols[nth:]
	var differing symbolSet
	remaining := e.slot.Streams.Rows
	for stream, lost := range e.lost[:e.slot.Streams.Rows] {
		e.missing[stream] = lost>>symbols[0].symbol&1 == 1
		if e.missing[stream] {
			lost = ^lost
			remaining--
		}
		differing |= lost
	}
	e.crowded = remaining < len(e.slot.users) && len(e.slot.users) <= e.slot.Streams.Rows
	for count < len(symbols) && differing>>symbols[count].symbol&1 == 0 {
		count++
	}
	return count
}

// repair whitens a group afresh if it lacks a stream that its own whitener uses, or needs a higher noise floor.
func (e *equalizer) repair(heard, index int) {
	g, repair := e.slot.heard[heard], &e.repairs[heard]
	n, found := g.Streams, &g.found[index]
	missing := e.missing[g.firstRow:][:n]
	repair.needed = e.crowded || !slices.Equal(missing, found.leftOut[:n])
	if !repair.needed {
		return
	}
	colouring := invertWhitener(e.colouring, found.whitener, n)
	covariance := cmat.Mul(e.covariance, colouring, cmat.Adjoint(e.adjoint, colouring))
	if e.crowded {
		for i, power := range g.streamPower[:n] {
			covariance.Row(i)[i] += complex(crowdedNoiseFloor*power, 0)
		}
	}
	strikeOut(covariance, missing)
	whitener := cmat.Whitener(e.whitener, covariance, cmat.Singular)
	narrow(dense(repair.whitener, n, n), cmat.Adjoint(e.adjoint, whitener))
	narrow(dense(repair.rewhitener, n, n), cmat.Mul(e.product, whitener, colouring))
}

// invertWhitener returns the inverse of a lower triangular matrix, given its adjoint. Rows of zeros stay so.
func invertWhitener(dst cmat.Matrix, adjoint []complex64, n int) cmat.Matrix {
	dst = dst.Shaped(n, n)
	clear(dst.Data)
	for i := range n {
		diagonal := float64(real(adjoint[i*n+i]))
		if diagonal == 0 {
			continue
		}
		row := dst.Row(i)
		row[i] = 1
		for j := range i {
			cmat.AddScaled(row[:j+1], -cmplx.Conj(complex128(adjoint[j*n+i])), dst.Row(j)[:j+1])
		}
		cmat.Scale(row, 1/diagonal)
	}
	return dst
}

// whitenerOf returns the adjoint of the whitener that a group has in the present region.
func (e *equalizer) whitenerOf(heard, index int) []complex64 {
	if e.damaged && e.repairs[heard].needed {
		return e.repairs[heard].whitener
	}
	return e.slot.heard[heard].found[index].whitener
}

// remainingSamples copies a region, with zeros for the missing streams: a weight of zero would not silence NaN.
func (e *equalizer) remainingSamples(r region) kernel.Batch {
	samples := kernel.DenseBatch(e.samples, e.slot.Streams.Rows, r.symbols, r.width)
	for stream, missing := range e.missing[:samples.Rows] {
		row := e.slot.Streams.Row(stream)
		for i, s := range e.dataMap.symbols[r.from:][:r.symbols] {
			if missing {
				clear(samples.At(stream, i))
			} else {
				copy(samples.At(stream, i), e.dataMap.symbolOf(row, s.symbol)[r.first:])
			}
		}
	}
	return samples
}

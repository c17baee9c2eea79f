package nr

import (
	"math"
	"math/cmplx"
	"time"

	"cranemu/internal/dsp/kernel"
)

// removeDelay finds the mean delay, and turns the pilots so that it becomes zero.
// It returns the delay's slope, in radians a subcarrier.
func (e *estimator) removeDelay() (slope float64) {
	// The short lag has the range, and the long one the precision. Both are even, so covers cancel.
	for _, lag := range [2]int{2, 8} {
		distance := float64(e.DMRS.pilotSubcarrier(lag))
		if sum := e.correlation(lag); sum != 0 && !cmplx.IsNaN(sum) && !cmplx.IsInf(sum) {
			turn := cmplx.Phase(sum * cmplx.Rect(1, -slope*distance))
			// Users on radios of their own may lie so far apart that the long lag points between their aliases.
			if e.slot.tracker != nil && lag > 2 && math.Abs(turn) > math.Pi/2 {
				break
			}
			slope += turn / distance
		}
	}
	e.measurement.Delay = time.Duration(-slope / (2 * math.Pi * float64(e.Spacing)) * float64(time.Second))
	e.removeSlope(slope)
	return slope
}

// removeSlope turns the pilots as separate left them.
func (e *estimator) removeSlope(slope float64) {
	e.unramp[0] = complex64(cmplx.Rect(1, slope*basisLead))
	for known := 1; known < len(e.unramp); known *= 2 {
		step, count := [1]complex64{complex64(cmplx.Rect(1, -slope*float64(known)))}, min(known, len(e.unramp)-known)
		kernel.Mul(dense(e.unramp[known:], 1, count), dense(step[:], 1, 1), dense(e.unramp, 1, count))
	}
	e.DMRS.gather(e.perPilot, e.unramp[basisLead:], 1)
	for p, v := range e.perPilot {
		e.perPilot[p] = conj(v)
	}
	multiplyRows(e.despread, e.perPilot, e.spare, e.separated.Rows)
	e.separated.Data = e.despread
}

// correlation sums each pilot of the slot's mean channel times the conjugate of an earlier one, with no step between.
func (e *estimator) correlation(lag int) (sum complex128) {
	if e.pilots <= lag {
		return 0
	}
	earlier := kernel.Batch{
		Rows: e.time.covers * e.Streams * e.combs, Cols: 1, Len: e.pilots - lag,
		RowStride: e.pilots, Data: e.separated.Data,
	}
	later, products := earlier, kernel.DenseBatch(e.perPilot, 1, 1, earlier.Len)
	later.Data = earlier.Data[lag:]
	kernel.MulHEach(&products, &earlier, &later)
	smooth := e.Subband * e.DMRS.pilotsPerPRB()
	if e.Stepless {
		smooth = e.pilots
	}
	for first := 0; first < e.pilots; first += smooth {
		for p := first; p+lag < min(first+smooth, e.pilots); p++ {
			sum += complex128(e.perPilot[p])
		}
	}
	return sum
}

const (
	// sampleCells is the number of windows of single streams on which the profiles are tried.
	sampleCells = 8
	// hopeless is the rise in cost after which no shorter profile is tried.
	hopeless = 0.5
	// usualProfile is taken when the pilots leave nothing to choose by.
	usualProfile = 2
)

// chooseProfile takes the profile that leaves the least noise, with the noise that its own fit adds.
// It compares logarithms, so that the scale of a stream does not matter.
func (e *estimator) chooseProfile() (least float64) {
	widest := e.window(&e.segments[0])
	sample := e.takeSample(widest.prbs)
	rows := e.time.covers * e.combs // of a cell
	least = math.Inf(1)
	e.profile = usualProfile
	for profile := len(profiles) - 1; profile >= 0; profile-- {
		b := &widest.bases[profile]
		if sample.Rows == 0 || b.residual.Cols == 0 {
			break
		}
		residual, count := dense(e.residual, sample.Rows, b.residual.Cols), rows*b.residual.Cols
		kernel.Mul(residual, sample, b.residual)
		product := 1.0
		for at := 0; at < sample.Rows*residual.Cols; at += count {
			energy, _ := kernel.Level(residual.Data[at:][:count])
			product *= float64(energy)/float64(count) + leastPower
		}
		// The logarithm of a mean of n squares is low by 1/(2n).
		cost := math.Log(product)/float64(sample.Rows/rows) + 0.5/float64(count)
		cost += math.Log1p(e.fitNoise(widest, profile))
		// Its standard error is charged too, lest a small residual win by chance.
		cost += 1 / math.Sqrt(float64(sample.Rows*residual.Cols))
		if cost < least {
			least = cost
			e.profile = profile
		} else if cost > least+hopeless {
			break
		}
	}
	e.depth = 0
	for i := range e.segments {
		e.depth = max(e.depth, e.window(&e.segments[i]).bases[e.profile].depth)
	}
	return least
}

// fitNoise is the noise in all users' least-squares estimates of their mean channels, as a share of that in an element.
func (e *estimator) fitNoise(w *window, profile int) (share float64) {
	for _, power := range w.power[profile] {
		share += power
	}
	return share * e.time.meanSquare[0] * float64(len(e.slot.users))
}

// takeSample copies the mean channel's pilots in windows of the given size, spread over streams and segments.
func (e *estimator) takeSample(prbs int) kernel.Matrix {
	sample := dense(e.sample, 0, prbs*e.DMRS.pilotsPerPRB())
	cells := e.Streams * len(e.segments)
	wanted := min(sampleCells, cells)
	for nth := range wanted {
		// A cell that cannot be used gives way to one of the next.
		first := nth*len(e.segments)/wanted*e.Streams + nth*max(1, e.Streams/wanted)%e.Streams
		for cell := first; cell < min(cells, first+cells/wanted); cell++ {
			index, stream := cell/e.Streams, cell%e.Streams
			w := e.window(&e.segments[index])
			if w.prbs != prbs || e.found[index].leftOut[stream] {
				continue
			}
			pilots := e.windowOf(w)
			for cover := range e.time.covers {
				for comb := range e.combs {
					sample.Rows++
					copy(sample.Row(sample.Rows-1), pilots.Row((cover*e.Streams+stream)*e.combs+comb))
				}
			}
			break
		}
	}
	return sample
}

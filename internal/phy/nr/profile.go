package nr

import (
	"math"
	"math/cmplx"
	"time"

	"cranemu/internal/dsp/kernel"
)

// removeDelay finds the mean delay, and turns the pilots so that it becomes zero.
func (e *estimator) removeDelay() {
	// The short lag has the range, and the long one the precision. Both are even, so covers cancel.
	var slope float64 // radians a subcarrier
	for _, lag := range [2]int{2, 8} {
		distance := float64(e.DMRS.pilotSubcarrier(lag))
		if sum := e.correlation(lag); sum != 0 && !cmplx.IsNaN(sum) && !cmplx.IsInf(sum) {
			slope += cmplx.Phase(sum*cmplx.Rect(1, -slope*distance)) / distance
		}
	}
	e.measurement.Delay = time.Duration(-slope / (2 * math.Pi * float64(e.Spacing)) * float64(time.Second))

	phasor, step := cmplx.Rect(1, slope*basisLead), cmplx.Rect(1, -slope)
	for k := range e.unramp {
		e.unramp[k] = complex64(phasor)
		phasor *= step
	}
	for p := range e.ramp {
		e.ramp[p] = conj(e.unramp[basisLead+e.DMRS.pilotSubcarrier(p)])
	}
	multiplyRows(e.despread, e.ramp, e.separated.Data, e.separated.Rows)
	e.separated.Data = e.despread
}

func conj(v complex64) complex64 { return complex(real(v), -imag(v)) }

// correlation sums each pilot of the slot's mean channel times the conjugate of an earlier one in its segment.
func (e *estimator) correlation(lag int) (sum complex128) {
	perPRB := e.DMRS.pilotsPerPRB()
	for row := range e.time.covers * e.Streams * e.combs {
		pilots := e.separated.Row(row)
		if e.Stepless && len(pilots) > lag {
			sum += complex128(kernel.Correlate(pilots[lag:], pilots[:len(pilots)-lag]))
			continue
		}
		for i := range e.segments {
			s := &e.segments[i]
			if own := pilots[s.first*perPRB:][:s.prbs*perPRB]; len(own) > lag {
				sum += complex128(kernel.Correlate(own[lag:], own[:len(own)-lag]))
			}
		}
	}
	return sum
}

const (
	// sampleCells is the number of windows of single streams on which the profiles are tried.
	sampleCells = 8
	// depthCost is what a profile is charged for the share of the pilots that its fit takes up.
	// Akaike's final prediction error has 1, but the Wiener gains undo much of an overfit.
	depthCost = 0.6
)

// chooseProfile takes the profile that leaves the least noise, after a charge for its depth.
// It compares logarithms, so that the scale of a stream does not matter.
func (e *estimator) chooseProfile() {
	widest := e.window(&e.segments[0])
	sample := e.takeSample(widest.prbs)
	rows := e.time.covers * e.combs // of a cell
	least := math.Inf(1)
	e.profile = len(profiles) / 2
	for profile := range widest.bases {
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
		cost += depthCost * float64(2*b.depth) / float64(sample.Cols)
		if cost < least {
			least = cost
			e.profile = profile
		}
	}
	e.depth = 0
	for i := range e.segments {
		e.depth = max(e.depth, e.window(&e.segments[i]).bases[e.profile].depth)
	}
}

// takeSample copies the mean channel's pilots in windows of the given size, spread over streams and segments.
func (e *estimator) takeSample(prbs int) kernel.Matrix {
	sample := dense(e.sample, 0, prbs*e.DMRS.pilotsPerPRB())
	cells := e.Streams * len(e.segments)
	wanted := min(sampleCells, cells)
	for nth := range wanted {
		// The cells are numbered along diagonals, and each sample is the first usable one of its share.
		for cell := nth * cells / wanted; cell < (nth+1)*cells/wanted; cell++ {
			index := cell / e.Streams
			stream := (cell + index*cells/wanted) % e.Streams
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

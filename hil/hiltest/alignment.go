package hiltest

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
)

const (
	windowLength = 8192
	// minCoherence is over five times the largest correlation of a window of unrelated noise, about 0.035.
	minCoherence = 0.2
	// The main lobe lies within peakWidth of the peak. No sidelobe may reach maxSidelobe of the peak.
	peakWidth   = 16
	maxSidelobe = 0.7
)

// window holds consecutive samples of each chain.
type window [][]complex64

// alignment keeps the first whole window and the last, since a chain may slip at any overflow.
type alignment struct {
	first, last, filling window
	filled               int
}

func newAlignment(chains int) alignment {
	return alignment{filling: newWindow(chains)}
}

func newWindow(chains int) window {
	w := make(window, chains)
	for c := range w {
		w[c] = make([]complex64, windowLength)
	}
	return w
}

func (a *alignment) restart() { a.filled = 0 }

func (a *alignment) add(chains [][]complex64, count int) {
	for c, chain := range chains {
		copy(a.filling[c][a.filled:], chain[:count])
	}
	a.filled += count
	if a.filled < windowLength {
		return
	}
	spare := a.last
	if a.first == nil {
		a.first = a.filling
	} else {
		a.last = a.filling
	}
	if spare == nil {
		spare = newWindow(len(chains))
	}
	a.filling = spare
	a.filled = 0
}

func (a *alignment) judge(limit float64) Result {
	if len(a.filling) == 1 {
		return Result{"alignment", Skip, "there is one chain"}
	}
	if a.first == nil {
		return Result{"alignment", Skip, fmt.Sprintf("no %d samples came without a gap", windowLength)}
	}
	fft := fourier.NewCmplxFFT(2 * windowLength)
	var worst skew
	unknown := 0
	for i, w := range []window{a.first, a.last} {
		if w == nil {
			continue
		}
		reference := spectrum(fft, w[0])
		for c := 1; c < len(w); c++ {
			switch s, found := findLag(fft, reference, spectrum(fft, w[c])); {
			case !found:
				unknown = c
			case math.Abs(s.lag)-s.doubt > limit:
				return judge("alignment", false, "a skew: chain %d is %+.2f samples behind chain 0 at the %s (limit %g)",
					c, s.lag, []string{"start", "end"}[i], limit).
					advise("match the cables, and give several boards one reference and one PPS, or allow a skew that is steady")
			default:
				worst = skew{max(worst.lag, math.Abs(s.lag)), max(worst.doubt, s.doubt)}
			}
		}
	}
	if unknown > 0 {
		detail := fmt.Sprintf("chains 0 and %d share no wideband signal; split one noise source to all chains", unknown)
		return Result{"alignment", Skip, detail}
	}
	return judge("alignment", true, "a skew of at most %.2f ± %.2f samples from chain 0 (limit %g)",
		worst.lag, worst.doubt, limit)
}

// skew is a chain's lag in samples, and three standard deviations of that estimate.
type skew struct{ lag, doubt float64 }

// spectrum transforms samples with their mean removed, their energy made 1, and as many zeros behind them.
func spectrum(fft *fourier.CmplxFFT, samples []complex64) []complex128 {
	var mean complex128
	for _, x := range samples {
		mean += complex128(x) / windowLength
	}
	padded := make([]complex128, fft.Len())
	energy := 0.0
	for i, x := range samples {
		padded[i] = complex128(x) - mean
		energy += real(padded[i] * cmplx.Conj(padded[i]))
	}
	for i := range samples {
		padded[i] *= complex(1/math.Sqrt(energy), 0)
	}
	return fft.Coefficients(padded, padded)
}

// findLag locates the peak of r[k] = sum_n other[n+k] conj(reference[n]), if it has just one.
func findLag(fft *fourier.CmplxFFT, reference, other []complex128) (_ skew, found bool) {
	n := fft.Len()
	for i := range other {
		other[i] *= cmplx.Conj(reference[i])
	}
	r := make([]float64, n) // lag 0 lies at n/2
	for k, value := range fft.Sequence(nil, other) {
		r[(k+n/2)%n] = cmplx.Abs(value) / float64(n)
	}
	height := slices.Max(r)
	peak := slices.Index(r, height) // -1 for a dead chain, whose r is not a number
	if height < minCoherence || peak <= peakWidth || peak >= n-peakWidth-1 {
		return skew{}, false
	}
	if max(slices.Max(r[:peak-peakWidth]), slices.Max(r[peak+peakWidth+1:])) > maxSidelobe*height {
		return skew{}, false
	}
	return refine(other, float64(peak-n/2)), true
}

// refine searches between samples for the largest |r(t)| = |sum_f cross[f] exp(j 2 pi f t / n)| / n.
// Near its peak ρ, that is ρ (1 - (2 pi B t)² / 2) for a signal whose RMS bandwidth is B.
func refine(cross []complex128, whole float64) skew {
	const step = 0.25
	lag := whole
	var peak, curvature float64
	for range 3 {
		early, late := correlationAt(cross, lag-step), correlationAt(cross, lag+step)
		peak = correlationAt(cross, lag)
		curvature = max(2*peak-early-late, 1e-12) / (step * step)
		lag += min(max((late-early)/(2*step*curvature), -0.5), 0.5)
	}
	// The Cramér-Rao bound, for a flat spectrum that fills sqrt(12) B of the band.
	sharpness := curvature / peak
	independent := windowLength * math.Sqrt(12*sharpness) / (2 * math.Pi)
	return skew{lag, 3 * math.Sqrt(max(1-peak*peak, 0)/(2*peak*peak*independent*sharpness))}
}

func correlationAt(cross []complex128, lag float64) float64 {
	n := len(cross)
	sum, turn := complex128(0), complex128(1)
	step := cmplx.Rect(1, 2*math.Pi*lag/float64(n))
	for f := range n {
		sum += cross[(f+n/2)%n] * turn
		turn *= step
	}
	return cmplx.Abs(sum) / float64(n)
}

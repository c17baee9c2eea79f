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
	// maxLag is in samples.
	maxLag = 0.25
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

func (a *alignment) judge() Result {
	if len(a.filling) == 1 {
		return Result{"alignment", Skip, "there is one chain"}
	}
	if a.first == nil {
		return Result{"alignment", Skip, fmt.Sprintf("no %d samples came without a gap", windowLength)}
	}
	fft := fourier.NewCmplxFFT(2 * windowLength)
	worst := 0.0
	unknown := 0
	for i, w := range []window{a.first, a.last} {
		if w == nil {
			continue
		}
		reference := spectrum(fft, w[0])
		for c := 1; c < len(w); c++ {
			switch lag, found := findLag(fft, reference, spectrum(fft, w[c])); {
			case !found:
				unknown = c
			case math.Abs(lag) > maxLag:
				return judge("alignment", false, "chain %d is %+.2f samples behind chain 0 at the %s (limit %g)",
					c, lag, []string{"start", "end"}[i], maxLag)
			default:
				worst = max(worst, math.Abs(lag))
			}
		}
	}
	if unknown > 0 {
		detail := fmt.Sprintf("chains 0 and %d share no wideband signal; split one noise source to all chains", unknown)
		return Result{"alignment", Skip, detail}
	}
	return judge("alignment", true, "all chains within %.2f samples of chain 0 (limit %g)", worst, maxLag)
}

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
func findLag(fft *fourier.CmplxFFT, reference, other []complex128) (lag float64, found bool) {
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
		return 0, false
	}
	if max(slices.Max(r[:peak-peakWidth]), slices.Max(r[peak+peakWidth+1:])) > maxSidelobe*height {
		return 0, false
	}
	return refine(other, float64(peak-n/2)), true
}

// refine searches between samples for the largest |r(t)| = |sum_f cross[f] exp(j 2 pi f t / n)|.
func refine(cross []complex128, whole float64) float64 {
	const steps = 20
	n := len(cross)
	best, height := whole, 0.0
	for i := -steps / 2; i <= steps/2; i++ {
		t := whole + float64(i)/steps
		sum := complex128(0)
		turn := complex128(1)
		step := cmplx.Rect(1, 2*math.Pi*t/float64(n))
		for f := range n {
			sum += cross[(f+n/2)%n] * turn
			turn *= step
		}
		if cmplx.Abs(sum) > height {
			best, height = t, cmplx.Abs(sum)
		}
	}
	return best
}

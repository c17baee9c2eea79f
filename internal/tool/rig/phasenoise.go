package rig

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
	"time"

	"cranemu/hil"
	"cranemu/hil/hiltest"
	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/kernel"
)

const (
	phaseNoiseCheck check = "phase-noise"

	// The phase is read once in each block, and compared with that up to farBlocks later.
	blockTime  = 125 * time.Microsecond
	leastBlock = 32
	farBlocks  = 8

	longestPeriod = 150 * time.Millisecond
	leastTemplate = 2048
	// leastLikeness is the correlation of a repeating signal at an SNR of 0 dB.
	leastLikeness = 0.5
)

// judgePhaseNoise compares the signal with itself a period later, which leaves the oscillators' phase:
//
//	x(t + P) conj x(t) = |s(t)|² exp(j (φ(t + P) - φ(t)))
//
// So it measures the generator and the radio together, and needs to know nothing else of the signal.
func (s signal) judgePhaseNoise(limit hil.Hertz) hiltest.Result {
	if s.rate == 0 {
		return phaseNoiseCheck.skip(noRate)
	}
	x := s.chains[0]
	block := max(s.samplesIn(blockTime), leastBlock)
	period, found := findPeriod(x, max(4*block, leastTemplate), 2*farBlocks*block, s.samplesIn(longestPeriod))
	if !found {
		return phaseNoiseCheck.skip("nothing on chain 0 repeats; play a tone, or one user with hil transmit --user 0")
	}
	var turns []complex128
	for at := 0; at+period+block <= len(x); at += block {
		turns = append(turns, complex128(kernel.Correlate(x[at+period:][:block], x[at:][:block])))
	}
	width := linewidth(turns, float64(block)/float64(s.rate))
	detail := fmt.Sprintf("a linewidth of %.1f Hz, or %.1f degrees RMS in 1 ms (limit %g Hz)",
		width, math.Sqrt(2*math.Pi*width*1e-3)*180/math.Pi, limit)
	if width <= float64(limit) {
		return phaseNoiseCheck.pass("%s", detail)
	}
	return phaseNoiseCheck.fail("%s; lock the generator, any mixer and the radio to one clean reference, "+
		"or use a lower carrier", detail)
}

func (s signal) samplesIn(d time.Duration) int { return int(d.Seconds() * float64(s.rate)) }

// linewidth fits a random walk. Each turn holds two of its stretches, so over k blocks of T seconds
//
//	-ln steadiness(k) = 2π linewidth T k + a constant, which has the additive noise in it
func linewidth(turns []complex128, blockSeconds float64) float64 {
	far := farBlocks
	for far > 2 && steadiness(turns, far) < 0.3 {
		far /= 2
	}
	return max(0, math.Log(steadiness(turns, 1)/steadiness(turns, far))/(2*math.Pi*blockSeconds*float64(far-1)))
}

// steadiness is 1 if the phase moves by the same angle between all turns that lie so far apart.
func steadiness(turns []complex128, apart int) float64 {
	var angles resultant
	for i, later := range turns[apart:] {
		angles.add(later * cmplx.Conj(turns[i]))
	}
	return angles.agreement()
}

// resultant sums vectors, to see how far their angles agree.
type resultant struct {
	sum    complex128
	length float64
}

func (r *resultant) add(v complex128) {
	r.sum += v
	r.length += cmplx.Abs(v)
}

// agreement is exp(-σ²/2) for angles with a spread of σ radians.
func (r *resultant) agreement() float64 { return cmplx.Abs(r.sum) / r.length }

// findPeriod returns the first lag from shortest at which x repeats. A tone does at any.
// The template is short, so that phase noise does not hide the repeat.
func findPeriod(x []complex64, template, shortest, longest int) (period int, found bool) {
	longest = min(longest, len(x)/2-template)
	if longest <= shortest {
		return 0, false
	}
	likeness := slide(x[:longest+template], template)
	best := slices.Max(likeness[shortest:])
	if repeats := best >= leastLikeness; !repeats {
		return 0, false
	}
	period = shortest + slices.IndexFunc(likeness[shortest:], func(l float64) bool { return l >= 0.9*best })
	for period+1 < len(likeness) && likeness[period+1] > likeness[period] {
		period++
	}
	return period, true
}

// slide returns the correlation, from 0 to 1, of x's first samples with those at each lag.
func slide(x []complex64, template int) []float64 {
	size := 1 << bits.Len(uint(len(x)-1))
	fft := baseband.NewFFT(size)
	all, first := baseband.Buffer(size), baseband.Buffer(size)
	copy(all, x)
	copy(first, x[:template])
	fft.Forward(all, all)
	fft.Forward(first, first)
	// A second forward transform of the conjugate gives the magnitudes of the inverse.
	for k, v := range all {
		all[k] = first[k] * complex(real(v)/float32(size), -imag(v)/float32(size))
	}
	fft.Forward(all, all)
	total, _ := kernel.Level(x[:template])
	own := float64(total)
	window := own
	likeness := make([]float64, len(x)-template)
	for lag := range likeness {
		// The floor keeps a silent window's rounding errors down.
		likeness[lag] = math.Sqrt(energy(complex128(all[lag])) / (own * max(window, own/100)))
		window += energy(complex128(x[lag+template])) - energy(complex128(x[lag]))
	}
	return likeness
}

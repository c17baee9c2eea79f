// Package demod turns a real radio's samples into slots of symbols. It finds the users' looping
// signal, follows its timing, its carrier and its phase noise, takes off each chain's DC and skew,
// and measures the noise.
//
// It knows the users' data and uses it for all of that, as a test instrument may. The channel
// estimates that decode a slot still come from its pilots alone. All users must share one clock.
package demod

import (
	"fmt"
	"math"

	"cranemu/hil"
	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/flat"
	"cranemu/internal/sys/units"
)

// The limits on samples to a symbol. The lower leaves room for the roll-off and a carrier offset.
const (
	minSamplesPerSymbol = 1.5
	maxSamplesPerSymbol = 64
)

const (
	// timingMargin is how many symbols a first estimate of the timing may be off.
	timingMargin = 4
	// margin is how many symbols beyond a slot the receiver may read.
	margin = timingMargin + MaxSkew + 1
	// maxMissedSlots is how many slots in a row may lack the signal before the search begins again.
	maxMissedSlots = 3
	// longGap is how many lost slots make the estimates stale.
	longGap = 16
)

// Slot describes a slot that was found.
type Slot struct {
	// Position is its place in the loop.
	Position int
	// End is the sample that follows it.
	End hil.SampleIndex
	// Fresh marks the first slot after a search.
	Fresh bool
}

// State is what the receiver has found out about its radio.
type State struct {
	CarrierOffset hil.Hertz
	// ClockOffset is by how much the radio's clock runs faster than the users'.
	ClockOffset units.PPM
	// Noise is the mean variance of the chains' noise, in the units of their samples.
	Noise float64
	// DC is the power of the largest chain's offset, in the same units.
	DC float64
	// Skew is how many samples the latest chain lies behind the earliest.
	Skew float64
	// Linewidth is that of the phase noise which all chains and users share.
	Linewidth hil.Hertz
	Misfit
}

// ChainState is what the receiver has found out about one chain.
type ChainState struct {
	DC    complex64
	Noise float64
	// Skew is how many samples it lies behind the first chain.
	Skew float64
}

// Config describes what a receiver listens to.
type Config struct {
	Signal flat.Config
	Chains int
}

// Receiver follows one front end. It does not allocate after New.
type Receiver struct {
	layout flat.Layout
	rate   hil.Hertz
	// nominalPeriod is a symbol's length in samples, if the clocks were exact.
	nominalPeriod float64
	pulse         *baseband.Resampler
	fit           *fit
	noise         noiseMeter
	phaseNoise    phaseNoise
	search        search

	buffer Buffer
	chains []chain
	// tone takes the carrier off the buffer's samples, from the one at toneFrom onward.
	tone     []complex64
	toneFrom int
	// Room for one chain's samples, and for its symbols.
	derotated, work []complex64

	locked, fresh bool
	missedSlots   int
	track
}

// CheckRate tells whether a sample rate can carry the signal.
func CheckRate(signal flat.Config, rate hil.Hertz) error {
	if ratio := rate / signal.SymbolRate; ratio < minSamplesPerSymbol || ratio > maxSamplesPerSymbol {
		return fmt.Errorf("its rate of %s is not from %g to %d times air.bandwidth, %s",
			units.FormatHertz(rate), minSamplesPerSymbol, maxSamplesPerSymbol, units.FormatHertz(signal.SymbolRate))
	}
	return nil
}

// New returns a receiver for a signal that loops, at a rate that CheckRate accepts.
func New(c Config, rate hil.Hertz) *Receiver {
	period := float64(rate / c.Signal.SymbolRate)
	pulse := flat.NewPulse(period)
	symbols := max(c.Signal.Layout.Symbols(), searchSymbols) + 2*margin
	window := int(period*float64(symbols)) + 2*pulse.Reach
	return &Receiver{
		layout:        c.Signal.Layout,
		rate:          rate,
		nominalPeriod: period,
		pulse:         pulse,
		fit:           newFit(c),
		noise:         newNoiseMeter(c.Chains),
		search:        newSearch(c),
		phaseNoise:    newPhaseNoise(c),
		buffer:        NewBuffer(c.Chains, 2*window),
		chains:        make([]chain, c.Chains),
		tone:          baseband.Buffer(2 * window),
		derotated:     baseband.Buffer(2 * window),
		work:          baseband.Buffer(symbols),
	}
}

// Space returns where the next samples go. Before it is called again, Next must have reported false.
func (r *Receiver) Space() [][]complex64 { return r.buffer.Space() }

// Add takes the samples that have been written to Space.
func (r *Receiver) Add(block hil.Block) {
	first := r.buffer.First
	if _, known := r.buffer.Add(block); !known {
		r.loseLock()
	}
	r.middle -= float64(r.buffer.First - first)
}

// discard drops up to so many of the oldest samples, and returns how many.
func (r *Receiver) discard(count int) int {
	count = r.buffer.Discard(count)
	r.middle -= float64(count)
	return count
}

func (r *Receiver) loseLock() {
	r.locked = false
	r.search.restart()
}

// Next writes the next slot to symbols (chains x symbols), scaled so that each chain's noise has
// variance 1. It reports false if it needs more samples. Slots without the signal are skipped.
func (r *Receiver) Next(symbols kernel.Matrix) (Slot, bool) {
	for r.locked || r.acquire() {
		length := r.period * float64(r.layout.Symbols())
		reach := length/2 + float64(r.pulse.Reach) + margin*r.nominalPeriod
		if missing := reach - r.middle; missing > 0 {
			r.advance(int(math.Ceil(missing / length)))
			continue
		}
		if r.middle+reach > float64(r.buffer.Count) {
			r.discard(int(r.middle - reach - r.nominalPeriod))
			return Slot{}, false
		}
		detected := r.trackSlot(symbols)
		slot := Slot{Position: r.position, End: r.buffer.First + hil.SampleIndex(r.middle+length/2), Fresh: r.fresh}
		r.advance(1)
		if detected {
			r.fresh = false
			r.missedSlots = 0
			r.noise.normalise(symbols)
			return slot, true
		}
		r.missedSlots++
		if r.missedSlots == maxMissedSlots {
			r.loseLock()
		}
	}
	return Slot{}, false
}

// tune prepares demodulate for so many symbols from a position, with the present carrier.
func (r *Receiver) tune(first float64, symbols int) {
	reach := float64(r.pulse.Reach) + (MaxSkew+1)*r.period
	r.toneFrom = int(first - reach)
	r.tone = r.tone[:int(first+r.period*float64(symbols-1)+reach)+2-r.toneFrom]
	baseband.Tone(r.tone, r.turnAt(float64(r.toneFrom)), -r.frequency)
}

// turnAt returns the angle that takes the carrier off at a position.
func (r *Receiver) turnAt(position float64) float64 {
	return -r.phase - r.frequency*(position-r.middle)
}

// demodulate writes a chain's symbols, the first of them from a position.
func (r *Receiver) demodulate(symbols []complex64, chain int, first float64) {
	derotated := r.derotated[:len(r.tone)]
	baseband.Affine(derotated, r.buffer.Chain(chain)[r.toneFrom:], 1, -r.chains[chain].dc)
	baseband.Multiply(derotated, derotated, r.tone, 1)
	r.pulse.Resample(symbols, derotated, first-float64(r.toneFrom), r.period)
}

// State returns the estimates after the last slot.
func (r *Receiver) State() State {
	earliest, latest := r.skewRange()
	state := State{
		CarrierOffset: r.rate * hil.Hertz(r.frequency/(2*math.Pi)),
		ClockOffset:   units.PPM(1e6 * (r.period/r.nominalPeriod - 1)),
		Noise:         r.noise.mean(),
		Skew:          latest - earliest,
		Linewidth:     r.rate * hil.Hertz(max(r.phaseNoise.walk, 0)/(2*math.Pi*r.nominalPeriod)),
		Misfit:        r.misfit,
	}
	for _, chain := range r.chains {
		state.DC = max(state.DC, cmat.Power(complex128(chain.dc)))
	}
	return state
}

// Chain returns one chain's estimates after the last slot.
func (r *Receiver) Chain(c int) ChainState {
	return ChainState{DC: r.chains[c].dc, Noise: r.noise.levels[c], Skew: r.chains[c].skew - r.chains[0].skew}
}

// Package demod turns a real radio's samples into slots of symbols. It finds the users' looping
// signal, follows its timing and its carrier, and measures the noise.
//
// It knows the users' data and uses it for all of that, as a test instrument may. The channel
// estimates that decode a slot still come from its pilots alone. All users must share one clock.
package demod

import (
	"fmt"
	"math"

	"cranemu/hil"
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
	timingMargin = 2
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
	pulse         *flat.Pulse
	fit           *fit
	noise         noiseMeter
	search        search

	// samples holds the buffered samples of each chain, from the one numbered base onward.
	samples   kernel.Matrix
	buffered  int
	base      hil.SampleIndex
	space     [][]complex64
	derotated []complex64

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
	symbols := max(c.Signal.Layout.Symbols(), searchSymbols) + 2*timingMargin
	window := int(period*float64(symbols)) + 2*pulse.Reach
	return &Receiver{
		layout:        c.Signal.Layout,
		rate:          rate,
		nominalPeriod: period,
		pulse:         pulse,
		fit:           newFit(c),
		noise:         newNoiseMeter(c.Chains),
		search:        newSearch(c),
		samples:       kernel.NewMatrix(c.Chains, 2*window),
		space:         make([][]complex64, c.Chains),
		derotated:     make([]complex64, 2*window),
	}
}

// Space returns where the next samples go. Before it is called again, Next must have reported false.
func (r *Receiver) Space() [][]complex64 {
	for c := range r.space {
		r.space[c] = r.samples.Row(c)[r.buffered:]
	}
	return r.space
}

// Add takes the samples that have been written to Space.
func (r *Receiver) Add(block hil.Block) {
	older := r.buffered
	gap := block.First - r.base - hil.SampleIndex(older)
	r.buffered += block.Count
	if gap == 0 && !block.Broken {
		return
	}
	r.discard(older)
	r.base = block.First
	r.middle -= float64(gap)
	if block.Broken || gap < 0 || float64(gap) > math.MaxInt32 {
		r.loseLock()
	}
}

// discard drops the oldest samples.
func (r *Receiver) discard(count int) {
	count = min(max(count, 0), r.buffered)
	if count == 0 {
		return
	}
	for c := range r.samples.Rows {
		row := r.samples.Row(c)
		copy(row, row[count:r.buffered])
	}
	r.buffered -= count
	r.base += hil.SampleIndex(count)
	r.middle -= float64(count)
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
		reach := length/2 + float64(r.pulse.Reach) + timingMargin*r.nominalPeriod
		if missing := reach - r.middle; missing > 0 {
			r.advance(int(math.Ceil(missing / length)))
			continue
		}
		if r.middle+reach > float64(r.buffered) {
			r.discard(int(r.middle - reach - r.nominalPeriod))
			return Slot{}, false
		}
		detected := r.trackSlot(symbols)
		slot := Slot{Position: r.position, End: r.base + hil.SampleIndex(r.middle+length/2), Fresh: r.fresh}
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

// demodulate writes symbols with the present timing and carrier, the first of them from a position.
func (r *Receiver) demodulate(symbols []complex64, chain int, first float64) {
	from := int(first) - r.pulse.Reach
	to := int(first+r.period*float64(len(symbols)-1)) + r.pulse.Reach + 2
	derotated := r.derotated[:to-from]
	flat.Rotate(derotated, r.samples.Row(chain)[from:to], -r.phase-r.frequency*(float64(from)-r.middle), -r.frequency)
	r.pulse.Resample(symbols, derotated, first-float64(from), r.period)
}

// State returns the estimates after the last slot.
func (r *Receiver) State() State {
	return State{
		CarrierOffset: r.rate * hil.Hertz(r.frequency/(2*math.Pi)),
		ClockOffset:   units.PPM(1e6 * (r.period/r.nominalPeriod - 1)),
		Noise:         r.noise.mean(),
	}
}

// Package demod turns a real radio's samples into slots of symbols. It finds the users' looping
// signal, follows its timing and its carrier, and measures the noise.
//
// It knows the users' data and leans on it for all of that, as a test instrument may. The channel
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
	leastPace = 1.5
	mostPace  = 64
)

const (
	// slack is how many symbols a first estimate of the timing may be off.
	slack = 2
	// patience is how many slots in a row may lack the signal before the search begins again.
	patience = 3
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

// Receiver follows one front end. It does not allocate once it is made.
type Receiver struct {
	layout flat.Layout
	rate   hil.Hertz
	// nominal is samples to a symbol, if the clocks were true.
	nominal float64
	pulse   *flat.Pulse
	fit     *fit
	noise   noiseMeter
	search  search

	// samples holds so many of each chain, from the one numbered base onward.
	samples kernel.Matrix
	held    int
	base    hil.SampleIndex
	space   [][]complex64
	turned  []complex64

	locked, fresh bool
	missed        int
	track
}

// CheckRate tells whether a sample rate can carry the signal.
func CheckRate(signal flat.Config, rate hil.Hertz) error {
	if pace := rate / signal.SymbolRate; pace < leastPace || pace > mostPace {
		return fmt.Errorf("its rate of %s is not from %g to %d times air.bandwidth, %s",
			units.FormatHertz(rate), leastPace, mostPace, units.FormatHertz(signal.SymbolRate))
	}
	return nil
}

// New returns a receiver for a signal that loops, at a rate that CheckRate accepts.
func New(c Config, rate hil.Hertz) *Receiver {
	pace, chains, layout := float64(rate/c.Signal.SymbolRate), c.Chains, c.Signal.Layout
	r := &Receiver{
		layout: layout, rate: rate, nominal: pace, pulse: flat.NewPulse(pace),
		fit: newFit(c), noise: newNoiseMeter(chains), search: newSearch(c), space: make([][]complex64, chains),
	}
	window := int(pace*float64(max(layout.Symbols(), segment)+2*slack)) + 2*r.pulse.Reach
	r.samples, r.turned = kernel.NewMatrix(chains, 2*window), make([]complex64, 2*window)
	return r
}

// Space returns where the next samples go. Before it is called again, Next must have run dry.
func (r *Receiver) Space() [][]complex64 {
	for c := range r.space {
		r.space[c] = r.samples.Row(c)[r.held:]
	}
	return r.space
}

// Add takes the samples that have been written to Space.
func (r *Receiver) Add(block hil.Block) {
	if gap := block.First - r.base - hil.SampleIndex(r.held); gap != 0 || block.Broken {
		stale := r.held
		r.held += block.Count
		r.discard(stale)
		r.held, r.base, r.middle = 0, block.First, r.middle-float64(gap)
		if block.Broken || gap < 0 || float64(gap) > math.MaxInt32 {
			r.lose()
		}
	}
	r.held += block.Count
}

func (r *Receiver) discard(count int) {
	count = min(max(count, 0), r.held)
	if count == 0 {
		return
	}
	for c := range r.samples.Rows {
		row := r.samples.Row(c)
		copy(row, row[count:r.held])
	}
	r.held, r.base, r.middle = r.held-count, r.base+hil.SampleIndex(count), r.middle-float64(count)
}

func (r *Receiver) lose() {
	r.locked = false
	r.search.restart()
}

// Next writes the next slot to symbols (chains x symbols), scaled so that each chain's noise has
// variance 1. It reports false if it needs more samples. Slots without the signal are passed over.
func (r *Receiver) Next(symbols kernel.Matrix) (Slot, bool) {
	for r.locked || r.acquire() {
		length := r.pace * float64(r.layout.Symbols())
		reach := length/2 + float64(r.pulse.Reach) + slack*r.nominal
		if short := reach - r.middle; short > 0 {
			r.step(int(math.Ceil(short / length)))
			continue
		}
		if r.middle+reach > float64(r.held) {
			r.discard(int(r.middle - reach - r.nominal))
			return Slot{}, false
		}
		heard := r.follow(symbols)
		slot := Slot{Position: r.position, End: r.base + hil.SampleIndex(r.middle+length/2), Fresh: r.fresh}
		if r.step(1); heard {
			r.fresh, r.missed = false, 0
			r.noise.scale(symbols)
			return slot, true
		}
		if r.missed++; r.missed == patience {
			r.lose()
		}
	}
	return Slot{}, false
}

// demodulate writes symbols at the present pace and carrier, the first of them from a position.
func (r *Receiver) demodulate(symbols []complex64, chain int, first float64) {
	from := int(first) - r.pulse.Reach
	to := int(first+r.pace*float64(len(symbols)-1)) + r.pulse.Reach + 2
	turned := r.turned[:to-from]
	flat.Turn(turned, r.samples.Row(chain)[from:to], -r.phase-r.frequency*(float64(from)-r.middle), -r.frequency)
	r.pulse.Resample(symbols, turned, first-float64(from), r.pace)
}

// State is of the last slot.
func (r *Receiver) State() State {
	return State{
		CarrierOffset: r.rate * hil.Hertz(r.frequency/(2*math.Pi)),
		ClockOffset:   units.PPM(1e6 * (r.pace/r.nominal - 1)), Noise: r.noise.mean(),
	}
}

// Package nrdemod turns a radio's samples into NR resource grids. It finds the slot and its place in
// the frame, and follows the clock and the carrier, from the DM-RS and the cyclic prefix alone.
//
// It takes off DC, the chains' skew, and the users' mean delay and mean carrier offset. What each user has beyond those is
// left to the channel estimates.
package nrdemod

import (
	"cmp"
	"fmt"
	"math"

	"cranemu/hil"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/demod"
	"cranemu/internal/phy/nr"
	"cranemu/internal/sys/units"
	"cranemu/timing"
)

// The limits on the sample rate, in widths of the carrier's subcarriers.
const (
	minOversampling = 1.03
	maxOversampling = 64
)

// searchPause is how many slots a receiver that must keep up skips after a vain search.
// It is prime, so that the searches visit every slot of a TDD pattern.
const searchPause = 41

// Config describes what a receiver listens to.
type Config struct {
	Signal nr.Config
	Chains int
	// CarrierHz is for the phase term of TS 38.211 clause 5.4. It is 0 for a signal that has none.
	CarrierHz float64
	// CarrierPRBs is the carrier's width, if PUSCH takes only a part that starts at Signal.FirstPRB.
	CarrierPRBs int
	// RealTime pauses between searches, so that they take only part of a core.
	RealTime bool
}

// subcarriers is the width of the whole carrier.
func (c Config) subcarriers() int { return cmp.Or(c.CarrierPRBs, c.Signal.PRBs) * nr.PRBSubcarriers }

// CheckRate tells whether a sample rate can carry the signal.
func (c Config) CheckRate(rate hil.Hertz) error {
	width := hil.Hertz(c.subcarriers()) * hil.Hertz(c.Signal.Spacing)
	if ratio := rate / width; !(ratio >= minOversampling && ratio <= maxOversampling) {
		return fmt.Errorf("its rate of %s is not from %g to %d times the %s that the subcarriers take",
			units.FormatHertz(rate), minOversampling, maxOversampling, units.FormatHertz(width))
	}
	return nil
}

// Receiver follows one front end. It does not allocate after New.
//
// Positions count the radio's samples from origin. Lengths within a slot count those of the OFDM signal.
type Receiver struct {
	config Config
	rate   hil.Hertz
	sampler
	pilots *pilots
	search search
	track
	noise []noiseLevel

	started, ended bool
	locked, fresh  bool
	// slot is the one that starts next. Without a lock it only keeps time.
	slot timing.Slot
	// missed says that it has been measured, and lacks the signal.
	missed bool
	// found is the number of the last slot that was returned, and foundEnd where it ended.
	found    timing.Slot
	foundEnd float64
}

// New returns a receiver for samples at a rate.
func New(c Config, rate hil.Hertz) (*Receiver, error) {
	transmitter, err := nr.NewTransmitter(c.Signal)
	if err != nil {
		return nil, err
	}
	if err := c.CheckRate(rate); err != nil {
		return nil, err
	}
	r := &Receiver{config: c, rate: rate, noise: make([]noiseLevel, c.Chains), found: -1}
	if r.sampler, err = newSampler(c, rate); err != nil {
		return nil, err
	}
	r.pilots = newPilots(c, transmitter)
	r.search = newSearch(c, r.ofdm.FFT())
	return r, nil
}

// Space returns where the next samples go. Before it is called again, Next must have reported false.
func (r *Receiver) Space() [][]complex64 { return r.buffer.Space() }

// Add takes the samples that have been written to Space.
func (r *Receiver) Add(block hil.Block) {
	if _, known := r.add(block); known && r.started {
		return
	}
	r.started, r.locked, r.missed = true, false, false
	r.origin = block.First
	r.track = track{}
	r.foundEnd, r.search.done = math.Inf(-1), math.Inf(-1)
}

// End says that no more samples will come, so that Next gives the slots that are left.
func (r *Receiver) End() { r.ended = true }

// Next writes the next slot to grid (chains x resource elements), scaled so that each chain's noise has a
// variance of about 1. It reports false if it needs more samples. Slots without DM-RS are skipped.
func (r *Receiver) Next(grid kernel.Matrix) (demod.Slot, bool) {
	for r.skipToBuffer(); r.start+r.slotLength() <= r.last()+r.slack(); {
		if !r.missed && r.locked && r.trackSlot() {
			return r.deliver(grid), true
		}
		r.missed = true
		if r.searchIsDue() {
			// The last slot that a search may find begins a slot later.
			if !r.ended && r.start+2*r.slotLength()+r.symbolLength() > r.last() {
				break
			}
			if !r.nextIsHeard() && r.acquire() {
				continue
			}
		}
		r.search.quiet[r.position()] = true
		r.search.missedSlots++
		r.advance(1)
	}
	// A search may look back by a slot.
	r.discardBefore(r.start - r.slotLength() - r.symbolLength())
	return demod.Slot{}, false
}

// skipToBuffer passes over the slots that a gap has cut.
func (r *Receiver) skipToBuffer() {
	for missing := r.first() - r.slack() - r.start; missing > 0; missing = r.first() - r.slack() - r.start {
		r.advance(max(int(missing/r.slotLength())&^1, 1))
	}
}

func (r *Receiver) deliver(grid kernel.Matrix) demod.Slot {
	r.tune(r.frequency)
	width := r.config.Signal.Subcarriers()
	for chain, noise := range r.noise {
		for symbol := range nr.SlotSymbols {
			r.demodulate(grid.Row(chain)[symbol*width:], chain, &r.track, r.slot, symbol, noise.gain())
		}
	}
	found := demod.Slot{Position: r.position(), Fresh: r.fresh}
	if r.found < 0 {
		r.slot = timing.Slot(found.Position)
	}
	for r.slot <= r.found {
		r.slot += timing.Slot(len(r.search.quiet))
	}
	r.found, r.measured, r.fresh = r.slot, r.slot+1, false
	r.search.quiet[found.Position], r.search.missedSlots = false, 0
	r.advance(1)
	r.foundEnd = r.start
	found.End = r.origin + hil.SampleIndex(math.Round(r.start))
	return found
}

// Number returns the number of the last slot that Next gave. The first one lies in frame 0, since DM-RS does
// not tell the frame. Across a break of unknown length, the number is the next that has the slot's position.
func (r *Receiver) Number() timing.Slot { return r.found }

// State returns the estimates after the last slot.
func (r *Receiver) State() demod.State {
	state := demod.State{
		CarrierOffset: hil.Hertz(r.ofdm.SampleRate() * r.frequency / (2 * math.Pi)),
		ClockOffset:   units.PPM(1e6 * r.clockOffset),
	}
	for _, noise := range r.noise {
		// A subcarrier's noise is that of samples at the OFDM signal's rate, and the radio's may be wider.
		state.Noise += noise.variance * r.nominalStep / float64(len(r.noise))
	}
	return state
}

func (r *Receiver) position() int { return r.config.Signal.Spacing.SlotInFrame(r.slot) }

func (r *Receiver) slotLength() float64 {
	return r.step(&r.track) * float64(r.ofdm.SlotSamples(r.slot))
}

func (r *Receiver) symbolLength() float64 { return r.slotLength() / nr.SlotSymbols }

// slack is how much of a slot may lie outside a recording, at either end: about a prefix.
func (r *Receiver) slack() float64 { return r.nominalStep * float64(r.prefix) }

// advance moves on by one slot, back by one, or on by an even number. At 60 kHz, slots have two lengths in turn.
func (r *Receiver) advance(slots int) {
	samples := float64(slots/2) * float64(r.ofdm.SlotSamples(0)+r.ofdm.SlotSamples(1))
	samples += float64(slots % 2 * r.ofdm.SlotSamples(r.slot+timing.Slot(min(slots, 0))))
	r.slot += timing.Slot(slots)
	r.start += samples * r.step(&r.track)
	r.phase = math.Mod(r.phase+r.frequency*samples, 2*math.Pi)
	r.missed = false
}

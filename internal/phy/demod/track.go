package demod

import (
	"math"

	"cranemu/internal/dsp/kernel"
)

const (
	// The loops average over this many slots once they have tracked as many.
	timingMemory  = 32
	carrierMemory = 64
	// maxClockOffset bounds the sample clock's. Beyond it a slot of 1000 symbols slips by half of one.
	maxClockOffset = 1e-3
	// maxBadFits is how many slots in a row may fit badly before the estimates count as wrong.
	maxBadFits = 4
)

// track is the estimate of the signal's timing and carrier, for the slot that comes next.
type track struct {
	position int
	// middle is where the slot's middle lies among the buffered samples.
	middle float64
	// period is a symbol's length in samples.
	period float64
	// The carrier's phase at the middle, and its radians a sample.
	phase, frequency float64
	// trackedSlots is how many slots the estimates rest on.
	trackedSlots int
	// badFits counts the slots in a row that fitted badly.
	badFits int
}

// advance moves the estimates on by some slots.
func (r *Receiver) advance(slots int) {
	length := float64(slots) * r.period * float64(r.layout.Symbols())
	r.position = (r.position + slots) % len(r.fit.data)
	r.middle += length
	r.phase = math.Mod(r.phase+r.frequency*length, 2*math.Pi)
	if slots > longGap {
		r.trackedSlots = 0
	}
}

// measure demodulates the slot, and reports whether it holds the users' signal.
func (r *Receiver) measure(symbols kernel.Matrix) bool {
	for c := range symbols.Rows {
		r.demodulate(symbols.Row(c), c, r.middle-r.period*float64(symbols.Cols-1)/2)
	}
	return r.fit.solve(symbols.View(0, r.layout.Pilots, symbols.Rows, r.layout.Data), r.position)
}

// trackSlot is measure, and then corrects the estimates.
func (r *Receiver) trackSlot(symbols kernel.Matrix) bool {
	if r.trackedSlots == 0 {
		r.pullIn(symbols)
	}
	if !r.measure(symbols) {
		return false
	}
	// Phases that switch within a slot would look like a jump of the carrier, so a bad fit corrects nothing.
	badFit := r.noise.exceeded(r.fit.residuals)
	r.noise.add(r.fit.residuals)
	if badFit {
		r.badFits++
		if r.badFits == maxBadFits {
			r.trackedSlots = 0
		}
		return true
	}
	r.badFits = 0
	r.trackedSlots++
	r.correctTiming()
	r.correctCarrier()
	return true
}

// correctTiming has the gains that make the estimates the least-squares line through the slots so far.
func (r *Receiver) correctTiming() {
	n := float64(min(r.trackedSlots, timingMemory))
	late := r.fit.timingError() * r.period
	r.middle -= late * 2 * (2*n - 1) / (n * (n + 1))
	if r.trackedSlots > 1 {
		r.period -= late * 6 / (n * (n + 1)) / float64(r.layout.Symbols())
		r.period = min(max(r.period, r.nominalPeriod*(1-maxClockOffset)), r.nominalPeriod*(1+maxClockOffset))
	}
}

func (r *Receiver) correctCarrier() {
	r.frequency += r.fit.carrierError(r.layout.Data/2) / r.period / float64(min(r.trackedSlots, carrierMemory))
	if r.trackedSlots > maxBadFits {
		r.search.remember(r.frequency)
	}
}

// pullIn corrects rough estimates on one slot. The carrier goes first, over ever longer blocks,
// each of which leaves an error that the next can measure without ambiguity.
func (r *Receiver) pullIn(symbols kernel.Matrix) {
	const firstBlock, timingRounds = 48, 2
	r.noise.reset()
	for block := firstBlock; block < r.layout.Data/2; block *= 3 {
		r.measure(symbols)
		r.frequency += r.fit.carrierError(block) / r.period
	}
	for range timingRounds {
		if r.measure(symbols) {
			r.middle -= r.fit.timingError() * r.period
			r.frequency += r.fit.carrierError(r.layout.Data/2) / r.period
		}
	}
}

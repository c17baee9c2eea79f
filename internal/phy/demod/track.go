package demod

import (
	"math"

	"cranemu/internal/dsp/kernel"
)

const (
	// The loops average over this many slots once they have seen as many.
	timingMemory  = 32
	carrierMemory = 64
	// mostDrift bounds the sample-clock offset. Beyond it a slot of 1000 symbols slips by half of one.
	mostDrift = 1e-3
	// upsetLimit is how many slots in a row may fit badly before the estimates count as wrong.
	upsetLimit = 4
)

// track is the estimate of the signal's timing and carrier, for the slot that comes next.
type track struct {
	position int
	// middle is where the slot's middle lies among the samples held, and pace is samples to a symbol.
	middle, pace float64
	// The carrier's phase at the middle, and its radians a sample.
	phase, frequency float64
	// seen counts the slots behind the estimates, and upset those in a row that fitted badly.
	seen, upset int
}

func (r *Receiver) step(slots int) {
	length := float64(slots) * r.pace * float64(r.layout.Symbols())
	r.position = (r.position + slots) % len(r.fit.data)
	r.middle, r.phase = r.middle+length, math.Mod(r.phase+r.frequency*length, 2*math.Pi)
	if slots > longGap {
		r.seen = 0
	}
}

// measure demodulates the slot, and reports whether it holds the users' signal.
func (r *Receiver) measure(symbols kernel.Matrix) bool {
	for c := range symbols.Rows {
		r.demodulate(symbols.Row(c), c, r.middle-r.pace*float64(symbols.Cols-1)/2)
	}
	return r.fit.take(symbols.View(0, r.layout.Pilots, symbols.Rows, r.layout.Data), r.position)
}

// follow is measure, and then corrects the estimates by what it saw.
func (r *Receiver) follow(symbols kernel.Matrix) bool {
	if r.seen == 0 {
		r.pullIn(symbols)
	}
	if !r.measure(symbols) {
		return false
	}
	// Phases that switch within a slot would pass for a jump of the carrier.
	upset := r.noise.exceeded(r.fit.residuals)
	if r.noise.add(r.fit.residuals); upset {
		if r.upset++; r.upset == upsetLimit {
			r.seen = 0
		}
		return true
	}
	r.upset, r.seen = 0, r.seen+1

	// These gains make the estimates the least-squares line through the slots so far.
	n, late := float64(min(r.seen, timingMemory)), r.fit.lateness()*r.pace
	r.middle -= late * 2 * (2*n - 1) / (n * (n + 1))
	if r.seen > 1 {
		r.pace -= late * 6 / (n * (n + 1)) / float64(symbols.Cols)
		r.pace = min(max(r.pace, r.nominal*(1-mostDrift)), r.nominal*(1+mostDrift))
	}
	r.frequency += r.fit.rotation(r.layout.Data/2) / r.pace / float64(min(r.seen, carrierMemory))
	if r.seen > upsetLimit {
		r.search.carrier, r.search.known, r.search.trial = r.frequency, true, 0
	}
	return true
}

// pullIn corrects rough estimates on one slot. The carrier goes first, over ever longer blocks,
// each of which leaves an error that the next can see without ambiguity.
func (r *Receiver) pullIn(symbols kernel.Matrix) {
	const firstBlock, timingRounds = 48, 2
	r.noise.forget()
	for block := firstBlock; block < r.layout.Data/2; block *= 3 {
		r.measure(symbols)
		r.frequency += r.fit.rotation(block) / r.pace
	}
	for range timingRounds {
		if r.measure(symbols) {
			r.middle -= r.fit.lateness() * r.pace
			r.frequency += r.fit.rotation(r.layout.Data/2) / r.pace
		}
	}
}

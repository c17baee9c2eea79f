package demod

import (
	"math"

	"cranemu/internal/dsp/kernel"
)

const (
	// The loops average over this many slots once they have tracked as many.
	timingMemory  = 32
	carrierMemory = 64
	// reviewPeriod is the slots from one chain's review to the next one's.
	reviewPeriod = 16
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
	// carrierError is the frequency that the last slot had left.
	carrierError float64
	// trackedSlots is how many slots the estimates rest on.
	trackedSlots int
	// badFits counts the slots in a row that fitted badly.
	badFits int
	misfit  Misfit
}

// advance moves the estimates on by some slots.
func (r *Receiver) advance(slots int) {
	length := float64(slots) * r.period * float64(r.layout.Symbols())
	r.position = (r.position + slots) % len(r.fit.slots)
	r.middle += length
	r.phase = math.Mod(r.phase+r.frequency*length, 2*math.Pi)
	if slots > longGap {
		r.trackedSlots = 0
	}
}

// firstSymbol returns where the slot's first symbol lies, in a chain without skew.
func (r *Receiver) firstSymbol() float64 { return r.middle - r.period*float64(r.layout.Symbols()-1)/2 }

// receive demodulates the slot, and finds its channel.
func (r *Receiver) receive(symbols kernel.Matrix) {
	r.tune(r.firstSymbol(), symbols.Cols)
	for c, chain := range r.chains {
		r.demodulate(symbols.Row(c), c, r.firstSymbol()+chain.skew)
	}
	clear(r.fit.leaks)
	r.fit.solve(symbols, r.position)
}

// measure is receive with the phase noise taken off. It reports whether the slot holds the users' signal.
func (r *Receiver) measure(symbols kernel.Matrix) bool {
	r.receive(symbols)
	r.carrierError = r.fit.fineCarrierError() / r.period
	r.phaseNoise.observe(symbols, r.fit.slots[r.position], r.fit.channel(), r.noise.levels)
	if r.phaseNoise.follow(symbols) {
		r.fit.solve(symbols, r.position)
	}
	return r.fit.compare()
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
	// But until two slots have given the clock's rate, a strong signal fits badly for want of it.
	badFit := r.trackedSlots >= 2 && r.noise.exceeded(r.fit.residuals)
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
	if r.trackedSlots%reviewPeriod == 0 {
		r.review(r.trackedSlots / reviewPeriod % len(r.chains))
	}
	r.correctDC()
	r.correctTiming()
	r.correctCarrier()
	return true
}

// review does for one chain what would cost too much in every slot.
func (r *Receiver) review(chain int) {
	r.misfit.add(r.fit, chain, r.work)
	r.findSkew(chain)
}

// correctTiming has the gains that make the estimates the least-squares line through the slots so far.
func (r *Receiver) correctTiming() {
	n := float64(min(r.trackedSlots, timingMemory))
	late := r.correctSkews()
	r.middle -= late * 2 * (2*n - 1) / (n * (n + 1))
	if r.trackedSlots > 1 {
		r.period -= late * 6 / (n * (n + 1)) / float64(r.layout.Symbols())
		r.period = min(max(r.period, r.nominalPeriod*(1-maxClockOffset)), r.nominalPeriod*(1+maxClockOffset))
	}
}

func (r *Receiver) correctCarrier() {
	n := float64(min(r.trackedSlots, carrierMemory))
	r.frequency += r.carrierError / n
	r.phaseNoise.learn(1 / n)
	if r.trackedSlots > maxBadFits {
		r.search.remember(r.frequency)
	}
}

// pullIn corrects rough estimates on one slot. The carrier goes first, over ever longer blocks,
// each of which leaves an error that the next can measure without ambiguity.
func (r *Receiver) pullIn(symbols kernel.Matrix) {
	const firstBlock, rounds = 48, 5
	for block := firstBlock; block < r.layout.Data/2; block *= 3 {
		r.receive(symbols)
		r.frequency += r.fit.carrierError(block) / r.period
	}
	r.tune(r.firstSymbol(), symbols.Cols)
	for c := range r.chains {
		r.findSkew(c)
	}
	r.phaseNoise.walk = 0
	clear(r.noise.levels)
	for range rounds {
		if !r.measure(symbols) {
			break
		}
		r.noise.reset()
		r.noise.add(r.fit.residuals)
		r.correctDC()
		late := r.correctSkews()
		r.middle -= late
		r.frequency += r.carrierError
		r.phaseNoise.learn(1)
	}
	r.noise.reset()
}

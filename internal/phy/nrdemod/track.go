package nrdemod

import (
	"math"
	"math/cmplx"

	"cranemu/internal/phy/nr"
	"cranemu/timing"
)

const (
	// The estimates average over so many slots. They move slowly, so that the slots of a sounding sweep agree.
	carrierSlots = 64
	clockSlots   = 256
	timingSlots  = 256
	// maxClockOffset bounds the sample clock's.
	maxClockOffset = 500e-6
	// heardThreshold is the evidence for a user's DM-RS. Noise gives as much once in e to this power.
	heardThreshold = 14
)

// track is the estimate of the signal's timing and carrier, for the slot that comes next.
type track struct {
	// start is the position of the slot's first sample.
	start float64
	// clockOffset is the share by which the radio's clock runs faster than the users'.
	clockOffset float64
	// The carrier's phase at the start, and its radians in a sample of the OFDM signal.
	phase, frequency float64

	// prefixes is the recent prefix correlation.
	prefixes               complex128
	timing, carrier, clock average
	// measured is the slot after the last that was heard, and moved is by how many samples that one was put later.
	measured timing.Slot
	moved    float64
}

// hearing is what one slot's DM-RS say. Every user who was heard counts alike, so that new beams change little.
type hearing struct {
	users [nr.MaxUsers]bool
	// whole means that a user was heard at every position, as none is in a slot that a break has cut.
	heard, whole bool
	// delay is by how many samples the signal comes later than expected.
	delay float64
	// energy is that of the DM-RS.
	energy float64
}

// listen measures the slot's DM-RS with the present estimates.
func (r *Receiver) listen(threshold float64) (h hearing) {
	p := r.pilots
	r.tune(r.frequency)
	for chain := range p.chains {
		for nth, symbol := range p.symbols {
			r.demodulate(p.received.Row(chain*len(p.symbols)+nth), chain, &r.track, r.slot, symbol, 1)
		}
	}
	p.despread(r.position())
	var slope complex128
	for user := range p.channels {
		if s := p.smoothness(user, 0, p.chains); s.exceeds(threshold) {
			h.users[user], h.heard = true, true
			h.whole = h.whole || s.weakest > s.evidence/float64(4*p.positions())
			h.energy += cmplx.Abs(s.correlation)
			slope += s.correlation / complex(s.energy, 0)
		}
	}
	h.delay = r.delayOf(slope, p.period)
	return h
}

// delayOf converts how the phase changes over some subcarriers to samples.
func (r *Receiver) delayOf(change complex128, subcarriers int) float64 {
	return -cmplx.Phase(change) / (2 * math.Pi) * float64(r.ofdm.FFT()) / float64(subcarriers)
}

// trackSlot reports whether the slot holds the users' signal, and if so corrects the estimates.
func (r *Receiver) trackSlot() bool {
	h := r.listen(heardThreshold)
	if h.heard && r.fresh {
		if !h.whole {
			return false
		}
		h = r.pullIn(h)
	}
	if !h.heard {
		return false
	}
	for chain := range r.noise {
		r.noise[chain].add(r.pilots.noise(chain))
	}
	r.correct(h, 2)
	r.pilots.channels, r.pilots.before = r.pilots.before, r.pilots.channels
	return true
}

// pullIn corrects rough estimates on one slot. Narrow parts of the band come first, which tell a larger clock offset.
func (r *Receiver) pullIn(h hearing) hearing {
	if r.correctSkew(h) {
		h = r.listen(heardThreshold)
	}
	for _, parts := range [...]int{8, 2} {
		if h.heard {
			r.correct(h, parts)
			r.timing, r.carrier, r.clock, r.prefixes = average{}, average{}, average{}, 0
			h = r.listen(heardThreshold)
		}
	}
	return h
}

// correctSkew lines the chains up, and reports whether it moved any. It comes once for each lock, since a
// sounding sweep needs each chain's delay to hold still. A chain that hears too little stays.
func (r *Receiver) correctSkew(h hearing) (moved bool) {
	const leastCoherence = 0.7
	for chain := range r.skew {
		var correlation complex128
		var energy float64
		for user, heard := range h.users {
			if heard {
				s := r.pilots.smoothness(user, chain, 1)
				correlation, energy = correlation+s.correlation, energy+s.energy
			}
		}
		if len(r.skew) > 1 && cmplx.Abs(correlation) > leastCoherence*energy {
			skew := r.skew[chain] + r.delayOf(correlation, r.pilots.period) - h.delay
			r.skew[chain], moved = min(max(skew, -float64(r.prefix)), float64(r.prefix)), true
		}
	}
	return moved
}

func (r *Receiver) correct(h hearing, parts int) {
	p := r.pilots
	parts = min(parts, p.channels[0].Cols)
	last := p.positions() - 1
	// One position is compared with the slot before. That tells the clock, but not the carrier: phases may have changed.
	earlier, apart, moved := p.channels, r.windowOffset(r.slot, p.symbols[last*p.length])-r.windowOffset(r.slot, p.symbols[0]), 0.0
	if last == 0 {
		earlier, apart, moved = p.before, r.ofdm.SlotSamples(r.slot-1), r.moved
	}
	var turn, tilt complex128
	for user := range p.channels {
		if h.users[user] && (last > 0 || r.measured == r.slot && !r.fresh) {
			userTurn, userTilt := change(p.at(p.channels[user], last), p.at(earlier[user], 0), parts)
			turn, tilt = turn+userTurn, tilt+userTilt
		}
	}
	r.correctCarrier(turn, float64(apart))
	drift := r.delayOf(tilt, p.channels[0].Cols/parts*p.period) + moved
	r.clockOffset += drift / float64(apart) * r.clock.gain(cmplx.Abs(tilt), clockSlots)
	r.clockOffset = min(max(r.clockOffset, -maxClockOffset), maxClockOffset)
	r.correctTiming(h.delay)
}

// correctCarrier takes how the channel turned over some samples. The prefixes tell the whole turns.
func (r *Receiver) correctCarrier(turn complex128, samples float64) {
	r.prefixes = r.prefixes*(1-1.0/carrierSlots) + r.prefixCorrelation(&r.track, r.slot)
	rough := cmplx.Phase(r.prefixes) / float64(r.ofdm.FFT())
	if r.pilots.positions() == 1 {
		r.frequency = rough
		return
	}
	r.frequency += cmplx.Phase(turn) / samples * r.carrier.gain(cmplx.Abs(turn), carrierSlots)
	r.frequency += math.Round((rough-r.frequency)*samples/(2*math.Pi)) * 2 * math.Pi / samples
}

// correctTiming hurries only with the part of a delay that would soon cost some of the prefix.
func (r *Receiver) correctTiming(delay float64) {
	harmless := float64(r.prefix) / 12
	slow := min(max(delay, -harmless), harmless)
	r.moved = slow*r.timing.gain(1, timingSlots) + delay - slow
	r.start += r.moved * r.step(&r.track)
}

package demod

import (
	"math"
	"math/cmplx"

	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
)

const (
	// MaxSkew is how many symbols the chains may lie apart.
	MaxSkew = 8
	// dcMemory is the slots over which DC is averaged.
	dcMemory = 32
)

// chain is what one chain has of its own.
type chain struct {
	dc complex64
	// skew is how many samples it lies behind the slot's timing, and evidence the inverse of that figure's variance.
	skew, evidence float64
	// late and weight are the last slot's timingError.
	late, weight float64
}

// guessChains takes each chain's mean for its DC, which is good enough to find the signal.
func (r *Receiver) guessChains() {
	for c := range r.chains {
		samples := r.buffer.Chain(c)
		r.chains[c] = chain{dc: baseband.Sum(samples) / complex(float32(len(samples)), 0)}
	}
}

// correctDC measures what is left of DC beside the users. The samples' mean would not do: a loop has one of its own.
func (r *Receiver) correctDC() {
	// Taking the carrier off has made DC a tone.
	tone := r.work[:r.layout.Data]
	baseband.Tone(tone, r.turnAt(r.firstSymbol()+r.period*float64(r.layout.Pilots)), -r.frequency*r.period)
	if r.phaseNoise.followed {
		baseband.Multiply(tone, tone, r.phaseNoise.turns[r.layout.Pilots:], 1)
	}
	alongLeak := cmplx.Conj(complex128(baseband.Sum(tone)))
	gain := 1 / float64(len(tone)*min(max(r.trackedSlots, 1), dcMemory))
	for c := range r.chains {
		left := r.fit.residualAlong(tone, c, 0) + complex128(r.fit.leaks[c])*alongLeak
		r.chains[c].dc += complex64(left * cmplx.Rect(gain, r.frequency*r.chains[c].skew))
	}
}

// findSkew moves a chain by whole symbols, if it hears the users far better there.
func (r *Receiver) findSkew(c int) {
	chain := &r.chains[c]
	present := math.Round(chain.skew / r.period)
	fraction := chain.skew - present*r.period
	symbols := r.work[:r.layout.Data+2*MaxSkew]
	r.demodulate(symbols, c, r.firstSymbol()+fraction+r.period*float64(r.layout.Pilots-MaxSkew))
	strengthAt := func(lag int) (strength float64) {
		for user := range r.fit.sent.Rows {
			correlation := kernel.Correlate(symbols[MaxSkew+lag:][:r.layout.Data], r.fit.sent.Row(user))
			strength += cmat.Power(complex128(correlation))
		}
		return strength
	}
	energy, _ := kernel.Level(symbols)
	best := max(2*strengthAt(int(present)), detectionThreshold(r.fit.sent.Rows)*float64(energy))
	for lag := -MaxSkew; lag <= MaxSkew; lag++ {
		if strength := strengthAt(lag); strength > best {
			best = strength
			chain.skew = bounded(fraction+float64(lag)*r.period, MaxSkew*r.period)
			chain.evidence = 0
			r.fit.heard[c] = false // its timing error is of the old place
		}
	}
}

// correctSkews returns by how many samples the chains were all sampled too late, and corrects
// each for what it has beyond that.
func (r *Receiver) correctSkews() (common float64) {
	var weights float64
	for c := range r.chains {
		chain := &r.chains[c]
		chain.late, chain.weight = r.fit.timingError(c)
		common += chain.late * chain.weight
		weights += chain.weight
	}
	common = bounded(common/weights, 0.5)
	kept := 1 - 1/float64(min(max(r.trackedSlots, 1), timingMemory))
	for c := range r.chains {
		chain := &r.chains[c]
		chain.evidence = kept*chain.evidence + chain.weight
		if chain.weight > 0 {
			chain.skew -= (chain.late - common) * r.period * chain.weight / chain.evidence
		}
	}
	r.centreSkews()
	return common * r.period
}

// centreSkews keeps the slot's timing between the chains', so that together they cannot drift away.
func (r *Receiver) centreSkews() {
	earliest, latest := r.skewRange()
	centre := bounded((earliest+latest)/2, r.period/16)
	for c := range r.chains {
		r.chains[c].skew = bounded(r.chains[c].skew-centre, MaxSkew*r.period)
	}
	r.middle += centre
	r.phase += r.frequency * centre
}

func (r *Receiver) skewRange() (earliest, latest float64) {
	earliest, latest = math.Inf(1), math.Inf(-1)
	for _, chain := range r.chains {
		earliest, latest = min(earliest, chain.skew), max(latest, chain.skew)
	}
	return earliest, latest
}

package demod

import (
	"math"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/flat"
)

const (
	// searchSymbols is how many symbols one trial correlates. It finds carriers within
	// 1/(2 searchSymbols) of the symbol rate from its own.
	searchSymbols = 256
	// sideTrials to each side cover carrier offsets up to a tenth of the symbol rate.
	sideTrials = 2 * searchSymbols / 10
	// searchChains is how many chains a trial uses.
	searchChains = 4
)

// search looks for some received symbols anywhere in the users' loops, at one carrier offset after another.
type search struct {
	// loops holds each user's data, and its start again. Pilots are blank, as every slot has the same.
	loops   [][]complex64
	symbols kernel.Matrix
	trial   int

	// lastCarrier is the last that was tracked, in radians a sample.
	lastCarrier       float64
	hasLastCarrier    bool
	tryingLastCarrier bool

	// pauseSymbols are skipped between trials, so that searching takes only part of a core.
	pauseSymbols  int
	samplesToSkip int
}

func newSearch(c Config) search {
	layout := c.Signal.Layout
	chains := min(c.Chains, searchChains)
	s := search{
		symbols:      kernel.NewMatrix(chains, searchSymbols),
		pauseSymbols: c.Signal.Users * chains * c.Signal.Loop * layout.Symbols() / 8,
	}
	waveform := flat.New(c.Signal)
	for user := range c.Signal.Users {
		loop := waveform.Loop(user)
		for i := range loop {
			if inData := i%layout.Symbols() - layout.Pilots; inData < 0 || inData >= layout.Data {
				loop[i] = 0
			}
		}
		for i := range searchSymbols - 1 {
			loop = append(loop, loop[i])
		}
		s.loops = append(s.loops, loop)
	}
	return s
}

func (s *search) restart() {
	s.tryingLastCarrier = false
	s.samplesToSkip = 0
}

// remember makes a tracked carrier the first guess of the next search.
func (s *search) remember(carrier float64) {
	s.lastCarrier = carrier
	s.hasLastCarrier = true
	s.trial = 0
}

// nextCarrier goes outward from no offset: 0, +1, -1, +2 and so on. But the signal may only have
// been interrupted, so every other trial is at the last carrier.
func (s *search) nextCarrier(period float64) float64 {
	s.tryingLastCarrier = s.hasLastCarrier && !s.tryingLastCarrier
	if s.tryingLastCarrier {
		return s.lastCarrier
	}
	steps := (s.trial + 1) / 2 * (s.trial%2*2 - 1)
	s.trial = (s.trial + 1) % (2*sideTrials + 1)
	return float64(steps) * math.Pi / searchSymbols / period
}

// peak is where in the loop some symbols fit best.
type peak struct {
	lag int
	// strength is the energy that the users explain there, in units of a chain's mean power.
	strength float64
}

func (s *search) correlate() (best peak) {
	var weights [searchChains]float64
	for c := range s.symbols.Rows {
		if energy, _ := kernel.Level(s.symbols.Row(c)); energy > 0 {
			weights[c] = 1 / float64(energy) / float64(s.symbols.Rows)
		}
	}
	for lag := range len(s.loops[0]) - searchSymbols + 1 {
		var strength float64
		for c := range s.symbols.Rows {
			for _, loop := range s.loops {
				correlation := kernel.Correlate(s.symbols.Row(c), loop[lag:lag+searchSymbols])
				strength += weights[c] * cmat.Power(complex128(correlation))
			}
		}
		if strength > best.strength {
			best = peak{lag, strength}
		}
	}
	return best
}

// detectionThreshold is what so many users explain of pure noise less than once in 10^8 tries, in units of
// its variance. That energy is a sum of as many unit exponentials.
func detectionThreshold(users int) float64 { return float64(users) + 6*math.Sqrt(float64(users)) + 14 }

// acquire makes trials while there are samples, and reports whether one found the signal.
func (r *Receiver) acquire() bool {
	s := &r.search
	first := float64(r.pulse.Reach) + margin*r.nominalPeriod
	for {
		s.samplesToSkip -= r.discard(s.samplesToSkip)
		if float64(r.buffer.Count) < 2*first+searchSymbols*r.nominalPeriod {
			return false
		}
		r.track = track{period: r.nominalPeriod, frequency: s.nextCarrier(r.nominalPeriod)}
		r.guessChains()
		if best, start := r.tryTimings(first); best.strength > detectionThreshold(len(s.loops)) {
			r.lock(best.lag, start)
			return true
		}
		s.samplesToSkip = int(r.nominalPeriod * float64(searchSymbols+s.pauseSymbols))
	}
}

// tryTimings correlates from a sample position and from half a symbol later, and returns the better.
func (r *Receiver) tryTimings(first float64) (best peak, start float64) {
	s := &r.search
	r.tune(first, searchSymbols+1)
	for _, from := range [...]float64{first, first + r.nominalPeriod/2} {
		for c := range s.symbols.Rows {
			r.demodulate(s.symbols.Row(c), c, from)
		}
		if found := s.correlate(); found.strength > best.strength {
			best, start = found, from
		}
	}
	return best, start
}

// lock starts tracking, given that the loop's symbol lag lies at the sample position start.
func (r *Receiver) lock(lag int, start float64) {
	perSlot := r.layout.Symbols()
	r.position = lag / perSlot
	r.middle = start + r.period*(float64(perSlot-1)/2-float64(lag%perSlot))
	r.locked = true
	r.fresh = true
	r.missedSlots = 0
}

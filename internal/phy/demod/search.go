package demod

import (
	"math"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/flat"
)

const (
	// segment is how many symbols one trial correlates. It sees carriers within 1/(2 segment) of
	// the symbol rate from its own.
	segment = 256
	// sideTrials to each side cover carrier offsets up to a tenth of the symbol rate.
	sideTrials = 2 * segment / 10
	// searchChains is how many chains a trial listens to.
	searchChains = 4
)

// search looks for a segment of the received symbols anywhere in the users' loops, at one
// carrier offset after another.
type search struct {
	// loops holds each user's data, and its start again. Pilots are blank, as every slot has the same.
	loops   [][]complex64
	symbols kernel.Matrix
	trial   int
	// carrier is the last that was good, in radians a sample, if one is known.
	carrier      float64
	known, again bool
	// Between trials, pause symbols pass, so that searching takes only part of a core.
	pause, resting int
}

func newSearch(c Config) search {
	layout, w, chains := c.Signal.Layout, flat.New(c.Signal), min(c.Chains, searchChains)
	found := search{symbols: kernel.NewMatrix(chains, segment), pause: c.Signal.Users * chains * c.Signal.Loop * layout.Symbols() / 8}
	for k := range c.Signal.Users {
		loop := w.Loop(k)
		for i := range loop {
			if at := i%layout.Symbols() - layout.Pilots; at < 0 || at >= layout.Data {
				loop[i] = 0
			}
		}
		for i := range segment - 1 {
			loop = append(loop, loop[i])
		}
		found.loops = append(found.loops, loop)
	}
	return found
}

func (s *search) restart() { s.again, s.resting = false, 0 }

// nextCarrier goes outward from no offset: 0, +1, -1, +2 and so on. But the signal may only have
// been away, so every other trial is at the last carrier that was good.
func (s *search) nextCarrier(pace float64) float64 {
	if s.again = s.known && !s.again; s.again {
		return s.carrier
	}
	steps := (s.trial + 1) / 2 * (s.trial%2*2 - 1)
	s.trial = (s.trial + 1) % (2*sideTrials + 1)
	return float64(steps) * math.Pi / segment / pace
}

// best returns where in the loop the symbols fit best, and the energy that the users explain
// there, in units of a chain's mean power.
func (s *search) best() (lag int, strength float64) {
	var weights [searchChains]float64
	for c := range s.symbols.Rows {
		if energy, _ := kernel.Level(s.symbols.Row(c)); energy > 0 {
			weights[c] = 1 / float64(energy) / float64(s.symbols.Rows)
		}
	}
	for at := range len(s.loops[0]) - segment + 1 {
		var sum float64
		for c := range s.symbols.Rows {
			for _, loop := range s.loops {
				sum += weights[c] * cmat.Power(complex128(kernel.Correlate(s.symbols.Row(c), loop[at:at+segment])))
			}
		}
		if sum > strength {
			lag, strength = at, sum
		}
	}
	return lag, strength
}

// threshold is what so many users explain of pure noise less than once in 10^8 tries, in units of
// its variance. That energy is a sum of as many unit exponentials.
func threshold(users int) float64 { return float64(users) + 6*math.Sqrt(float64(users)) + 14 }

// acquire makes trials while there are samples, and reports whether one found the signal.
func (r *Receiver) acquire() bool {
	s, perSlot := &r.search, r.layout.Symbols()
	first := float64(r.pulse.Reach) + slack*r.nominal
	for {
		rested := min(s.resting, r.held)
		r.discard(rested)
		if s.resting -= rested; float64(r.held) < 2*first+segment*r.nominal {
			return false
		}
		r.track = track{pace: r.nominal, frequency: s.nextCarrier(r.nominal)}
		var lag int
		var start, strength float64
		for _, from := range [...]float64{first, first + r.nominal/2} {
			for c := range s.symbols.Rows {
				r.demodulate(s.symbols.Row(c), c, from)
			}
			if at, explained := s.best(); explained > strength {
				lag, start, strength = at, from, explained
			}
		}
		if strength > threshold(len(s.loops)) {
			r.position = lag / perSlot
			r.middle = start + r.pace*(float64(perSlot-1)/2-float64(lag%perSlot))
			r.locked, r.fresh, r.missed = true, true, 0
			return true
		}
		s.resting = int(r.nominal * float64(segment+s.pause))
	}
}

package nrdemod

import (
	"math"
	"math/cmplx"
	"slices"

	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

const (
	// searchChains is how many chains a scan uses.
	searchChains = 4
	// lockThreshold is above heardThreshold, since the best of many trials is put to it.
	lockThreshold = 20
)

// search looks for the first DM-RS symbol of any slot of the frame, in windows half a symbol apart.
type search struct {
	fft              *baseband.FFT
	symbols          kernel.Matrix
	products, delays []complex64
	profile          []float32
	// done is the position before which a slot needs no search.
	done float64
	// quiet marks the slots of the frame that lacked the signal the last time, as TDD's do.
	quiet       []bool
	missedSlots int
}

func newSearch(c Config, size int) search {
	return search{
		fft:      baseband.NewFFT(size),
		symbols:  kernel.NewMatrix(min(c.Chains, searchChains), c.Signal.Subcarriers()),
		products: baseband.Buffer(size),
		delays:   baseband.Buffer(size),
		profile:  make([]float32, size),
		quiet:    make([]bool, c.Signal.Spacing.SlotsPerFrame()),
	}
}

// searchIsDue is asked of a slot that lacks the signal.
func (r *Receiver) searchIsDue() bool {
	s := &r.search
	expected := r.locked && s.quiet[r.position()] && s.missedSlots < len(s.quiet)
	return !expected && r.start >= s.done
}

// nextIsHeard tells whether the signal is back in the next slot, where the present estimates expect it.
func (r *Receiver) nextIsHeard() bool {
	if !r.locked {
		return false
	}
	old, oldSlot := r.track, r.slot
	r.advance(1)
	h := r.listen(lockThreshold)
	r.track, r.slot, r.missed = old, oldSlot, true
	return h.heard && math.Abs(h.delay) < float64(r.lead)
}

// candidate is a slot that may start at a position.
type candidate struct {
	start    float64
	position int
	strength float32
}

// scan returns the likeliest slot that starts within a slot from here.
func (r *Receiver) scan() (best candidate) {
	s, size := &r.search, r.ofdm.FFT()
	trial := track{start: r.start}
	r.tune(0)
	for ; trial.start < r.start+r.slotLength(); trial.start += r.nominalStep * float64(size) / 2 {
		for chain := range s.symbols.Rows {
			row := s.symbols.Row(chain)
			r.demodulate(row, chain, &trial, 0, r.pilots.symbols[0], 1)
			if energy, _ := kernel.Level(row); energy > 0 {
				baseband.Affine(row, row, float32(1/math.Sqrt(float64(energy))), 0)
			}
		}
		for position := range s.quiet {
			if bin, strength := s.correlate(r.pilots, position); strength > best.strength {
				delay := size/2 - (bin+size/2)%size
				// The window was placed as for slot 0, and at 60 kHz not all slots have its long prefix.
				delay += r.windowOffset(0, r.pilots.symbols[0]) - r.windowOffset(timing.Slot(position), r.pilots.symbols[0])
				best = candidate{start: trial.start + r.nominalStep*float64(delay), position: position, strength: strength}
			}
		}
	}
	return best
}

// correlate returns the peak of the delay profile that the DM-RS of a slot would give.
func (s *search) correlate(p *pilots, position int) (bin int, strength float32) {
	clear(s.profile)
	for user, conjugates := range p.conjugates[position] {
		// The other ports on the same subcarriers look like this one at another delay.
		if slices.Index(p.pairs, p.pairs[user]) != user {
			continue
		}
		for chain := range s.symbols.Rows {
			baseband.Multiply(s.products[:s.symbols.Cols], s.symbols.Row(chain), conjugates.Row(0), 1)
			s.fft.Forward(s.delays, s.products)
			for i, v := range s.delays[:len(s.profile)] {
				s.profile[i] += real(v)*real(v) + imag(v)*imag(v)
			}
		}
	}
	for i, power := range s.profile {
		if power > strength {
			bin, strength = i, power
		}
	}
	return bin, strength
}

// acquire searches a slot's length of samples. If it finds the signal it locks, and goes to the first slot not yet given.
func (r *Receiver) acquire() bool {
	s := &r.search
	old, oldSlot, length := r.track, r.slot, r.slotLength()
	s.done = old.start + length/2
	if best := r.scan(); best.strength > 0 && r.confirm(best) {
		s.done = max(s.done, r.start+length/2)
		// Of the numbers with this place in the frame, take the nearest to what the time suggests.
		frame := timing.Slot(len(s.quiet))
		r.slot += max(oldSlot-r.slot+frame/2, 0) / frame * frame
		r.locked, r.fresh, r.missed, s.missedSlots = true, true, false, 0
		clear(s.quiet)
		// The slot before may have had its DM-RS just before the scan.
		r.advance(-1)
		for r.start < max(r.first()-r.slack(), r.foundEnd-length/2) {
			r.advance(1)
		}
		return true
	}
	r.track, r.slot = old, oldSlot
	if r.config.RealTime {
		s.done += searchPause*length - length
	}
	return false
}

// confirm tries the starts that the pilots' comb leaves open. It takes the one at which the most energy fits.
func (r *Receiver) confirm(c candidate) bool {
	period, size := r.pilots.period, float64(r.ofdm.FFT())
	var best track
	var most float64
	r.slot = timing.Slot(c.position)
	for alias := -period; alias <= period; alias++ {
		r.track = track{start: c.start + r.nominalStep*size*float64(alias)/float64(period)}
		prefixes := r.prefixCorrelation(&r.track, r.slot)
		r.frequency = cmplx.Phase(prefixes) / size
		if h := r.listen(lockThreshold); h.heard && h.energy+2*cmplx.Abs(prefixes) > most {
			best, most = r.track, h.energy+2*cmplx.Abs(prefixes)
		}
	}
	r.track = best
	return most > 0
}

package rig

import (
	"fmt"
	"math"
	"math/bits"
	"strings"

	"cranemu/hil"
	"cranemu/hil/hiltest"
	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/kernel"
)

const (
	referenceCheck check = "reference"
	// maxBeat turns one chain against another by 7 degrees in 1 ms. A walking user does less.
	maxBeat hil.Hertz = 20
	// leastCoherence is the correlation from which two chains share a signal.
	leastCoherence = 0.2
)

// Unlocked is the result for a radio that could not be opened because of hil.ErrUnlocked.
func Unlocked(err error) hiltest.Result { return referenceCheck.fail("%v", err) }

// judgeReference asks the radio's sensors. Those of a USRP's second board are out of reach, and a
// network source has none, so it also measures whether the chains have one carrier.
func (s signal) judgeReference(frontEnd hil.FrontEnd) hiltest.Result {
	var state hil.State
	if radio, ok := frontEnd.(hil.StateReader); ok {
		var err error
		if state, err = radio.ReadState(); err != nil {
			return referenceCheck.fail("%v; check the radio's connection", err)
		}
	}
	var evidence []string
	for _, lock := range state.Locks {
		if !lock.Locked {
			return referenceCheck.fail("%s became false; %s", lock.Sensor, lock.Advice)
		}
	}
	if len(state.Locks) > 0 {
		evidence = append(evidence, fmt.Sprintf("every lock sensor is true (%d, from %s)", len(state.Locks), state.Locks[0].Sensor))
	}
	var worst hil.Hertz
	heard := 0
	for c := 1; c < len(s.chains) && s.rate > 0; c++ {
		beat, doubt, found := s.beat(c)
		if !found {
			continue
		}
		heard++
		if worst = max(worst, beat, -beat); max(beat, -beat)-doubt > maxBeat {
			return referenceCheck.fail("chain %d's carrier is %+.0f Hz from chain 0's (limit %g Hz); give all boards one "+
				"10 MHz reference, as with soapy's clock_source=external", c, beat, maxBeat)
		}
	}
	if heard > 0 && heard == len(s.chains)-1 {
		evidence = append(evidence, fmt.Sprintf("the chains' carriers are within %.1f Hz (limit %g Hz)", worst, maxBeat))
	}
	if evidence == nil {
		return referenceCheck.skip("there is no lock sensor; to compare carriers, feed several chains one signal at a known rate")
	}
	return referenceCheck.pass("%s", strings.Join(evidence, ", and "))
}

// beat finds the line in the spectrum of a chain times the conjugate of chain 0. Noise moves it by less than doubt.
func (s signal) beat(chain int) (beat, doubt hil.Hertz, found bool) {
	if len(s.chains[chain]) < leastSamples {
		return 0, 0, false
	}
	size := 1 << (bits.Len(uint(len(s.chains[chain]))) - 1)
	first, other := s.chains[0][:size], s.chains[chain][:size]
	spectrum := baseband.Buffer(size)
	for i, v := range first {
		spectrum[i] = other[i] * complex(real(v), -imag(v))
	}
	baseband.NewFFT(size).Forward(spectrum, spectrum)
	at := func(k int) complex128 { return complex128(spectrum[(k+size)%size]) }
	peak := 0
	for k := -size / 2; k < size/2; k++ {
		if energy(at(k)) > energy(at(peak)) {
			peak = k
		}
	}
	firstEnergy, _ := kernel.Level(first)
	otherEnergy, _ := kernel.Level(other)
	coherence := math.Sqrt(energy(at(peak)) / float64(firstEnergy) / float64(otherEnergy))
	// Jacobsen's estimate of a line between bins.
	between := real((at(peak-1) - at(peak+1)) / (2*at(peak) - at(peak-1) - at(peak+1)))
	bin := s.rate / hil.Hertz(size)
	return bin * hil.Hertz(float64(peak)+between), bin * hil.Hertz(4/coherence/math.Sqrt(float64(size))), coherence >= leastCoherence
}

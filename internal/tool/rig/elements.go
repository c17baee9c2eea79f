package rig

import (
	"math"
	"math/cmplx"
	"slices"
	"time"

	"gonum.org/v1/gonum/cmplxs"

	"cranemu/phaseshifter"
)

const (
	// Each setting is measured for so many cells.
	settingCells    = 16
	settingCellTime = 125 * time.Microsecond
	// Each element is turned among several sets of the others' phases, since one may put a null on the signal.
	backgrounds = 4
	beams       = 16
)

// quarterTurns go there and back, so that a steady drift of the channel cancels.
var quarterTurns = []int{0, 1, 2, 3, 3, 2, 1, 0}

// response is how much turning one element moved the products that one chain is part of.
type response struct {
	// forward and backward are for the products with the other chains, which turn with the element or against it.
	forward, backward float64
	power             float64
}

func (r response) total() float64 { return r.forward + r.backward + r.power }

// survey holds each element's response on each chain.
type survey struct {
	responses [][]response
	// noise is what one product adds to the response of an element that does nothing.
	noise float64
}

// hear sets phases, and measures once they have surely arrived.
func (p *probe) hear(pairs []pair, phases []phaseshifter.Phase, delay time.Duration) []complex128 {
	cell := p.cell(settingCellTime)
	return p.measure(pairs, p.apply(phases).Add(delay+delay/2+4*cell), cell, settingCells)
}

// chainPowers are the means over some beams, so that the chains' gains can be taken out.
func (p *probe) chainPowers(delay time.Duration) []complex128 {
	pairs := make([]pair, p.Array.Chains)
	for c := range pairs {
		pairs[c] = pair{c, c}
	}
	powers := make([]complex128, len(pairs))
	for range beams {
		cmplxs.AddScaled(powers, 1.0/beams, p.hear(pairs, p.randomPhases(p.Array.Elements()), delay))
	}
	return powers
}

// surveyElements turns each element through a circle. With an element a of chain c at the phase φ,
//
//	E[x_c conj x_r] = constant + exp(jφ) E[a conj x_r]
//
// and chain c's power has a term in cos φ. No product has a term in 2φ, so that one shows the noise.
func (p *probe) surveyElements(delay time.Duration) survey {
	var pairs []pair
	for second := range p.Array.Chains {
		for first := range second + 1 {
			pairs = append(pairs, pair{first, second})
		}
	}
	powers := p.chainPowers(delay)
	s := survey{responses: make([][]response, p.Array.Elements())}
	for element := range s.responses {
		s.responses[element] = make([]response, p.Array.Chains)
		for range backgrounds {
			for k, h := range p.turn(element, pairs, delay) {
				s.add(element, pairs[k], h, 1/cmplx.Abs(powers[pairs[k].first]*powers[pairs[k].second]))
			}
		}
	}
	s.noise /= float64(len(pairs) * len(s.responses))
	return s
}

// harmonics are the energies of a product's terms in exp(jφ), in exp(-jφ), and in neither.
type harmonics struct{ forward, backward, noise float64 }

func (p *probe) turn(element int, pairs []pair, delay time.Duration) []harmonics {
	step := phaseshifter.Unquantized.Nearest(math.Pi / 2)
	if p.Array.Resolution == 1 {
		step *= 2
	}
	phases := p.randomPhases(p.Array.Elements())
	sums := make([][4]complex128, len(pairs))
	for _, quarters := range quarterTurns {
		phases[element] = phaseshifter.Phase(quarters) * step
		for k, mean := range p.hear(pairs, phases, delay) {
			sums[k][quarters] += mean
		}
	}
	all := make([]harmonics, len(pairs))
	for k, at := range sums {
		cosine, sine := at[0]-at[2], at[1]-at[3]
		h := harmonics{energy(cosine - 1i*sine), energy(cosine + 1i*sine), energy(at[0] - at[1] + at[2] - at[3])}
		if p.Array.Resolution == 1 {
			// Half turns go round twice, and have no direction.
			h = harmonics{h.noise, h.noise, (h.forward + h.backward) / 2}
		}
		if p.Inverted {
			h.forward, h.backward = h.backward, h.forward
		}
		all[k] = h
	}
	return all
}

func (s *survey) add(element int, of pair, h harmonics, weight float64) {
	first, second := &s.responses[element][of.first], &s.responses[element][of.second]
	s.noise += 2 * weight * h.noise
	if of.first == of.second {
		first.power += weight * (h.forward + h.backward)
		return
	}
	first.forward += weight * h.forward
	first.backward += weight * h.backward
	second.forward += weight * h.backward
	second.backward += weight * h.forward
}

// beamSpread gives all chains of a fully wired array the same beams. Behind each they should hear
// the same, but for a phase of their own. It returns the chain whose phase against chain 0 varies
// most, and by how many degrees RMS.
func (p *probe) beamSpread(delay time.Duration) (chain int, degrees float64) {
	pairs := make([]pair, p.Array.Chains)
	for c := range pairs {
		pairs[c] = pair{c, 0}
	}
	angles := make([]resultant, len(pairs))
	phases := make([]phaseshifter.Phase, p.Array.Elements())
	for range 2 * beams {
		beam := p.randomPhases(p.Array.Antennas)
		for element := range phases {
			antenna, _ := p.Array.Element(element)
			phases[element] = beam[antenna]
		}
		for c, mean := range p.hear(pairs, phases, delay) {
			angles[c].add(mean)
		}
	}
	spreads := make([]float64, len(angles))
	for c := range angles {
		spreads[c] = math.Sqrt(max(0, -2*math.Log(angles[c].agreement()))) * 180 / math.Pi
	}
	return slices.Index(spreads, slices.Max(spreads)), slices.Max(spreads)
}

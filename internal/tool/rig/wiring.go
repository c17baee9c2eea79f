package rig

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"cranemu/hil/hiltest"
	"cranemu/phaseshifter"
)

const (
	elementsCheck check = "elements"

	// A response, or the difference of two, is clear at so many times the noise.
	clearAt = 5
	// An element is dead at this share of a good one's response, which is -17 dB.
	deadAt = 0.02
	// maxBeamSpread is in degrees RMS.
	maxBeamSpread = 15
)

// wiring is what a survey says of the elements.
type wiring struct {
	array phaseshifter.Array
	// chains has the chain on which each element was heard, or its own if it was not.
	chains                           []int
	dead, unclear, strayed, inverted []int
}

func (p *probe) judgeElements(delay time.Duration) hiltest.Result {
	if p.Array.Chains > mostChains {
		return elementsCheck.skip("that takes at most %d chains", mostChains)
	}
	w := p.surveyElements(delay).wiring(p.Array)
	if faults := w.faults(p.Mended); faults != nil {
		return elementsCheck.fail("%s", strings.Join(faults, "; "))
	}
	if w.unclear != nil {
		return elementsCheck.skip("elements %s were not heard clearly; feed all antennas from one source "+
			"that is stronger and holds still", numbers(w.unclear))
	}
	detail := fmt.Sprintf("all %d act on their own chains", len(w.chains))
	if w.hasDirection() {
		detail += ", and turn the right way"
	}
	if p.Array.Wiring == phaseshifter.Partial || p.Array.Chains == 1 {
		return elementsCheck.pass("%s", detail)
	}
	chain, spread := p.beamSpread(delay)
	if spread > maxBeamSpread {
		return elementsCheck.fail("the same phases give chain %d other beams than chain 0, by %.0f degrees RMS (limit %d); "+
			"check that their elements are on the same antennas (the option order), and calibrate them (the option cal)",
			chain, spread, maxBeamSpread)
	}
	return elementsCheck.pass("%s; the chains' beams agree to %.0f degrees RMS (limit %d)", detail, spread, maxBeamSpread)
}

// hasDirection is false where no second chain gives a reference, or a shifter has only half turns.
func (w *wiring) hasDirection() bool { return w.array.Chains > 1 && w.array.Resolution != 1 }

func (s survey) wiring(array phaseshifter.Array) *wiring {
	w := &wiring{array: array, chains: make([]int, len(s.responses))}
	strengths := make([]float64, len(s.responses))
	leads := make([]float64, len(s.responses))
	for element, responses := range s.responses {
		_, own := array.Element(element)
		w.chains[element], leads[element] = strongest(responses)
		// Two lone elements show only their difference, so a swap is the same as inverting both.
		if array.Chains == 2 && array.Elements() == 2 {
			w.chains[element], leads[element] = own, math.Inf(1)
		}
		strengths[element] = responses[w.chains[element]].total()
	}
	good := slices.Sorted(slices.Values(strengths))[len(strengths)*3/4]
	margin := clearAt * s.noise
	for element, chain := range w.chains {
		_, own := array.Element(element)
		r := s.responses[element][chain]
		heard := r.total() > margin*float64(array.Chains) && leads[element] > margin
		switch {
		case r.total() < deadAt*good:
			w.dead, w.chains[element] = append(w.dead, element), own
			continue
		case !heard || w.hasDirection() && math.Abs(r.forward-r.backward) < margin*float64(array.Chains-1):
			w.unclear, w.chains[element] = append(w.unclear, element), own
			continue
		}
		if chain != own {
			w.strayed = append(w.strayed, element)
		}
		if w.hasDirection() && r.backward > r.forward {
			w.inverted = append(w.inverted, element)
		}
	}
	return w
}

// strongest returns the chain that responded most, and by how much more than any other.
func strongest(responses []response) (chain int, lead float64) {
	var best, second float64
	for c, r := range responses {
		if r.total() > best {
			chain, best, second = c, r.total(), best
		} else {
			second = max(second, r.total())
		}
	}
	return chain, best - second
}

// faults says what is wrong, and which options mend it. Those count from an array without any.
func (w *wiring) faults(mended bool) (faults []string) {
	var options []string
	if w.dead != nil {
		faults = append(faults, fmt.Sprintf("elements %s do next to nothing, so check their cables, power and gain, "+
			"and that their antennas are not in a fade", numbers(w.dead)))
	}
	if w.strayed != nil {
		faults = append(faults, fmt.Sprintf("elements %s act on other chains than their own", numbers(w.strayed)))
		if order, found := w.order(); found {
			options = append(options, "order="+numbers(order))
		} else {
			faults = append(faults, "check the cables, the option map and --wiring")
		}
	}
	if len(w.inverted) == len(w.chains) {
		faults = append(faults, "all elements turn the wrong way, unless a mixer mirrors the spectrum "+
			"(then set rrh.inverted, and give --inverted)")
		options = append(options, "invert=on")
	} else if w.inverted != nil {
		faults = append(faults, fmt.Sprintf("elements %s turn the wrong way", numbers(w.inverted)))
		options = append(options, "invert_elements="+numbers(w.inverted))
	}
	switch {
	case options == nil:
		return faults
	case mended:
		return append(faults, "take the options order, invert and invert_elements out, and check again for their values")
	case w.unclear != nil:
		return append(faults, "elements "+numbers(w.unclear)+" were not heard clearly, so check again with a stronger, steadier signal")
	}
	return append(faults, "add ,"+strings.Join(options, ",")+" to the shifter")
}

// order gives each strayed element's place to one that was heard on its chain, if there are enough.
func (w *wiring) order() (order []int, found bool) {
	own := func(element int) int { _, chain := w.array.Element(element); return chain }
	places := slices.SortedStableFunc(slices.Values(w.strayed), func(a, b int) int { return cmp.Compare(own(a), own(b)) })
	takers := slices.SortedStableFunc(slices.Values(w.strayed), func(a, b int) int { return cmp.Compare(w.chains[a], w.chains[b]) })
	for element := range w.chains {
		order = append(order, element)
	}
	for i, place := range places {
		if w.chains[takers[i]] != own(place) {
			return nil, false
		}
		order[place] = takers[i]
	}
	return order, true
}

package sim

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"cranemu/internal/phy/nr"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
)

// ReceiverAllowance is taken off each SINR, for a receiver that estimates the channel and the noise
// from DM-RS. docs/guides/studies.md compares the result with the emulator's.
const ReceiverAllowance units.Decibels = 1

// format is an MCS that a user may be granted.
type format struct {
	qm       int
	required units.Decibels
	// needs is the mutual information of a resource element at the required SINR.
	needs float64
	// span is how many PRBs a code block covers. Code blocks fill one symbol after the other.
	span int
	// peak is the goodput, in bit/s, if every block passes at once.
	peak float64
}

// predictor turns the users' SINRs in each PRB into goodputs.
type predictor struct {
	formats       []format // in rising order
	transmissions int
	users         []outerLoop

	// information holds that of each PRB, by the bits of a symbol.
	information map[int][]float64
	// Of each format.
	margins  []units.Decibels
	outcomes []outcome
}

func newPredictor(s *scenario.Scenario) *predictor {
	signal := s.PUSCH()
	p := &predictor{
		transmissions: s.NR.Transmissions,
		users:         make([]outerLoop, s.Cell.Users),
		information:   map[int][]float64{},
	}
	for index := range signal.Table.Len() {
		if s.NR.MCS != scenario.AutoMCS && index != s.NR.MCS {
			continue
		}
		mcs := signal.Table.MCS(index)
		coding, _ := signal.Coding(mcs) // the scenario's check has tried each
		p.formats = append(p.formats, format{
			qm:       mcs.Qm,
			required: mcs.RequiredSINR(),
			needs:    informationCurves()[mcs.Qm].at(mcs.RequiredSINR()),
			span:     min(signal.DataElements()/coding.CodeBlocks()/nr.PRBSubcarriers, signal.PRBs),
			peak:     float64(coding.PayloadBits()) / s.Timing.Slot.Seconds(),
		})
		p.information[mcs.Qm] = make([]float64, signal.PRBs)
	}
	p.margins = make([]units.Decibels, len(p.formats))
	p.outcomes = make([]outcome, len(p.formats))
	return p
}

// add takes a user's rates in each PRB, log2(1 + SINR): in a slot, and in the one that its grant rests on.
func (p *predictor) add(user int, rates, measured []float64) {
	p.inform(measured)
	for i, f := range p.formats {
		p.margins[i] = informationCurves()[f.qm].sinrFor(p.weakestBlock(f)) - f.required
	}
	p.inform(rates)
	for i := range p.formats {
		p.outcomes[i] = p.send(i)
	}
	p.users[user].add(p.margins, p.outcomes)
}

// goodputs returns each user's, in bit/s, over the slots that were added.
func (p *predictor) goodputs() (goodputs []float64) {
	for user := range p.users {
		goodputs = append(goodputs, p.users[user].goodput())
	}
	return goodputs
}

func (p *predictor) inform(rates []float64) {
	for qm, information := range p.information {
		curve := informationCurves()[qm]
		for prb, rate := range rates {
			information[prb] = curve.at(units.Decibels(10*math.Log10(math.Expm1(rate*math.Ln2))) - ReceiverAllowance)
		}
	}
}

// send returns what becomes of a block in one of the formats. Each transmission adds its information.
func (p *predictor) send(index int) outcome {
	f := p.formats[index]
	needed := math.Ceil(f.needs / p.weakestBlock(f))
	result := outcome{slots: min(needed, float64(p.transmissions))}
	if needed == result.slots {
		result.delivered = f.peak
	}
	switch {
	case needed == 1 && index < len(p.formats)-1:
		result.drift = adaptedBLER
	case needed > 1 && index > 0:
		result.drift = adaptedBLER - 1
	case index == 0:
		// With no format to fall back on, failures last as long as the fade, and take no slots from better times.
		result = outcome{delivered: result.delivered / result.slots, slots: 1}
	}
	return result
}

// weakestBlock returns the least mean information of any code block, since one fails them all.
func (p *predictor) weakestBlock(f format) float64 {
	information := p.information[f.qm]
	sum := floats.Sum(information[:f.span])
	least := sum
	for first, leaving := range information {
		sum += information[(first+f.span)%len(information)] - leaving
		least = min(least, sum)
	}
	return max(least, 0) / float64(f.span)
}

package sim

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"cranemu/internal/phy/nr"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
)

const (
	// ReceiverAllowance is taken off each SINR, for a receiver that estimates the channel and the noise
	// from DM-RS. docs/guides/studies.md compares the result with the emulator's.
	ReceiverAllowance units.Decibels = 1
	// adaptedBLER is the share of first transmissions that link adaptation lets fail.
	adaptedBLER = 0.1
)

// format is an MCS that a user may be granted.
type format struct {
	qm int
	// needs is the mutual information of a resource element at which a block passes.
	needs float64
	// span is how many PRBs a code block covers. Code blocks fill one symbol after the other.
	span int
	// peak is the goodput, in bit/s, if every block passes at once.
	peak float64
}

// predictor turns a user's SINR in each PRB into a goodput.
type predictor struct {
	formats       []format // in rising order
	adaptive      bool
	transmissions int
	// information holds that of each PRB, by the bits of a symbol.
	information map[int][]float64
}

func newPredictor(s *scenario.Scenario) *predictor {
	signal := s.PUSCH()
	p := &predictor{
		adaptive:      s.NR.MCS == scenario.AutoMCS,
		transmissions: s.NR.Transmissions,
		information:   map[int][]float64{},
	}
	for index := range signal.Table.Len() {
		mcs := signal.Table.MCS(index)
		coding, err := signal.Coding(mcs)
		if err != nil || !p.adaptive && index != s.NR.MCS {
			continue // the scenario's check has tried every coding
		}
		p.formats = append(p.formats, format{
			qm:    mcs.Qm,
			needs: informationCurves()[mcs.Qm].at(mcs.RequiredSINR()),
			span:  min(signal.DataElements()/coding.CodeBlocks()/nr.PRBSubcarriers, signal.PRBs),
			peak:  float64(coding.PayloadBits()) / s.Timing.Slot.Seconds(),
		})
		p.information[mcs.Qm] = make([]float64, signal.PRBs)
	}
	return p
}

// goodput returns the bit/s of a user whose PRBs have these rates, log2(1 + SINR).
func (p *predictor) goodput(rates []float64) float64 {
	curves := informationCurves()
	for prb, rate := range rates {
		sinr := units.Decibels(10*math.Log10(math.Expm1(rate*math.Ln2))) - ReceiverAllowance
		for qm, information := range p.information {
			information[prb] = curves[qm].at(sinr)
		}
	}
	top := len(p.formats) - 1
	for index := top; index >= 0; index-- {
		switch f := p.formats[index]; {
		case p.weakestBlock(f) < f.needs:
		case index == top:
			return f.peak
		default:
			return p.adapted(f, p.formats[index+1])
		}
	}
	// Each further transmission adds its information to the block's.
	lowest := p.formats[0]
	transmissions := math.Ceil(lowest.needs / p.weakestBlock(lowest))
	if transmissions > float64(p.transmissions) {
		return 0
	}
	return lowest.peak / transmissions
}

// adapted returns the goodput of an outer loop that keeps trying the next MCS, which fails once.
func (p *predictor) adapted(passes, next format) float64 {
	if p.transmissions == 1 {
		return (1 - adaptedBLER) * passes.peak
	}
	return ((1-adaptedBLER)*passes.peak + adaptedBLER*next.peak) / (1 + adaptedBLER)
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

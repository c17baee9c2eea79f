package scenario

import (
	"fmt"
	"math"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/cost"
	"cranemu/fronthaul/oran"
	"cranemu/internal/node"
	"cranemu/internal/node/exchange"
	"cranemu/internal/phy/nr"
	"cranemu/internal/sys/units"
	"cranemu/timing"
)

// This file is for a run in which SpeaksORAN holds.

// ORANStep returns the value of the lowest of 16 bits, where an antenna's noise has a power of 1.
func (s *Scenario) ORANStep() float32 {
	return float32(math.Pow(10, float64(s.ORAN.FullScale)/20) / (1 << 15))
}

// dynamicCompression reports whether each request sets its width.
func (s *Scenario) dynamicCompression() bool {
	if s.ORAN.CompHeader != nil {
		return *s.ORAN.CompHeader
	}
	return !s.Control.Scheme.FixedWidth() && s.ORAN.Compression != "none"
}

// HasOneWidth reports whether every stream that is sent has fronthaul.width.
// Uncompressed samples have a fixed scale, so there is no use in narrowing them.
func (s *Scenario) HasOneWidth() bool {
	return s.Control.Scheme.FixedWidth() || s.SpeaksORAN() && (!s.dynamicCompression() || s.ORAN.Compression == "none")
}

// soundsAtItsOwnWidth reports whether the sounding symbol has fronthaul.csi_bits, and not the streams' width.
func (s *Scenario) soundsAtItsOwnWidth() bool {
	return s.dynamicCompression() && s.ORAN.Compression != "none" && s.Control.Scheme != Chains
}

// agreement leaves out Patience, which takes the budget.
func (s *Scenario) agreement(rrh int) *node.Exchange {
	e := &node.Exchange{Step: s.ORANStep(), SoundingWidth: s.StreamWidth()}
	e.Config = exchange.Config{
		Config:     s.ORANConfig(rrh),
		Numerology: oran.Numerology(math.Log2(float64(s.NR.Spacing) / 15e3)),
		PRBs:       s.PUSCH().PRBs,
		Streams:    s.Array.Chains,
		Chains:     s.Array.Chains,
		Width:      s.StreamWidth(),
		MaxMessage: s.Fronthaul.MaxMessage(),
		Slack:      s.Timing.Deadline + s.Timing.Slot,
	}
	e.CompHeader = s.dynamicCompression()
	if len(e.EAxCs) == 0 {
		e.EAxCs = []oran.EAxC{oran.EAxC(rrh << 8)}
	}
	if s.soundsAtItsOwnWidth() {
		e.SoundingWidth = s.Fronthaul.CSIBits
	}
	// Just inside the window, which leaves most of it for delays. But an early request has an old plan.
	e.Lead = min(e.T1a.Max-(e.T1a.Max-e.T1a.Min)/16, e.T1a.Min+4*s.Timing.Slot)
	return e
}

// requestTime returns how long an RRH's requests may take on its downlink. It is 0 or less if none can be in time.
func (s *Scenario) requestTime(rrh int) time.Duration {
	return s.agreement(rrh).Lead - s.RRHs[rrh].Downlink.Delay - s.ORAN.T2a.Min
}

// nodeExchange returns nil in other formats.
func (s *Scenario) nodeExchange(rrh int, budget *cost.Budget) *node.Exchange {
	if !s.SpeaksORAN() {
		return nil
	}
	e := s.agreement(rrh)
	capacity := s.RRHs[rrh].Downlink.Capacity
	e.Patience = s.requestTime(rrh) - capacity.Takes(budget.Counted(budget.Downlink(capacity)))
	if s.requestTime(rrh) <= 0 {
		e.Patience = e.Lead // the windows are at fault, and not the BBU
	}
	return e
}

func (s *Scenario) pricedExchange(cell *node.Cell) *cost.Exchange {
	agreed, signal := s.agreement(0), s.PUSCH()
	e := &cost.Exchange{Format: agreed.Format(), SoundingWidth: agreed.SoundingWidth, RequestTime: s.Timing.Slot}
	for rrh := range s.RRHs {
		if t := s.requestTime(rrh); t > 0 {
			e.RequestTime = min(e.RequestTime, t)
		}
	}
	if cell.Unfiltered {
		return e
	}
	e.SubbandPRBs = signal.Subband
	for slot := range timing.Slot(cell.PlanPeriod()) {
		subbands := cell.CSISubbands(slot)
		_, prbs := signal.SoundingPRBs(subbands.First, subbands.Count)
		e.SoundingPRBs = max(e.SoundingPRBs, prbs)
	}
	return e
}

// lastAnswer returns how long after a slot's end the Ta4 of its last symbol closes.
func (s *Scenario) lastAnswer() time.Duration {
	return max(s.ORANConfig(0).Ta4.Max-s.Timing.Slot/nr.SlotSymbols, time.Microsecond)
}

// checkExchange refuses what O-RAN's messages cannot say.
func (s *Scenario) checkExchange() error {
	const mostWeights = 254 // that an extension of 1020 bytes holds
	if !s.SpeaksORAN() {
		return nil
	}
	signal := s.PUSCH()
	request := oran.Channels.Size(1) + oran.WeightsSize(s.Array.Chains, cost.WeightsFormat)
	switch {
	case s.HasOneWidth() && s.StreamWidth() < oran.MinWidth:
		return s.refuse("O-RAN's samples need at least 2 bits", "fronthaul.width", "fronthaul.format")
	case s.Fronthaul.Width == fitWidth && s.HasOneWidth() && !s.Control.Scheme.FixedWidth():
		return s.refuse("this scheme chooses how many streams to send, so state their width",
			"fronthaul.width", "control.scheme", "oran.comp_header", "oran.compression")
	case s.Control.Scheme == Chains:
	case s.Array.Chains > mostWeights:
		return s.refuse(fmt.Sprintf("a request holds weights for at most %d chains", mostWeights), "rrh.chains", "fronthaul.format")
	case request > s.Fronthaul.MaxMessage():
		return s.refuse(fmt.Sprintf("a request with a weight for each chain takes %d bytes, and a message holds %d",
			request, s.Fronthaul.MaxMessage()), "fronthaul.mtu", "rrh.chains", "fronthaul.format")
	case signal.Subband > oran.MaxPRBs && signal.Subband < signal.PRBs:
		return s.refuse(fmt.Sprintf("a section holds at most %d PRBs, or the whole carrier", oran.MaxPRBs), "nr.subband", "fronthaul.format")
	}
	return nil
}

// checkExchangeRuns refuses what the nodes cannot do in O-RAN's exchange.
func (s *Scenario) checkExchangeRuns() error {
	const mostAhead = 8 // slots, whose commands an RRH has room for
	if !s.SpeaksORAN() {
		return nil
	}
	for n, r := range s.RRHs {
		if most := mostAhead * s.Timing.Slot; s.agreement(n).Lead-r.Downlink.Delay > most {
			return s.refuse("in a run, requests may reach an RRH at most "+units.FormatDuration(most)+" ahead",
				"oran.t2a_min", "oran.t1a_min", "fronthaul.format")
		}
		if r.SoundsInSlots() && !r.NoShifter() && s.Control.Learning && s.NR.Sounding {
			return s.conflict(site{rrh: n}, "the BBU cannot tell when shifters that take time will sound, to request it; "+
				"use the native format, or control.learning = false", "rrh.shifter", "rrh.settling", "fronthaul.format")
		}
	}
	return nil
}

// narrowestStream is the least width of the format. In O-RAN a mantissa of one bit would hold only its sign.
func (s *Scenario) narrowestStream() adc.Width {
	if s.Fronthaul.Format == fronthaul.ORAN {
		return oran.MinWidth
	}
	return 1
}

package sim

import (
	"fmt"
	"time"

	"cranemu/internal/node"
	"cranemu/internal/phy/nr"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
	"cranemu/internal/thcf"
	"cranemu/timing"
)

// loop is what the model takes from the control loop of a waveform.
type loop struct {
	optimiser thcf.Config
	// budgets holds each RRH's stream bits.
	budgets []int
	// A plan is solved on one subcarrier of each sub-band, and judged at the points.
	planned []int
	points  []point
	// csiAge is how old the CSI is when a plan is used, and sampleAge the full channel when it is learned from.
	csiAge, sampleAge time.Duration
	// csiNoise is the variance of the error in both, at each antenna.
	csiNoise float64
	// cycle is the slots from one step of the phases to the next, or 0 if they are not learned.
	cycle timing.Slot
	// ownPilots means that the receiver knows the slot's true channel, and not only the plan's CSI.
	ownPilots bool
}

// point is a subcarrier on which rates are judged. All points stand for equal parts of the band.
type point struct{ subcarrier, subband int }

func newLoop(s *scenario.Scenario) (*loop, error) {
	build := flatLoop
	if s.IsNR() {
		build = widebandLoop
	}
	l, err := build(s)
	if err != nil {
		return nil, err
	}
	if !s.Control.Learning || !l.optimiser.HasAnalog() {
		l.cycle = 0
	}
	if s.Control.Scheme == scenario.SCFIdeal {
		l.csiAge = 0
		l.csiNoise = 0
	}
	return l, nil
}

// flatLoop is the paper's. An RRH has capacity / (2 x bandwidth) stream bits, and the CSI's delay is in
// proportion to the size of the channel that must be learned.
func flatLoop(s *scenario.Scenario) (*loop, error) {
	// More than any plan can use, and small enough for an int.
	const plenty = 1 << 20
	l := &loop{
		optimiser: s.Optimiser(),
		planned:   []int{0},
		points:    []point{{}},
		csiAge:    s.Control.CSIDelay,
		sampleAge: s.Control.CSIDelay,
		cycle:     timing.Slot(s.Timing.Frame),
		ownPilots: s.Control.Receiver == "current",
	}
	if l.optimiser.HasAnalog() {
		l.csiAge = l.csiAge * time.Duration(s.Array.Chains) / time.Duration(s.Array.Antennas)
	}
	for n, rrh := range s.RRHs {
		bits := int(min(float64(rrh.Uplink.Capacity)/(2*float64(s.Air.Bandwidth)), plenty))
		if minWidth := int(l.optimiser.MinWidth); bits < minWidth {
			return nil, fmt.Errorf("fronthaul.capacity: RRH %d has %s, "+
				"too little for a %d-bit stream at an air.bandwidth of %s",
				n, units.FormatRate(rrh.Uplink.Capacity), minWidth, units.FormatHertz(s.Air.Bandwidth))
		}
		l.budgets = append(l.budgets, bits)
	}
	return l, nil
}

// widebandLoop is the emulator's in NR, with the stream bits that its packets leave room for.
func widebandLoop(s *scenario.Scenario) (*loop, error) {
	budget := s.Budget()
	if err := s.CheckUplinks(budget); err != nil {
		return nil, err
	}
	signal := s.PUSCH()
	sounding, err := nr.NewSoundingEstimator(signal.Config)
	if err != nil {
		return nil, err
	}
	cycle := s.Sweep().Cycle
	l := &loop{
		optimiser: s.Optimiser(),
		csiAge:    planAge(s),
		sampleAge: time.Duration(cycle) * s.Timing.Slot, // the sweep opens the cycle
		csiNoise:  sounding.NoiseGain(signal.Subbands()/2, 0),
		cycle:     timing.Slot(cycle),
		ownPilots: true,
	}
	for _, rrh := range s.RRHs {
		l.budgets = append(l.budgets, budget.StreamBits(rrh.Uplink.Capacity))
	}
	for subband := range signal.Subbands() {
		l.planned = append(l.planned, int(signal.SubbandCentre(subband)))
	}
	for prb := range signal.PRBs {
		l.points = append(l.points, point{prb*nr.PRBSubcarriers + nr.PRBSubcarriers/2, prb / signal.Subband})
	}
	if !s.NR.Sounding {
		l.cycle = 0
	}
	return l, nil
}

// planAge returns the mean time from a sub-band's sounding to the slots that use its filter. A period
// brings the CSI, the next solves it, and a third uses it, which comes to two from middle to middle.
func planAge(s *scenario.Scenario) time.Duration {
	crossingSlots := 1.5 // the uplink, the nodes' work, the downlink, and the wait for a slot's start
	if s.SpeaksORAN() {
		crossingSlots += 2 // the sounding follows the streams, and requests go ahead
	}
	cell := node.Cell{Grid: s.ResourceGrid()}
	return time.Duration((2*float64(cell.PlanPeriod()) + crossingSlots) * float64(s.Timing.Slot))
}

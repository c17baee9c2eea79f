// Package sent remembers the settings that an RRH was sent, until its slots can no longer name
// them. That way the BBU always knows what produced a slot, whichever commands were lost.
package sent

import (
	"cranemu/adc"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/node"
	"cranemu/internal/thcf"
	"cranemu/timing"
)

// Plan is a plan as the RRH reads it.
type Plan struct {
	// Filters holds chains x streams for each sub-band. Columns beyond the plan's are zero.
	Filters []cmat.Matrix
	// Widths has the widest first, unless the RRH finds its own filter.
	Widths []adc.Width
	// CSISlot is the slot whose CSI it was made from.
	CSISlot timing.Slot
	// Phases names those that the CSI came through.
	Phases wire.ID
}

// Phases is an analog filter, and the slot from which it was to hold.
type Phases struct {
	Analog *thcf.Analog
	From   timing.Slot
}

// Settings are those of one RRH.
type Settings struct {
	Plans  History[Plan]
	Phases History[Phases]
	// Powers holds the users' amplitudes.
	Powers History[[]float32]
}

// New returns an RRH's initial settings. Its slots may name a setting for roundTrip slots.
func New(cell *node.Cell, rrh, roundTrip int) *Settings {
	theta := cell.InitialPhases(rrh)
	return &Settings{
		Plans: newHistory(roundTrip, func() Plan {
			return Plan{Filters: cell.InitialFilter(), Widths: cell.InitialWidths()}
		}),
		Phases: newHistory(roundTrip/cell.Sweep.Cycle+2, func() Phases {
			analog := thcf.NewAnalog(cell.Array)
			analog.Set(theta)
			return Phases{Analog: analog}
		}),
		Powers: newHistory(roundTrip, cell.InitialAmplitudes),
	}
}

// Used are the settings that produced one slot.
type Used struct {
	Plan       *Plan
	Analog     *thcf.Analog
	Amplitudes []float32
}

// Find returns the settings that a slot names, if all are known.
func (s *Settings) Find(planID, phasesID, powerID wire.ID) (used Used, known bool) {
	plan := s.Plans.Find(planID)
	phases := s.Phases.Find(phasesID)
	amplitudes := s.Powers.Find(powerID)
	if plan == nil || phases == nil || amplitudes == nil {
		return Used{}, false
	}
	return Used{Plan: plan, Analog: phases.Analog, Amplitudes: *amplitudes}, true
}

// Keep protects the settings that the RRH's newest slot used. It may use them for ever.
func (s *Settings) Keep(status *wire.Status) {
	s.Plans.keep(status.Plan)
	s.Phases.keep(status.Phases)
	s.Powers.keep(status.Power)
}

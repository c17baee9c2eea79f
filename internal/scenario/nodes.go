package scenario

import (
	"cranemu/internal/node"
	"cranemu/internal/node/bbusetup"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/node/rrhsetup"
	"cranemu/internal/result/report"
	"cranemu/timing"
)

func (s *Scenario) nodeCell() node.Cell {
	cell := node.Cell{
		RRHs:        len(s.RRHs),
		Users:       s.Cell.Users,
		Array:       s.Array,
		Streams:     s.Streams(),
		Grid:        s.ResourceGrid(),
		Sweep:       s.Sweep(),
		LocalFilter: s.unpricedOptimiser().LocalFilter,
		Unfiltered:  s.Control.Scheme == Chains,
		NR:          s.IsNR(),
		Requested:   s.SpeaksORAN(),
		Seed:        s.Seed,
	}
	if s.Control.Scheme.FixedWidth() {
		cell.FixedWidth = s.StreamWidth()
	}
	return cell
}

func (s *Scenario) nodeTiming() node.Timing {
	return node.Timing{Slots: s.Grid(), Deadline: s.Timing.Deadline, Scale: s.Timing.Scale}
}

// Management returns what nodes need to meet.
func (s *Scenario) Management() mgmt.Config {
	settings := s.Settings()
	return mgmt.Config{
		RRHs:       len(s.RRHs),
		Framing:    s.Fronthaul.Framing,
		Settings:   settings,
		Difference: func(theirs []report.Setting) string { return Difference(settings, theirs) },
	}
}

// RRHSetup returns one radio head's part of the scenario.
func (s *Scenario) RRHSetup(index int) *rrhsetup.Config {
	r := &s.RRHs[index]
	budget := s.Budget()
	sweepSlots, _ := s.SweepSlots()
	return &rrhsetup.Config{
		Index:  index,
		Cell:   s.nodeCell(),
		Timing: s.nodeTiming(),
		Radio: rrhsetup.Radio{
			Parts:      r.Parts,
			Signal:     s.Flat(),
			NR:         s.PUSCH(),
			Sounds:     s.sounds(),
			SweepSlots: timing.Slot(sweepSlots),
			Simulation: s.SimulatedRadio(index),
			Tuning:     s.Tuning(),
			Recording:  s.recordingConfig(index),
		},
		Work:       node.Work{Stated: s.Timing.RRHTime, Extra: r.ExtraWork},
		Foresight:  s.Control.Foresight,
		CatchUp:    s.Fronthaul.CatchUp,
		Budget:     budget,
		Link:       s.Link(index, budget),
		Exchange:   s.nodeExchange(index, budget),
		Management: s.Management(),
		Clock: mgmt.ClockConfig{
			Sync: s.Timing.Sync, Scale: s.Timing.Scale, Offset: r.ClockOffset, Drift: r.ClockDrift,
		},
	}
}

// BBUSetup returns the baseband unit's part of the scenario.
func (s *Scenario) BBUSetup() *bbusetup.Config {
	c := &bbusetup.Config{
		Name:        s.Name,
		Cell:        s.nodeCell(),
		Timing:      s.nodeTiming(),
		Cutoff:      s.Cutoff(),
		SolveWork:   node.Work{Stated: s.Timing.SolveTime},
		CombineWork: node.Work{Stated: s.Timing.CombineTime, Extra: s.Timing.ExtraWork},
		Optimiser:   s.Optimiser(),
		Foresight:   s.Control.Foresight,
		CatchUp:     s.Fronthaul.CatchUp,
		Learning:    s.Control.Learning,
		Budget:      s.Budget(),
		Management:  s.Management(),
		Signal:      s.Flat(),
		Active:      s.ChannelConfig().Active,
		Limits:      s.Checks,
	}
	if s.IsNR() {
		c.EstimateWork.Stated = s.Timing.EstimateTime
		c.DecodeWork.Stated = s.Timing.DecodeTime
		c.NR = &bbusetup.NR{Signal: s.PUSCH(), Transmissions: s.NR.Transmissions}
		if s.NR.MCS != AutoMCS {
			c.NR.MCS = new(s.NR.MCS)
		}
	}
	for index, r := range s.RRHs {
		c.RRHs = append(c.RRHs, bbusetup.RRH{
			Link:         s.Link(index, c.Budget),
			Exchange:     s.nodeExchange(index, c.Budget),
			RealFrontEnd: !r.Simulated(),
			Live:         r.Live(),
			SlowShifter:  r.SoundsInSlots(),
		})
	}
	return c
}

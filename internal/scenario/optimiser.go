package scenario

import (
	"cranemu/internal/node"
	"cranemu/internal/thcf"
)

var (
	optimiserSchemes = map[Scheme]thcf.Scheme{
		THCF: thcf.Hybrid, SCF: thcf.Digital, SCFIdeal: thcf.Ideal, ASCF: thcf.FastAnalog, SSCF: thcf.SlowAnalog,
		Chains: thcf.Chains, MMSE: thcf.UserStreams,
	}
	optimiserPowers = map[string]thcf.PowerControl{
		"fast": thcf.FastPower, "slow": thcf.SlowPower, "full": thcf.FullPower,
	}
	optimiserUtilities = map[string]thcf.Utility{"fair": thcf.Fair, "sum": thcf.SumRate}
)

// Optimiser returns the sizes and options of the slot solver and the frame loop.
func (s *Scenario) Optimiser() thcf.Config {
	c := s.unpricedOptimiser()
	if s.SpeaksORAN() {
		c.StreamCost = s.Budget().StreamCost()
		if s.ORAN.Compression != "none" {
			c.Distortions = node.MeasuredBFP().Distortions[:]
		}
	}
	return c
}

// unpricedOptimiser leaves out what follows from the budget.
func (s *Scenario) unpricedOptimiser() thcf.Config {
	c := thcf.Config{
		RRHs: len(s.RRHs), Users: s.Cell.Users, Array: s.Array, MinWidth: s.narrowestStream(),
		Scheme:       optimiserSchemes[s.Control.Scheme],
		Subbands:     s.ResourceGrid().Subbands(),
		Width:        s.StreamWidth(),
		RateCap:      s.rateCap(),
		Paper:        s.Control.Algorithm == "paper",
		Iterations:   s.Control.Iterations,
		LocalFilter:  s.Control.Filter == "local",
		EqualBits:    s.Control.Bits == "equal",
		Power:        optimiserPowers[s.Control.Power],
		Frame:        s.Timing.Frame,
		FeedbackBits: s.Control.FeedbackBits,
		Seed:         s.Seed,
		Utility:      optimiserUtilities[s.Control.Utility],
		Weights:      s.Control.Weights,
	}
	if s.SpeaksORAN() && s.HasOneWidth() {
		c.MinWidth, c.MaxWidth = c.Width, c.Width
	}
	return c
}

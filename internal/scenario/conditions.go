package scenario

import (
	"slices"
	"strings"

	"cranemu/fronthaul"
	"cranemu/internal/channel"
)

// condition is asked at each site of a key.
type condition func(*Scenario, site) bool

func not(c condition) condition { return func(s *Scenario, at site) bool { return !c(s, at) } }

func schemeIs(schemes ...Scheme) condition {
	return func(s *Scenario, _ site) bool { return slices.Contains(schemes, s.Control.Scheme) }
}

func always(*Scenario, site) bool                 { return true }
func sendsNR(s *Scenario, _ site) bool            { return s.IsNR() }
func speaksORAN(s *Scenario, _ site) bool         { return s.SpeaksORAN() }
func soundsNothing(s *Scenario, _ site) bool      { return s.IsNR() && !s.NR.Sounding }
func replaysTrace(s *Scenario, _ site) bool       { return s.Channel.File != "" }
func traceHoldsSNR(s *Scenario, at site) bool     { return replaysTrace(s, at) && s.Channel.Scale == "snr" }
func statesSNR(s *Scenario, _ site) bool          { return s.Channel.SNR != nil }
func statesRRHPositions(s *Scenario, _ site) bool { return len(s.Cell.RRHPositions) > 0 }
func simulatedRadio(s *Scenario, at site) bool    { return s.RRHs[at.rrh].Simulated() }
func liveRadio(s *Scenario, at site) bool         { return s.RRHs[at.rrh].Live() }
func noSimulatedRadio(s *Scenario, _ site) bool   { return !slices.ContainsFunc(s.RRHs, RRH.Simulated) }
func noBurstLoss(s *Scenario, at site) bool       { return s.link(at).BurstLoss == 0 }
func noReordering(s *Scenario, at site) bool      { return s.link(at).Reorder == 0 }
func onDownlink(_ *Scenario, at site) bool        { return at.direction == downlink }
func noCSIDelay(s *Scenario, _ site) bool         { return s.Control.CSIDelay == 0 }

func statesSNRWithoutSubcarriers(s *Scenario, at site) bool {
	return statesSNR(s, at) && s.ResourceGrid().Subcarriers == 1
}

func speedIsUnused(s *Scenario, _ site) bool {
	return s.Channel.Doppler != nil || s.Channel.Model == channel.AWGN
}

func hasFixedDelays(s *Scenario, _ site) bool {
	_, fixed := s.Channel.Model.FixedDelaySpread()
	return fixed
}

func carrierIsUnused(s *Scenario, at site) bool {
	setsNoDoppler := replaysTrace(s, at) || speedIsUnused(s, at) || s.Channel.Speed == 0
	return setsNoDoppler && onlySimulatedRadios(s, at)
}

func positionsAreUnused(s *Scenario, at site) bool {
	model := s.Channel.Model
	return statesSNR(s, at) && (model == channel.AWGN || strings.HasPrefix(string(model), "tdl"))
}

func channelIgnoresTime(s *Scenario, at site) bool {
	fades := s.Channel.Speed != 0 && s.Channel.Model != channel.AWGN
	if doppler := s.Channel.Doppler; doppler != nil {
		fades = *doppler != 0
	}
	return (replaysTrace(s, at) || !fades) && len(s.Cell.Events) == 0
}

func onlySimulatedRadios(s *Scenario, _ site) bool {
	return !slices.ContainsFunc(s.RRHs, func(r RRH) bool { return !r.Simulated() })
}

func drawsNoPosition(s *Scenario, _ site) bool {
	movesAtRandom := func(e channel.UserEvent) bool { return e.Moves() && e.To == nil }
	return len(s.Cell.UserPositions) > 0 && !slices.ContainsFunc(s.Cell.Events, movesAtRandom)
}

func scriptKeepsCapacity(s *Scenario, at site) bool {
	return !slices.ContainsFunc(s.link(at).Script, func(e fronthaul.Event) bool { return e.Capacity != 0 })
}

func statesAll(names ...string) condition {
	return func(s *Scenario, _ site) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return !s.Stated(name) || s.stated[name].implied })
	}
}

func optimisesNothing(s *Scenario, _ site) bool {
	return s.Control.Scheme == SSCF && !s.Control.Learning
}

func hasFixedChannel(s *Scenario, at site) bool {
	return s.Channel.Model == channel.AWGN && statesSNR(s, at)
}

func drawsNoChannel(s *Scenario, at site) bool {
	if replaysTrace(s, at) {
		trace, err := channel.OpenTrace(s.ChannelConfig())
		return err != nil || trace.Drops() == 1
	}
	return hasFixedChannel(s, at)
}

func movesChangeNothing(s *Scenario, at site) bool {
	joinsOrLeaves := func(e channel.UserEvent) bool { return e.Action != channel.Move }
	return hasFixedChannel(s, at) && !slices.ContainsFunc(s.Cell.Events, joinsOrLeaves)
}

func hasOneWidth(s *Scenario, _ site) bool { return s.HasOneWidth() }

func soundsAtStreamWidth(s *Scenario, _ site) bool { return s.SpeaksORAN() && !s.soundsAtItsOwnWidth() }

package mgmt

import (
	"time"

	"cranemu/internal/scenario"
	"cranemu/timing"
)

// ClockEstimate is how an RRH's own clock stands to the BBU's.
type ClockEstimate struct {
	// Offset is positive when the RRH's clock is ahead. It is right to within Uncertainty,
	// half the round trip.
	Offset, Uncertainty time.Duration
	// Corrected means that the RRH takes the offset out of its slot times.
	Corrected bool
}

// Synchroniser keeps an RRH's slot clock on the BBU's time, or only watches it.
type Synchroniser struct {
	Clock    *timing.Real
	Estimate ClockEstimate
	client   *Client
	applied  time.Duration
}

// NewSynchroniser sets a clock by this host's wall clock, with the errors that the scenario asks for.
func NewSynchroniser(c *Client, s *scenario.Scenario, rrh int) *Synchroniser {
	sync := s.Timing.Sync
	remote := !addressOf(c.line.conn.RemoteAddr()).IsLoopback()
	own := s.RRHs[rrh]
	clock := timing.NewReal(c.Start.Zero, s.Timing.Scale/(1+float64(own.ClockDrift)*1e-6))
	clock.Advance(own.ClockOffset)
	skewed := own.ClockOffset != 0 || own.ClockDrift != 0
	corrected := sync == scenario.SyncEstimate || sync == scenario.SyncAuto && (remote || skewed)
	return &Synchroniser{Clock: clock, Estimate: ClockEstimate{Corrected: corrected}, client: c}
}

// Interval returns how often to measure. Crystals drift apart by up to 100 us a second.
func (s *Synchroniser) Interval() time.Duration {
	if s.Estimate.Corrected {
		return 100 * time.Millisecond
	}
	return time.Second
}

// Measure times some round trips and believes the shortest, whose two halves differ least.
func (s *Synchroniser) Measure(trips int) {
	ahead, uncertainty := time.Duration(0), time.Duration(timing.Never)
	for range trips {
		sent := s.Clock.Now()
		if s.client.line.send(message{Ping: true}) != nil {
			return
		}
		select {
		case reply := <-s.client.pongs:
			if half := s.Clock.At(reply.received).Sub(sent) / 2; half < uncertainty {
				ahead, uncertainty = sent.Add(half).Sub(reply.theirs), half
			}
		case <-s.client.over:
			return
		}
	}
	// A slow round says little. It counts only if it shows the clock to be surely wrong.
	usual := s.Estimate.Uncertainty
	if usual != 0 && uncertainty > 2*usual && (s.applied+ahead-s.Estimate.Offset).Abs() < uncertainty {
		s.Estimate.Uncertainty += usual / 8
		return
	}
	s.Estimate.Offset, s.Estimate.Uncertainty = s.applied+ahead, uncertainty
	if s.Estimate.Corrected {
		s.Clock.Advance(-ahead)
		s.applied += ahead
	}
}

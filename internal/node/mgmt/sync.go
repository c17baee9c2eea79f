package mgmt

import (
	"time"

	"cranemu/internal/sys/units"
	"cranemu/timing"
)

// Sync names how an RRH learns the BBU's time.
type Sync string

// The ways to agree on time.
const (
	SyncAuto     Sync = "auto"
	SyncShared   Sync = "shared"
	SyncEstimate Sync = "estimate"
)

// ClockConfig describes an RRH's clock.
type ClockConfig struct {
	Sync Sync
	// Scale is wall time per emulated time.
	Scale float64
	// Offset and Drift make the clock wrong on purpose.
	Offset time.Duration
	Drift  units.PPM
}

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
	// correction is how far the clock has been set back so far.
	correction time.Duration
}

// NewSynchroniser sets a clock by this host's wall clock, with the errors that the scenario asks for.
func NewSynchroniser(c *Client, config ClockConfig) *Synchroniser {
	remote := !c.connection.peerAddress().IsLoopback()
	clock := timing.NewReal(c.Start.Zero, config.Scale/(1+float64(config.Drift)*1e-6))
	clock.Advance(config.Offset)
	c.follow(clock)
	skewed := config.Offset != 0 || config.Drift != 0
	corrected := config.Sync == SyncEstimate || config.Sync == SyncAuto && (remote || skewed)
	return &Synchroniser{Clock: clock, Estimate: ClockEstimate{Corrected: corrected}, client: c}
}

// Interval returns how often to measure. Crystals drift apart by up to 100 us a second.
func (s *Synchroniser) Interval() time.Duration {
	if s.Estimate.Corrected {
		return 100 * time.Millisecond
	}
	return time.Second
}

// Measure times some round trips, and updates the estimate and the clock.
func (s *Synchroniser) Measure(trips int) {
	ahead, uncertainty, connected := s.shortestTrip(trips)
	if !connected {
		return
	}
	offset := s.correction + ahead
	// A slow round trip says little. It counts only if it proves the estimate wrong.
	usual := s.Estimate.Uncertainty
	if usual != 0 && uncertainty > 2*usual && (offset-s.Estimate.Offset).Abs() < uncertainty {
		s.Estimate.Uncertainty += usual / 8
		return
	}
	s.Estimate.Offset = offset
	s.Estimate.Uncertainty = uncertainty
	if s.Estimate.Corrected {
		s.Clock.Advance(-ahead)
		s.correction = offset
	}
}

// shortestTrip returns how far the clock is ahead by the shortest trip, whose two halves differ least.
func (s *Synchroniser) shortestTrip(trips int) (ahead, uncertainty time.Duration, connected bool) {
	uncertainty = time.Duration(timing.Never)
	for range trips {
		sent := s.Clock.Now()
		if s.client.connection.send(message{Ping: true}) != nil {
			return 0, 0, false
		}
		select {
		case reply := <-s.client.pongs:
			if half := s.Clock.At(reply.received).Sub(sent) / 2; half < uncertainty {
				ahead = sent.Add(half).Sub(reply.bbuTime)
				uncertainty = half
			}
		case <-s.client.over:
			return 0, 0, false
		}
	}
	return ahead, uncertainty, true
}

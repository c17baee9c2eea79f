package mgmt

import (
	"slices"
	"time"

	"cranemu/timing"
)

const (
	// SpareInterval is how often an RRH with a live radio tells its Spare.
	SpareInterval = 100 * time.Millisecond
	// courseNotice lets every RRH learn of a course before it begins.
	courseNotice = 20 * time.Millisecond
	// longestLoop bounds how long a run waits to begin with a radio's loop.
	longestLoop = 10 * time.Second
)

// Loop says when a live radio would have slot 0 begin: after Begins of wall time, or any Periods later.
type Loop struct{ Begins, Period time.Duration }

// Spare is how much earlier a live radio could have delivered, at an instant. It is negative if it needs longer.
type Spare struct {
	Time time.Duration
	At   timing.Instant
}

// course is the arguments of timing.Real.Steer.
type course struct {
	From          timing.Instant
	Before, After time.Duration
}

func (c course) steer(clock *timing.Real) timing.Instant {
	return clock.Steer(c.From, c.Before, c.After)
}

// FirstZero returns the first time from earliest at which slot 0 suits a live radio, if there is one.
func (s *Server) FirstZero(earliest time.Time) time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, peer := range s.Peers {
		if period := peer.loopPeriod; period > 0 && period <= longestLoop {
			return earliest.Add((peer.loopBegins.Sub(earliest)%period + period) % period)
		}
	}
	return earliest
}

// steer moves every node's clock by the least time that a radio has to spare. The caller holds the lock.
func (s *Server) steer() {
	var spares []time.Duration
	for _, peer := range s.Peers {
		if peer.spare == nil || peer.Gone() {
			continue
		}
		if peer.spare.At < s.steered {
			return // it has yet to see where the last course has led
		}
		spares = append(spares, peer.spare.Time)
	}
	if s.clock == nil || len(spares) == 0 || slices.Min(spares) == 0 {
		return
	}
	last := s.start.Course
	next := course{From: s.clock.At(time.Now().Add(courseNotice)), Before: last.After, After: last.After + slices.Min(spares)}
	s.start.Course = next
	s.steered = next.steer(s.clock)
	s.broadcast(message{Course: &next})
}

// ReportSpare lets the BBU steer the run's clock. A failure shows in Over.
func (c *Client) ReportSpare(spare Spare) { _ = c.connection.send(message{Spare: &spare}) }

// follow keeps a clock on the BBU's course, from now on.
func (c *Client) follow(clock *timing.Real) {
	c.steering.Lock()
	defer c.steering.Unlock()
	c.clock = clock
	c.course.steer(clock)
}

func (c *Client) setCourse(next course) {
	c.steering.Lock()
	defer c.steering.Unlock()
	if c.course = next; c.clock != nil {
		next.steer(c.clock)
	}
}

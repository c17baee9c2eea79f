package rtp

import (
	"cmp"
	"slices"
	"time"
)

const (
	// maxWaiting packets may wait for a missing one, and as many for their stream's turn.
	maxWaiting = 1024
	// maxStep is how many samples a packet may lie from its stream's place and still belong to it.
	maxStep = 1 << 24
	// takeover is how long a stream must be silent before a candidate replaces it.
	takeover = 100 * time.Millisecond
)

// unwrapper extends 32-bit timestamps. All ports share one, so they agree on either side of a wrap.
type unwrapper struct{ last int64 }

func (u *unwrapper) near(timestamp uint32) int64 {
	return u.last + int64(int32(timestamp-uint32(u.last)))
}

// sequencer puts one port's packets in order of timestamp, and follows one source at a time.
type sequencer struct {
	clock       *unwrapper
	frameSize   int
	reorderWait time.Duration
	release     func(*packet)

	latest      time.Time // the last arrival
	following   bool
	source      uint32
	lastArrival time.Time // the last arrival that belonged to the stream
	flowing     bool      // a packet of the stream has left
	next        int64
	waiting     []*packet
	// candidates are the packets of one other stream that came since lastArrival.
	candidates []*packet
}

func (s *sequencer) push(p *packet) {
	s.latest = p.arrived
	if !s.following {
		s.follow(p)
	}
	step := int64(int32(p.timestamp - uint32(s.next)))
	ours := p.source == s.source && max(step, -step) <= maxStep
	switch late := s.flowing && step < 0; {
	case ours && !late:
		s.dropCandidates()
		s.hold(p)
	case ours && p.arrived.Sub(s.lastArrival) < takeover:
		s.release(p)
	default:
		if len(s.candidates) > 0 && s.candidates[0].source != p.source {
			s.dropCandidates()
		}
		s.candidates = append(s.candidates, p)
	}
}

func (s *sequencer) follow(first *packet) {
	s.following = true
	s.flowing = false
	s.source = first.source
	s.next = s.clock.near(first.timestamp)
	s.clock.last = s.next
}

func (s *sequencer) hold(p *packet) {
	s.lastArrival = p.arrived
	p.index = s.next + int64(int32(p.timestamp-uint32(s.next)))
	at, repeated := slices.BinarySearchFunc(s.waiting, p.index, func(q *packet, index int64) int {
		return cmp.Compare(q.index, index)
	})
	if repeated {
		s.release(p)
		return
	}
	s.waiting = slices.Insert(s.waiting, at, p)
}

func (s *sequencer) dropCandidates() {
	for _, p := range s.candidates {
		s.release(p)
	}
	s.candidates = s.candidates[:0]
}

// pop returns the packet whose turn it is. If there is none, due says when there will be, if ever.
func (s *sequencer) pop(now time.Time) (p *packet, restarted bool, due time.Time) {
	// One stray packet does not make a stream.
	if len(s.waiting) == 0 && len(s.candidates) > 1 {
		due = s.candidates[0].arrived.Add(takeover)
		if now.Before(due) && len(s.candidates) < maxWaiting {
			return nil, false, due
		}
		s.follow(s.candidates[0])
		for _, candidate := range s.candidates {
			s.hold(candidate)
		}
		s.candidates = s.candidates[:0]
	}
	if len(s.waiting) > 0 {
		p = s.waiting[0]
		inTurn := s.flowing && p.index <= s.next
		due = p.arrived.Add(s.reorderWait)
		if !inTurn && now.Before(due) && len(s.waiting)+len(s.candidates) < maxWaiting {
			return nil, false, due
		}
		s.waiting = slices.Delete(s.waiting, 0, 1)
		// A packet that overlaps the one before passes, and the step back shows as a break.
		restarted = !s.flowing
		s.flowing = true
		s.next = p.index + int64(len(p.payload)/s.frameSize)
		s.clock.last = s.next
		return p, restarted, time.Time{}
	}
	return nil, false, time.Time{}
}

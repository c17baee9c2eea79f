package inspect

import (
	"cmp"
	"slices"
	"time"

	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/internal/format/traffic"
)

const maxStreams = 4096

// exchange matches uplink requests to their answers.
type exchange struct {
	streams map[streamKey]*stream
	// asked has the streams that have had requests, in order.
	asked    []*stream
	slots    slots
	begin    time.Time
	unread   int64
	unlisted int64
}

// streamKey leaves out the interface, since a tap gives each direction its own.
type streamKey struct {
	// route is from the radio.
	route traffic.Route
	vlans vlans
	eAxC  oran.EAxC
	prach bool
}

// stream is one uplink eAxC of one radio.
type stream struct {
	streamKey
	Stream
	clock labelClock
	// asker is the stream whose requests this one answers, if it has none of its own. searched is how many were tried.
	asker    *stream
	searched int
	// answers says that answers have come with this stream's own key.
	answers                  bool
	firstRequest, lastAnswer mark
	anyAnswer                bool
	// longestWait is from a slot's first request to its last answer.
	longestWait time.Duration
	// mostPRBs in one symbol stands for the carrier's size.
	mostPRBs uint16
}

func newExchange() exchange {
	return exchange{streams: map[streamKey]*stream{}, slots: slots{index: map[slotKey]int{}}}
}

func (e *exchange) add(route traffic.Route, f *flow, m *oranMessage) {
	request := m.Type == ecpri.RealTimeControl
	if m.Downlink || m.duplicate || request && !m.asksForSamples() {
		return
	}
	if request {
		route = route.Back()
	}
	key := streamKey{route, f.vlans, m.EAxC, m.Filter != 0}
	s := e.streams[key]
	if s == nil {
		if len(e.streams) == maxStreams {
			e.unlisted++
			return
		}
		s = &stream{streamKey: key}
		e.streams[key] = s
	}
	if request {
		e.addRequest(s, m)
	} else {
		e.addAnswer(s, m)
	}
}

func (e *exchange) addRequest(s *stream, m *oranMessage) {
	mark := s.clock.read(m.Label, m.at)
	if s.Requests == 0 {
		s.firstRequest = mark
		e.asked = append(e.asked, s)
	}
	s.Requests++
	if !e.slotOf(s, mark, m.at).addRequest(m) {
		e.unread++
	}
}

func (e *exchange) addAnswer(s *stream, m *oranMessage) {
	s.answers = true
	s = e.askerOf(s)
	mark := s.clock.read(m.Label, m.at)
	if !s.anyAnswer || mark.compare(s.lastAnswer) > 0 {
		s.anyAnswer, s.lastAnswer = true, mark
	}
	slot := e.slotOf(s, mark, m.at)
	slot.addAnswer(m)
	if slot.requested != 0 {
		s.longestWait = max(s.longestWait, m.at.Sub(slot.began))
	}
}

// askerOf lets answers that nobody asked for by their own key go with requests that nobody answers by theirs.
// The planes may differ in VLAN, UDP port or filter, and a cooked capture has no destination.
func (e *exchange) askerOf(s *stream) *stream {
	if s.Requests > 0 {
		return s
	}
	if s.asker != nil && s.asker.answers {
		s.asker = nil
	}
	for ; s.asker == nil && s.searched < len(e.asked); s.searched++ {
		other := e.asked[s.searched]
		if !other.answers && other.eAxC == s.eAxC &&
			mayBeOneHost(other.route.Source, s.route.Source) && mayBeOneHost(other.route.Destination, s.route.Destination) {
			s.asker = other
		}
	}
	return cmp.Or(s.asker, s)
}

func mayBeOneHost(x, y traffic.Endpoint) bool {
	return x.Host() == y.Host() || !x.Known() || !y.Known()
}

func (e *exchange) finish(end time.Time) Exchange {
	for i := range e.slots.ring {
		e.slots.ring[i].close(e.begin, end)
	}
	for _, s := range e.streams {
		if asker := e.askerOf(s); asker != s {
			asker.add(&s.Symbols)
			asker.Radio = cmp.Or(asker.Radio, s.route.Source.String())
			delete(e.streams, s.streamKey)
		}
	}
	done := Exchange{UnreadRequests: e.unread, Unlisted: e.unlisted, Streams: []Stream{}}
	for _, s := range e.streams {
		s.Radio, s.Baseband = cmp.Or(s.Radio, s.route.Source.String()), s.route.Destination.String()
		s.EAxC, s.PRACH, s.VLANs = s.eAxC, s.prach, s.vlans.list()
		done.add(&s.Symbols)
		done.Streams = append(done.Streams, s.Stream)
	}
	slices.SortFunc(done.Streams, func(x, y Stream) int {
		return cmp.Or(cmp.Compare(x.Radio, y.Radio), cmp.Compare(x.Baseband, y.Baseband),
			slices.Compare(x.VLANs, y.VLANs), cmp.Compare(x.name(), y.name()))
	})
	return done
}

func (s *Symbols) add(other *Symbols) {
	s.Requested += other.Requested
	s.Answered += other.Answered
	s.Partial += other.Partial
	s.Unanswered += other.Unanswered
	s.AtEnd += other.AtEnd
	s.Unrequested += other.Unrequested
	s.AtStart += other.AtStart
}

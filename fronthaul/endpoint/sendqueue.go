package endpoint

import (
	"time"

	"cranemu/fronthaul"
	"cranemu/timing"
)

// QueueState is what a node can read from its own send queue, which it shares with any competing traffic.
type QueueState struct {
	// Backlog is how long a packet sent now would wait.
	Backlog time.Duration
	// LineRate is the rate at which this end's last packet left. At first it is the stated capacity.
	LineRate fronthaul.Rate
	// OtherBits counts the competing traffic so far.
	OtherBits fronthaul.Bits
}

// sendQueue models the sender's side of the link. It tells only of packets that have left.
type sendQueue struct {
	link         *fronthaul.Link
	stated, rate fronthaul.Rate
	// departures holds one packet of each recent burst, in order.
	departures []departure
}

type departure struct {
	bits     fronthaul.Bits
	from, to timing.Instant
}

func newSendQueue(d *Direction) *sendQueue {
	const mostTimed = 64
	shared := fronthaul.LinkConfig{Capacity: d.Link.Capacity, Script: d.Link.Script, Queue: d.Link.Queue, Competing: d.Link.Competing}
	return &sendQueue{
		link:       fronthaul.NewLink(shared, d.Seed),
		stated:     d.Link.Capacity,
		rate:       d.Link.Capacity,
		departures: make([]departure, 0, mostTimed),
	}
}

// add queues a packet. timed asks for its time on the line to be measured.
func (q *sendQueue) add(now timing.Instant, bits fronthaul.Bits, timed bool) {
	passage := q.link.Carry(now, bits)
	if timed && passage.Fate != fronthaul.QueueFull && len(q.departures) < cap(q.departures) {
		q.departures = append(q.departures, departure{bits: bits, from: passage.Start, to: now.Add(q.link.Backlog(now))})
	}
}

func (q *sendQueue) state(now timing.Instant) QueueState {
	left := 0
	for left < len(q.departures) && q.departures[left].to <= now {
		q.measure(q.departures[left])
		left++
	}
	q.departures = q.departures[:copy(q.departures, q.departures[left:])]
	other := q.link.CompetingBits(now)
	return QueueState{Backlog: q.link.Backlog(now), LineRate: q.rate, OtherBits: other}
}

// measure keeps a rate that explains the departure, since times are only whole nanoseconds.
func (q *sendQueue) measure(d departure) {
	switch took := d.to.Sub(d.from); took {
	case q.rate.Takes(d.bits):
	case q.stated.Takes(d.bits):
		q.rate = q.stated
	default:
		q.rate = fronthaul.Rate(float64(d.bits) / took.Seconds())
	}
}

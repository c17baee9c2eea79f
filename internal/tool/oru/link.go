package oru

import (
	"slices"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/endpoint"
	"cranemu/internal/node/peer"
	"cranemu/timing"
)

const (
	// heldBytes and heldFrames bound what is on the uplink. Memory that is never needed is never touched.
	heldBytes, heldFrames = 128 << 20, 1 << 16
	// releasePause lies at least between two wake-ups for held frames, and so is the most that they go late.
	releasePause = 40 * time.Microsecond
)

// Fates say what the link model did to the frames of one direction.
type Fates struct {
	Lost       int64 `json:"lost"`
	QueueFull  int64 `json:"queue_full"`
	Duplicated int64 `json:"duplicated"`
	Reordered  int64 `json:"reordered"`
}

// direction is the model of one way, whose script counts from zero.
type direction struct {
	model *fronthaul.Link
	zero  timing.Instant
	fates Fates
}

func newDirection(d endpoint.Direction, zero timing.Instant) direction {
	return direction{model: fronthaul.NewLink(d.Link, d.Seed), zero: zero}
}

func (d *direction) carry(sent timing.Instant, size fronthaul.Bits) (at timing.Instant, copies int) {
	passage := d.model.Carry(sent-d.zero, size)
	d.fates.Reordered += int64(passage.Overtook)
	switch {
	case passage.Fate == fronthaul.QueueFull:
		d.fates.QueueFull++
	case passage.Fate != fronthaul.Delivered:
		d.fates.Lost++
	case passage.Duplicated:
		d.fates.Duplicated++
		copies = 2
	default:
		copies = 1
	}
	return passage.Arrival + d.zero, copies
}

type heldFrame struct {
	message []byte
	arrival timing.Instant
}

// link is the emulated link, all of it at this end: the O-DU knows nothing of it.
// A frame from there gets a later time stamp. One from here is held until it would have arrived.
type link struct {
	// due is when the messages that are offered next enter the link. The host's delays do not change their fates.
	due              timing.Instant
	uplink, downlink direction

	frames *peer.Frames
	held   []heldFrame // in order of arrival, from first onward
	first  int
	spare  [][]byte
}

func newLink(c *peer.Config, frames *peer.Frames, zero timing.Instant) *link {
	size := c.Exchange.MaxMessage
	count := min(heldFrames, heldBytes/size)
	l := &link{
		uplink: newDirection(c.Uplink, zero), downlink: newDirection(c.Downlink, zero),
		frames: frames, held: make([]heldFrame, 0, 2*count), spare: make([][]byte, count),
	}
	storage := make([]byte, count*size)
	for i := range l.spare {
		l.spare[i] = storage[i*size:][:0:size]
	}
	frames.Arrive = l.downlink.carry
	return l
}

// offer is an exchange.Send.
func (l *link) offer(message []byte, _ int) {
	at, copies := l.uplink.carry(l.due, l.frames.Size(len(message)))
	for range copies {
		if len(l.spare) == 0 {
			l.uplink.fates.QueueFull++
			return
		}
		last := len(l.spare) - 1
		l.insert(heldFrame{message: append(l.spare[last], message...), arrival: at})
		l.spare = l.spare[:last]
	}
}

func (l *link) insert(frame heldFrame) {
	if len(l.held) == cap(l.held) || l.first == len(l.held) {
		l.held, l.first = l.held[:copy(l.held, l.held[l.first:])], 0
	}
	place := len(l.held)
	for place > l.first && l.held[place-1].arrival > frame.arrival {
		place--
	}
	l.held = slices.Insert(l.held, place, frame)
}

// release sends the frames that have crossed the link by now.
func (l *link) release(now timing.Instant) {
	for ; l.first < len(l.held) && l.held[l.first].arrival <= now; l.first++ {
		message := l.held[l.first].message
		l.frames.Add(message, now)
		l.spare = append(l.spare, message[:0])
	}
	l.frames.Flush()
}

func (l *link) nextRelease(now timing.Instant) timing.Instant {
	if l.first == len(l.held) {
		return timing.Never
	}
	return max(l.held[l.first].arrival, now.Add(releasePause))
}

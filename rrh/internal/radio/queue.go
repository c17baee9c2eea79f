package radio

import (
	"time"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/format/recording"
	"cranemu/timing"
)

const (
	// queueDepth is the most slots that wait between a device and the slot loop.
	queueDepth = 256
	// queueSamples bounds a queue's memory, at 8 bytes each.
	queueSamples = 1 << 25
	// trimWindow is for how many slots a backlog must go unused before it is dropped.
	trimWindow = 1000
)

// slotBuffer is one slot's samples on their way to or from another goroutine.
type slotBuffer struct {
	samples kernel.Matrix
	// slot is the run's. From a live radio it is only the place in the loop.
	slot    timing.Slot
	state   recording.State
	clipped int
	// ended is the host's uptime when a live radio's slot left the air, at the latest.
	ended time.Duration
}

// queue passes a fixed set of buffers from one goroutine to another, and back.
type queue struct {
	full, free chan *slotBuffer
	// The taker looks at head before it takes it, and gives lent back when it comes for the next.
	head, lent *slotBuffer
}

func newQueue(c *Config, depth int) *queue {
	chains, elements := c.Cell.Array.Chains, c.Cell.Grid.Elements()
	depth = max(min(depth, queueSamples/(chains*elements)), 4*c.Signal.Loop+8)
	q := &queue{full: make(chan *slotBuffer, depth), free: make(chan *slotBuffer, depth)}
	for range depth {
		q.free <- &slotBuffer{
			samples: kernel.NewMatrix(chains, elements),
			state:   recording.State{Amplitudes: make([]float32, 0, c.Cell.Users)},
		}
	}
	return q
}

// vacant returns a buffer to fill. With none free, it takes the oldest back.
func (q *queue) vacant() *slotBuffer {
	if len(q.free) > 0 {
		return <-q.free
	}
	select {
	case buffer := <-q.free:
		return buffer
	case buffer := <-q.full:
		return buffer
	}
}

// peek returns the oldest buffer, or nil. It does not wait.
func (q *queue) peek() *slotBuffer {
	if q.head == nil {
		select {
		case q.head = <-q.full:
		default:
		}
	}
	return q.head
}

// take returns the buffer that peek did, which stays valid until the next call.
func (q *queue) take() *slotBuffer {
	if q.lent != nil {
		q.free <- q.lent
	}
	q.lent = q.head
	q.head = nil
	return q.lent
}

// elastic gives each of the run's slots the oldest received one that has its place in the loop,
// so that all RRHs hear the same symbols. When a slot has not come in time, its turn comes again
// a loop later, and the queue has grown by a loop. A backlog that goes unused is dropped again.
type elastic struct {
	*queue
	loop    int
	log     *Log
	started bool
	next    timing.Slot
	// leastBacklog is the smallest since the slot watchedFrom.
	leastBacklog int
	watchedFrom  timing.Slot
}

func (e *elastic) fits(slot timing.Slot) bool {
	buffer := e.peek()
	return buffer != nil && buffer.slot == slot%timing.Slot(e.loop)
}

func (e *elastic) drop(count int) {
	for ; count > 0 && e.peek() != nil; count-- {
		e.take()
	}
}

// bufferFor returns nil if the slot is lost.
func (e *elastic) bufferFor(slot timing.Slot) *slotBuffer {
	if !e.started || len(e.full) > cap(e.full)*3/4 {
		e.restartAt(slot)
	}
	// The slots that the loop skipped take their buffers along.
	for ; e.next < slot; e.next++ {
		if e.fits(e.next) {
			e.take()
		}
	}
	e.next++

	e.peek() // so that the backlog leaves out this slot's buffer
	if slot-e.watchedFrom >= trimWindow {
		e.trim(slot)
	}
	e.leastBacklog = min(e.leastBacklog, len(e.full))
	if !e.fits(slot) {
		return nil
	}
	return e.take()
}

// restartAt drops all but about a loop of buffers, so that the oldest one left fits the slot.
func (e *elastic) restartAt(slot timing.Slot) {
	backlog := len(e.full)
	e.drop(backlog - e.loop - 1)
	for n := 1; n < e.loop && len(e.full) > 0 && !e.fits(slot); n++ {
		e.drop(1)
	}
	if e.started {
		e.log.count(&e.log.Surplus, backlog-len(e.full))
	}
	e.started = true
	e.next = slot
	e.leastBacklog = 0
	e.watchedFrom = slot
}

// trim drops the whole loops of the backlog that have gone unused.
func (e *elastic) trim(slot timing.Slot) {
	surplus := max(e.leastBacklog-1, 0) / e.loop * e.loop
	e.drop(surplus)
	e.log.count(&e.log.Surplus, surplus)
	e.leastBacklog = cap(e.full)
	e.watchedFrom = slot
}

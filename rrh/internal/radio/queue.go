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
)

// slotBuffer is one slot's samples on their way to or from another goroutine.
type slotBuffer struct {
	samples kernel.Matrix
	// slot is the run's. From a live radio it is the air's.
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

package fronthaul

import (
	"math/rand/v2"
	"time"

	"cranemu/timing"
)

// Fate says what a link did with a packet.
type Fate uint8

// The fates.
const (
	Delivered Fate = iota
	LostAtRandom
	LostInBurst
	LostInOutage
	QueueFull
)

// Passage is the way of one packet over a link.
type Passage struct {
	Fate Fate
	// Start is when its first bit left, after any wait in the queue.
	Start   timing.Instant
	Arrival timing.Instant
	// Duplicated means that a copy arrives with it. The copy takes no capacity.
	Duplicated bool
	// Overtook counts the held packets that this one is the first to pass.
	Overtook int
}

// Link models one direction of a link: a first-in first-out queue, serialisation at the
// capacity, then loss and delay. It reads no clock, and the same calls give the same results.
type Link struct {
	config LinkConfig
	faults *rand.Rand

	capacity    Rate
	script      []Event // still to come
	outageUntil timing.Instant

	free        timing.Instant // when the last queued bit will have left
	lastArrival timing.Instant
	inBurst     bool
	held        []timing.Instant // arrivals of held packets that none has passed yet

	competing     *competingTraffic // nil for none
	competingBits Bits
}

// NewLink returns an idle link whose faults follow from seed.
func NewLink(config LinkConfig, seed uint64) *Link {
	const longAgo = -timing.Never / 2
	return &Link{
		config:    config,
		faults:    rand.New(rand.NewPCG(seed, 1)),
		competing: newCompetingTraffic(config.Competing, seed),
		capacity:  config.Capacity,
		script:    config.Script,
		held:      make([]timing.Instant, 0, 256),

		outageUntil: longAgo, free: longAgo, lastArrival: longAgo,
	}
}

// Backlog returns how long a packet offered at t would wait for those before it.
func (l *Link) Backlog(t timing.Instant) time.Duration { return max(l.free.Sub(t), 0) }

// Carry offers the link a packet at t. Calls come in the order of sending.
func (l *Link) Carry(t timing.Instant, size Bits) Passage {
	// Every packet takes the same draws, so the nth packet's luck does not depend on timing.
	lost, inBurst := l.chance(l.config.Loss), l.nextBurstState()
	duplicated, held := l.chance(l.config.Duplicate), l.chance(l.config.Reorder)
	jitter := time.Duration(l.faults.Float64() * float64(l.config.Jitter))

	l.CompetingBits(t)
	start, queued := l.enqueue(t, size)
	passage := Passage{Start: start}
	switch {
	case !queued:
		passage.Fate = QueueFull
	case start < l.outageUntil:
		passage.Fate = LostInOutage
	case inBurst:
		passage.Fate = LostInBurst
	case lost:
		passage.Fate = LostAtRandom
	default:
		l.lastArrival = max(l.free.Add(l.config.Delay+jitter), l.lastArrival)
		passage.Arrival, passage.Duplicated = l.lastArrival, duplicated
		if held && len(l.held) < cap(l.held) {
			passage.Arrival = passage.Arrival.Add(l.config.ReorderDelay)
			l.held = append(l.held, passage.Arrival)
		} else {
			passage.Overtook = l.overtake(passage.Arrival)
		}
	}
	return passage
}

func (l *Link) chance(p float64) bool { return l.faults.Float64() < p }

// nextBurstState steps a two-state Gilbert chain.
func (l *Link) nextBurstState() bool {
	share := l.config.BurstLoss
	// A large share cannot be reached with short bursts, so they grow.
	leave := min(1/max(l.config.BurstLength, 1), (1-share)/share)
	if l.inBurst {
		l.inBurst = !l.chance(leave)
	} else {
		l.inBurst = l.chance(leave*share/(1-share)) || share >= 1
	}
	return l.inBurst
}

func (l *Link) enqueue(t timing.Instant, size Bits) (start timing.Instant, queued bool) {
	if l.config.Queue > 0 && l.Backlog(t) > l.config.Queue {
		return t, false
	}
	start = max(t, l.free)
	for ; len(l.script) > 0 && l.script[0].At <= start; l.script = l.script[1:] {
		event := l.script[0]
		l.outageUntil = max(l.outageUntil, event.At.Add(event.Outage))
		if event.Capacity != 0 {
			l.capacity = event.Capacity
		}
	}
	l.free = start.Add(l.capacity.Takes(size))
	return start, true
}

// CompetingBits queues the other traffic that has come by t, and returns how much there has been.
// Calls come in order with those of Carry.
func (l *Link) CompetingBits(t timing.Instant) Bits {
	for l.competing != nil {
		at, found := l.competing.take(t)
		if !found {
			break
		}
		l.enqueue(at, competingFrame)
		l.competingBits += competingFrame
	}
	return l.competingBits
}

// overtake settles the held packets: one that is not passed now never will be.
func (l *Link) overtake(arrival timing.Instant) (passed int) {
	for _, heldUntil := range l.held {
		if heldUntil > arrival {
			passed++
		}
	}
	l.held = l.held[:0]
	return passed
}

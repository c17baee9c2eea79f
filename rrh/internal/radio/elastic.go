package radio

import (
	"math"
	"time"

	"cranemu/timing"
)

// marginsPerSlot sets the time that lies between a slot's being due and its being needed.
const marginsPerSlot = 4

// elastic gives each of the run's slots a received one that has its place in the loop, so that all
// RRHs hear the same symbols. It takes the newest that comes in time. That leaves up to a loop of
// spare time, which the run's clock can take up. Its times are the host's uptime.
type elastic struct {
	*queue
	cadence *cadence
	log     *Log
	started bool
	// offset is the run's slot less the air's, in whole loops.
	offset timing.Slot
	// spare is how much earlier the last slot could have been needed, and missed counts the slots
	// that were lost since it became too short.
	spare  time.Duration
	missed timing.Slot
}

func newElastic(c *Config) elastic {
	q := newQueue(c, queueDepth)
	return elastic{queue: q, cadence: newCadence(c, cap(q.full)*3/4), log: c.Log}
}

func (e *elastic) margin() time.Duration { return e.cadence.length(1) / marginsPerSlot }

// wanted returns when one of the air's slots had best be needed.
func (e *elastic) wanted(number timing.Slot) time.Duration { return e.cadence.due(number) + e.margin() }

// bufferFor returns nil if the slot is lost. needed is when the run was to ask for it.
func (e *elastic) bufferFor(slot timing.Slot, needed time.Duration) *slotBuffer {
	if !e.cadence.heard.Load() {
		return nil
	}
	e.realign(slot, needed)
	number := slot - e.offset
	for e.peek() != nil && e.head.slot < number {
		e.take()
	}
	if e.head == nil || e.head.slot > number {
		e.missed++
		return nil
	}
	return e.take()
}

// realign moves by whole loops: on if there is a loop to spare, and back once being early has cost as many slots.
func (e *elastic) realign(slot timing.Slot, needed time.Duration) {
	c := e.cadence
	spare := needed - e.wanted(slot-e.offset)
	inLoops := func(d time.Duration) timing.Slot {
		return c.loop * timing.Slot(math.Floor(float64(d)/float64(c.length(c.loop))))
	}
	switch {
	case !e.started || spare < -e.margin() && e.missed >= c.loop:
		e.offset -= inLoops(spare + e.margin())
	case spare > c.length(c.loop):
		e.offset -= inLoops(spare)
		e.log.count(&e.log.Surplus, int(inLoops(spare)))
	}
	e.started = true
	if e.spare = needed - e.wanted(slot-e.offset); e.spare >= -e.margin() {
		e.missed = 0
	}
}

package radio

import (
	"math"
	"slices"
	"sync/atomic"
	"time"

	"cranemu/timing"
)

const (
	// cadenceWindow is the slots of the host's time of which the latest arrival is kept.
	cadenceWindow = 64
	// Of so many windows, the worst few count as stalls, which the run does not allow for.
	cadenceWindows, ignoredStalls = 16, 2
)

// cadence numbers a live radio's slots, and learns when they come. Its times are the host's uptime.
// One goroutine adds slots, and any may ask when they are due.
type cadence struct {
	// slot is a slot's length in nanoseconds.
	slot float64
	loop timing.Slot
	// room is how many slots may come ahead of their time.
	room timing.Slot

	// number is the last slot's, and ended when that left the air.
	number timing.Slot
	ended  time.Duration

	// A slot's lag is when it came, less its number of slots. The present window has lags from least to most.
	opened, least, most time.Duration
	peaks               [cadenceWindows]time.Duration
	windows             int

	// lag is the one that nearly all slots keep.
	lag atomic.Int64
	// heard is set after the first slot, and steady once the start's own backlog has left the lag.
	heard, steady atomic.Bool
}

func newCadence(c *Config, room int) *cadence {
	return &cadence{slot: float64(c.Timing.Slot()) * c.Timing.Scale, loop: timing.Slot(c.Signal.Loop), room: timing.Slot(room)}
}

func (c *cadence) length(slots timing.Slot) time.Duration {
	return time.Duration(float64(slots) * c.slot)
}

// due returns by when a slot has come, unless the radio or the host stalls.
func (c *cadence) due(number timing.Slot) time.Duration {
	return time.Duration(c.lag.Load()) + c.length(number)
}

// add returns the number of a slot that has just come. It has the slot's place in the loop.
func (c *cadence) add(position int, ended, now time.Duration) timing.Slot {
	number := timing.Slot(position)
	if c.heard.Load() {
		byTime := float64(c.number-number) + float64(ended-c.ended)/c.slot
		number += c.loop * timing.Slot(math.Round(max(byTime, float64(c.number-number))/float64(c.loop)))
		if number <= c.number {
			number += c.loop
		}
	}
	c.number, c.ended = number, ended
	c.observe(now-c.length(number), now)
	c.heard.Store(true)
	return number
}

func (c *cadence) observe(lag, now time.Duration) {
	usual := time.Duration(c.lag.Load())
	switch {
	case !c.heard.Load() || lag < usual-c.length(c.room):
		// A source that nothing paces would fill the queue.
		c.windows = 0
		c.opened, c.least, c.most = now, lag, lag
	case now-c.opened >= c.length(cadenceWindow):
		c.closeWindow(usual)
		c.opened, c.least, c.most = now, lag, lag
	default:
		c.least, c.most = min(c.least, lag), max(c.most, lag)
	}
	if c.windows == 0 {
		c.lag.Store(int64(c.most))
	}
}

func (c *cadence) closeWindow(usual time.Duration) {
	if c.least > usual {
		c.windows = 0 // every slot was late, so the radio has not made up for a stall
	}
	c.peaks[c.windows%cadenceWindows] = c.most
	c.windows++
	all := c.peaks
	peaks := all[:min(c.windows, cadenceWindows)]
	slices.Sort(peaks)
	c.lag.Store(int64(peaks[len(peaks)-1-min(ignoredStalls, len(peaks)/2)]))
	if c.windows > 1 {
		c.steady.Store(true)
	}
}

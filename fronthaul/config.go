package fronthaul

import (
	"time"

	"cranemu/timing"
)

// LinkConfig describes one direction of a link. Chances are per packet, from 0 to 1.
type LinkConfig struct {
	Capacity Rate
	// Delay is the time from a packet's last bit leaving to its arriving.
	Delay time.Duration
	// Jitter is the most that is added to Delay, drawn uniformly. It does not reorder packets.
	Jitter time.Duration
	// Loss is the chance of losing a packet, whatever became of the one before.
	Loss float64
	// BurstLoss is the share of packets lost in bursts, whose mean length is BurstLength packets.
	BurstLoss   float64
	BurstLength float64
	// Duplicate is the chance that a packet arrives twice.
	Duplicate float64
	// Reorder is the chance that a packet is held for ReorderDelay while others pass it.
	Reorder      float64
	ReorderDelay time.Duration
	// Queue is the longest that a packet waits for the link before it is dropped. 0 is no limit.
	Queue time.Duration
	// Competing is the mean rate of other traffic: full frames that arrive at random.
	Competing Rate
	// Script is in order of time.
	Script []Event
}

// Event changes a link at a stated time.
type Event struct {
	At timing.Instant
	// Outage, if not 0, loses every packet for this long.
	Outage time.Duration
	// Capacity, if not 0, holds from now on.
	Capacity Rate
}

// CapacityAt returns the capacity that the script sets for t.
func (c *LinkConfig) CapacityAt(t timing.Instant) Rate {
	capacity := c.Capacity
	for _, event := range c.Script {
		if event.At > t {
			break
		}
		if event.Capacity != 0 {
			capacity = event.Capacity
		}
	}
	return capacity
}

// Peak returns the highest capacity that the link ever has.
func (c *LinkConfig) Peak() Rate {
	peak := c.Capacity
	for _, event := range c.Script {
		peak = max(peak, event.Capacity)
	}
	return peak
}

// Lowest returns the lowest capacity that the link ever has.
func (c *LinkConfig) Lowest() Rate {
	lowest := c.Capacity
	for _, event := range c.Script {
		if event.Capacity != 0 {
			lowest = min(lowest, event.Capacity)
		}
	}
	return lowest
}

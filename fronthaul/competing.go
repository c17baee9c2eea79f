package fronthaul

import (
	"math/rand/v2"
	"time"

	"cranemu/timing"
)

const (
	// competingFrame is a full Ethernet frame on the line.
	competingFrame Bits = 1538 * 8
	// framesPerEpoch is the mean number of frames between two fresh starts of the random draws.
	framesPerEpoch = 64
	// longestReplay is how many frames before a packet still matter to it, after a silence.
	longestReplay = 10_000
)

// competingTraffic is a Poisson process whose frames depend on the seed and the time alone.
// Both ends of a link thus see the same frames, whenever each of them started.
type competingTraffic struct {
	seed    uint64
	spacing time.Duration
	epochs  timing.Grid
	source  rand.PCG
	random  *rand.Rand

	epoch timing.Slot
	next  timing.Instant
}

// newCompetingTraffic returns nil for a rate of 0.
func newCompetingTraffic(rate Rate, seed uint64) *competingTraffic {
	if rate == 0 {
		return nil
	}
	c := &competingTraffic{seed: seed, spacing: rate.Takes(competingFrame), next: -timing.Never}
	c.epochs = timing.Grid(framesPerEpoch * c.spacing)
	c.random = rand.New(&c.source)
	return c
}

// take returns the next frame, if it comes by t.
func (c *competingTraffic) take(t timing.Instant) (at timing.Instant, found bool) {
	// A day bounds the replay of very thin traffic, whose frames would lie years apart.
	replay := time.Duration(min(longestReplay*float64(c.spacing), float64(24*time.Hour)))
	if first := c.epochs.At(t.Add(-replay)); c.next < c.epochs.Start(first) {
		c.startEpoch(first)
		c.advance()
	}
	if c.next > t {
		return 0, false
	}
	at = c.next
	c.advance()
	return at, true
}

func (c *competingTraffic) startEpoch(epoch timing.Slot) {
	const odd = 0x9e3779b97f4a7c15
	c.source.Seed(c.seed, uint64(epoch)*odd)
	c.epoch = epoch
	c.next = c.epochs.Start(epoch)
}

// advance may start afresh at an epoch's end, since the process has no memory.
func (c *competingTraffic) advance() {
	for {
		c.next = c.next.Add(1 + time.Duration(c.random.ExpFloat64()*float64(c.spacing)))
		if c.next < c.epochs.End(c.epoch) {
			return
		}
		c.startEpoch(c.epoch + 1)
	}
}

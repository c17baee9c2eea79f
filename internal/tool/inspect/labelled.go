package inspect

import (
	"time"

	"cranemu/fronthaul/oran"
)

const (
	// turn is how many ids an 8-bit counter has.
	turn = 256
	// A sender may take its slots out of order by nearSubframes, and nearIDs may be lost or reordered meanwhile.
	nearSubframes = 4
	nearIDs       = 16
)

// labelledCounter is O-RAN's 8-bit counter, with the time labels to say which way it has gone and how often round.
type labelledCounter struct {
	counter
	clock labelClock
	pace  pace
	stray stray
}

// stray is the previous message, if it was too old for the counter to place. It is late, or it begins anew.
type stray struct {
	seen   bool
	id     uint8
	filled int64
}

// add reports whether the message is a duplicate.
func (c *labelledCounter) add(id uint8, digest uint16, label oran.Label, at time.Time) bool {
	mark := c.clock.read(label, at)
	c.pace.mu = max(c.pace.mu, leastNumerology(label))
	step := int64(int8(id - uint8(c.highest)))
	before := c.stray
	c.stray = stray{}
	switch order := mark.compare(c.pace.latest); {
	case !c.started:
		c.begin(step, digest, mark)
		return false
	case order > 0:
		c.addLater(id, step, digest, mark)
		return false
	case order == 0 && c.reused(step, digest):
		step += turn
	case order < 0:
		far := c.pace.latest.subframe-mark.subframe > nearSubframes
		if step > nearIDs || step > 1 && far {
			step -= turn
		}
		if c.reused(step, digest) {
			c.addStray(before, id, step, digest, mark)
			return false
		}
		if step == 1 && far {
			c.pace.begin(mark, c.highest+1)
		}
	}
	return c.take(step, digest)
}

func (c *labelledCounter) begin(step int64, digest uint16, mark mark) {
	c.restart(step, digest)
	c.pace.begin(mark, c.highest)
}

// addLater takes a message whose label is later than any before, so that it is new whatever its id.
func (c *labelledCounter) addLater(id uint8, step int64, digest uint16, mark mark) {
	overtaken := step < 0 && step > -nearIDs && *c.digestAt(step) == 0 && c.highest+step > c.lowest
	if overtaken && mark.subframe-c.pace.latest.subframe <= 1 {
		c.take(step, digest)
		return
	}
	step &= turn - 1
	if id <= 1 && c.pace.forbids(mark, step) {
		c.begin(step, digest, mark)
		return
	}
	if c.Stuck == 0 {
		var sure bool
		if step, sure = c.pace.settle(mark, c.highest, step); !sure {
			c.LongGaps++
		}
	}
	c.take(step, digest)
	c.pace.advance(mark, c.highest, step == 1)
}

func (c *labelledCounter) addStray(before stray, id uint8, step int64, digest uint16, mark mark) {
	if before.seen && id == before.id+1 {
		c.Reordered--
		c.Missing += before.filled
		c.begin(step, digest, mark)
		return
	}
	c.stray = stray{seen: true, id: id, filled: min(c.Missing, 1)}
	c.Reordered++
	c.Missing -= c.stray.filled
}

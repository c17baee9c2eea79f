package node

import (
	"time"

	"cranemu/fronthaul/wire"
)

// Delays is how much time each cause took.
type Delays [wire.Causes]time.Duration

// UnderTest reports whether a cause lies in the system under test, and not in what emulates it.
func UnderTest(cause wire.Cause) bool {
	return cause == wire.CauseCompute || cause == wire.CauseLink || cause == wire.CauseDevice || cause == wire.CausePeer
}

// Split returns the delays of the system under test, and the others.
func (d Delays) Split() (own, outside Delays) {
	for cause, delay := range d {
		if UnderTest(wire.Cause(cause)) {
			own[cause] = delay
		} else {
			outside[cause] = delay
		}
	}
	return own, outside
}

// Total returns the sum.
func (d Delays) Total() (total time.Duration) {
	for _, delay := range d {
		total += delay
	}
	return total
}

// Plus returns the sum for each cause.
func (d Delays) Plus(other Delays) Delays {
	for cause := range d {
		d[cause] += other[cause]
	}
	return d
}

// Beyond returns by how much each cause exceeds its delay in other.
func (d Delays) Beyond(other Delays) Delays {
	for cause := range d {
		d[cause] = max(d[cause]-other[cause], 0)
	}
	return d
}

// AtMost shrinks all delays in proportion, if their total is over a limit.
func (d Delays) AtMost(limit time.Duration) Delays {
	total := d.Total()
	if total <= max(limit, 0) {
		return d
	}
	share := float64(max(limit, 0)) / float64(total)
	for cause := range d {
		d[cause] = time.Duration(share * float64(d[cause]))
	}
	return d
}

// Largest returns the cause that took most. If none took any time, nothing is explained.
func (d Delays) Largest() wire.Cause {
	largest := wire.CauseUnexplained
	for cause := wire.NoCause + 1; cause < wire.Causes; cause++ {
		if d[cause] > d[largest] {
			largest = cause
		}
	}
	return largest
}

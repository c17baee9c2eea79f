package host

import (
	"math"
	"slices"
	"time"
)

// Recurring tells a slot loop's own work from the pauses that a hypervisor hides in its processor
// time. The loop does the same work in every period, so what did not recur in each of the last
// three was not work.
type Recurring struct {
	period int64
	most   [4]time.Duration // in a period; the newest is still growing
	newest int
}

// Note takes the processor time of one pass, and returns as much of it as counts as work.
func (r *Recurring) Note(period int64, took time.Duration) time.Duration {
	const unknown = math.MaxInt64 / 2
	if r.most == [4]time.Duration{} {
		r.period, r.most = period, [4]time.Duration{0, unknown, unknown, unknown}
	}
	if period > r.period {
		r.period, r.newest = period, (r.newest+1)%len(r.most)
		r.most[r.newest] = 0
	}
	r.most[r.newest] = max(r.most[r.newest], took)
	past := r.most
	past[r.newest] = unknown
	usual := slices.Min(past[:])
	return min(took, usual+usual/2)
}

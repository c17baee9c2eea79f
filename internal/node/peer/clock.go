package peer

import (
	"time"

	"cranemu/timing"
)

// LabelPeriod is the time after which O-RAN's labels repeat.
const LabelPeriod = 2560 * time.Millisecond

// Clock is GPS time as the system's clock tells it. Frame 0 of some LabelPeriod starts at Instant 0.
// It never goes back.
type Clock struct {
	*timing.Real
	// Steps counts how often the system's clock was set.
	Steps int64

	// zero is Instant 0 on the system's clock, give or take some LabelPeriods.
	zero    time.Time
	doubted bool
}

// NewClock returns the clock whose frames count from an oran.GPSEpoch.
func NewClock(epoch time.Time) *Clock {
	zero := epoch.Add(time.Since(epoch).Truncate(LabelPeriod))
	return &Clock{Real: timing.NewReal(zero, 1), zero: zero}
}

// follow keeps up with a system clock that PTP or NTP has stepped. The monotonic clock follows only their slewing.
func (c *Clock) follow() { c.correct(time.Since(c.zero), c.Now()) }

// correct takes readings of both clocks. The thread may have been preempted between them, so it acts on the second doubt.
func (c *Clock) correct(system time.Duration, own timing.Instant) {
	const tolerance = 20 * time.Microsecond
	// Going forward by the rest of a period gives the same labels as going back.
	ahead := ((system-own.Sub(0))%LabelPeriod + LabelPeriod) % LabelPeriod
	agrees := ahead < tolerance || LabelPeriod-ahead < tolerance
	if !agrees && c.doubted {
		c.Advance(ahead)
		c.Steps++
		agrees = true
	}
	c.doubted = !agrees
}

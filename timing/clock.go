package timing

import (
	"math"
	"sync/atomic"
	"time"

	"cranemu/internal/sys/host"
)

// Clock tells emulated time.
type Clock interface {
	Now() Instant
	// SleepUntil returns at t, or as soon after as the host allows.
	SleepUntil(t Instant)
}

// Virtual is a Clock that moves only when its owner sleeps. Its zero value stands at Instant 0.
type Virtual struct{ now Instant }

// VirtualAt returns a clock that starts at t, which may be before slot 0.
func VirtualAt(t Instant) Virtual { return Virtual{now: t} }

// Now implements Clock.
func (v *Virtual) Now() Instant { return v.now }

// SleepUntil implements Clock, and returns at once.
func (v *Virtual) SleepUntil(t Instant) { v.now = max(v.now, t) }

// Real is a Clock that follows the host's monotonic clock. It is safe for concurrent use.
type Real struct {
	zero  atomic.Int64 // the host's uptime at Instant 0
	scale float64
	// course is nil until the clock is steered.
	course atomic.Pointer[course]
}

// slewRatio is how many times longer a change of course takes than the time that it makes up.
const slewRatio = 50

// course is how far a clock is ahead of the host's, as a ramp that begins at from by the host's.
type course struct {
	from          Instant
	before, after time.Duration
}

func (c *course) lead(unsteered Instant) time.Duration {
	if c == nil {
		return 0
	}
	most := max(unsteered.Sub(c.from), 0) / slewRatio
	return c.before + min(max(c.after-c.before, -most), most)
}

// NewReal returns a clock that reads 0 at start, and on which one emulated second
// lasts scale seconds.
func NewReal(start time.Time, scale float64) *Real {
	r := &Real{scale: scale}
	r.zero.Store(int64(host.UptimeAt(start)))
	return r
}

// Now implements Clock.
func (r *Real) Now() Instant { return r.at(host.Uptime()) }

// At returns the instant of a recent time on the wall clock, such as a packet's timestamp.
func (r *Real) At(wall time.Time) Instant { return r.at(host.UptimeAt(wall)) }

func (r *Real) at(uptime time.Duration) Instant {
	unsteered := Instant(float64(int64(uptime)-r.zero.Load()) / r.scale)
	return unsteered.Add(r.course.Load().lead(unsteered))
}

// SleepUntil implements Clock.
func (r *Real) SleepUntil(t Instant) {
	for r.Now() < t {
		// Each round leaves a fiftieth of the error.
		unsteered, course := t, r.course.Load()
		for range 4 {
			unsteered = t.Add(-course.lead(unsteered))
		}
		host.SleepUntil(time.Duration(r.zero.Load()) + r.Wall(unsteered.Sub(0)))
	}
}

// Wall returns how long an emulated duration lasts on the wall clock.
func (r *Real) Wall(d time.Duration) time.Duration {
	return time.Duration(math.Ceil(float64(d) * r.scale))
}

// Steer makes the clock follow another, such as a radio's. It is ahead of its own time by before until
// the instant from. Then it runs 2 % fast or slow until it is ahead by after, which is at the instant returned.
// Clocks that are steered alike stay together, whenever each is told.
func (r *Real) Steer(from Instant, before, after time.Duration) Instant {
	r.course.Store(&course{from: from.Add(-before), before: before, after: after})
	return from.Add(slewRatio*(after-before).Abs() + after - before)
}

// Advance sets the clock forward by d, or back if d is negative.
func (r *Real) Advance(d time.Duration) { r.zero.Add(-int64(r.Wall(d))) }

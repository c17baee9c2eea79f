package node

import (
	"fmt"
	"time"

	"cranemu/fronthaul/endpoint"
	"cranemu/internal/phy"
	"cranemu/internal/sys/host"
	"cranemu/timing"
)

// Pace is how a slot loop passes time, on the real clock or the virtual one.
type Pace interface {
	timing.Clock
	// Listen is SleepUntil, but may return early once a packet has been sent to one of ends.
	Listen(ends []*endpoint.Endpoint, until timing.Instant)
	// Spend accounts for a stage that has been done. The real clock computes for the extra time.
	Spend(Work)
	// Worked returns the processor time of the calling thread, as emulated time.
	Worked() time.Duration
	// Err says why time cannot go on.
	Err() error
}

// RealPace follows the wall clock.
type RealPace struct {
	*timing.Real
	poller *endpoint.Poller
}

// NewRealPace returns a pace that can listen to so many ends.
func NewRealPace(clock *timing.Real, ends int) *RealPace {
	return &RealPace{Real: clock, poller: endpoint.NewPoller(ends)}
}

// Listen implements Pace.
func (r *RealPace) Listen(ends []*endpoint.Endpoint, until timing.Instant) {
	r.poller.Wait(ends, r.Wall(until.Sub(r.Now())))
}

// Spend implements Pace.
func (r *RealPace) Spend(work Work) {
	if work.Extra == 0 {
		return
	}
	for until, now := r.Worked()+work.Extra, time.Duration(0); now < until; {
		now = r.Worked()
	}
}

// Worked implements Pace.
func (r *RealPace) Worked() time.Duration {
	return time.Duration(float64(host.ThreadTime()) * float64(time.Second) / float64(r.Wall(time.Second)))
}

// Err implements Pace.
func (r *RealPace) Err() error { return nil }

// virtualPace is what the two nodes' virtual clocks share.
type virtualPace struct {
	timing.Virtual
	worked time.Duration
	err    error
}

func (v *virtualPace) Worked() time.Duration { return v.worked }
func (v *virtualPace) Err() error            { return v.err }

// charge counts some work, and returns when it ends.
func (v *virtualPace) charge(work Work) timing.Instant {
	v.worked += work.Stated + work.Extra
	return v.Now().Add(work.Stated + work.Extra)
}

// Leader is the BBU's virtual clock. RRHs act only at the end of a burst, so before it passes one
// it gives them their turn, and waits for all that they send in it.
type Leader struct {
	virtualPace
	slots     timing.Grid
	grid      phy.Grid
	followers []*endpoint.Turns
	// next and end count the run's bursts.
	next, end int64
}

// NewLeader returns the clock for a run of so many slots. It starts lead before the first.
func NewLeader(slots timing.Grid, grid phy.Grid, length timing.Slot, lead time.Duration) *Leader {
	l := &Leader{slots: slots, grid: grid, end: int64(length) * int64(grid.Bursts())}
	l.Virtual = timing.VirtualAt(slots.Start(0).Add(-lead))
	return l
}

// nextTurn returns the end of the next burst, and its slot.
func (l *Leader) nextTurn() (timing.Instant, timing.Slot) {
	if l.next == l.end {
		return timing.Never, 0
	}
	bursts := int64(l.grid.Bursts())
	slot := timing.Slot(l.next / bursts)
	return l.grid.BurstEnd(l.slots, slot, int(l.next%bursts)), slot
}

// Lead adds the next RRH, before the first sleep. gone says whether it has left.
func (l *Leader) Lead(end *endpoint.Endpoint, gone func() bool) {
	l.followers = append(l.followers, end.Turns(gone))
}

// SleepUntil implements Pace.
func (l *Leader) SleepUntil(t timing.Instant) {
	for turn, slot := l.nextTurn(); l.next < l.end && turn <= t && l.err == nil; turn, slot = l.nextTurn() {
		l.next++
		for _, follower := range l.followers {
			follower.Pass(turn, l.next == l.end)
		}
		for rrh, follower := range l.followers {
			if err := follower.Await(turn); err != nil && l.err == nil {
				l.err = fmt.Errorf("RRH %d, slot %d: %w", rrh, slot, err)
			}
		}
	}
	l.Virtual.SleepUntil(t)
}

// Listen implements Pace.
func (l *Leader) Listen(_ []*endpoint.Endpoint, until timing.Instant) {
	turn, _ := l.nextTurn()
	l.SleepUntil(min(until, turn))
}

// Spend implements Pace.
func (l *Leader) Spend(work Work) { l.SleepUntil(l.charge(work)) }

// Follower is an RRH's virtual clock, which the Leader drives.
type Follower struct {
	virtualPace
	leader *endpoint.Turns
	turn   timing.Instant
}

// Follow names the link to the BBU, before the first sleep. A wait ends when stopped says so.
func (f *Follower) Follow(end *endpoint.Endpoint, stopped func() bool) error {
	f.leader = end.Turns(stopped)
	return f.leader.Park()
}

// SleepUntil implements Pace. It ends this RRH's turn, and waits for the one at t.
func (f *Follower) SleepUntil(t timing.Instant) {
	f.leader.Pass(f.turn, false)
	f.turn = t
	f.err = f.leader.Await(t)
	f.Virtual.SleepUntil(t)
}

// Listen implements Pace.
func (f *Follower) Listen(_ []*endpoint.Endpoint, until timing.Instant) { f.SleepUntil(until) }

// Spend implements Pace.
func (f *Follower) Spend(work Work) { f.Virtual.SleepUntil(f.charge(work)) }

package endpoint

import (
	"fmt"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"cranemu/internal/sys/host"
	"cranemu/internal/transport"
	"cranemu/timing"
)

// Pace is how a slot loop passes time, on the real clock or the virtual one.
type Pace interface {
	timing.Clock
	// Listen is SleepUntil, but may return early once a packet has been sent to one of ports.
	Listen(ports []*Port, until timing.Instant)
	// Spend accounts for work that has been done. The virtual clock takes the stated time for it.
	// Both clocks take the extra time, which the real one spends computing.
	Spend(stated, extra time.Duration)
	// Worked returns the processor time of the calling thread, as emulated time.
	Worked() time.Duration
	// Err says why time cannot go on.
	Err() error
}

// Nap returns the longest that a slot loop sleeps at a time scale, so that slow slots do not delay a stop.
func Nap(scale float64) time.Duration {
	return max(time.Duration(float64(100*time.Millisecond)/scale), 1)
}

// RealPace follows the wall clock.
type RealPace struct {
	*timing.Real
	fds []unix.PollFd
}

// NewRealPace returns a pace that can listen to that many ports.
func NewRealPace(clock *timing.Real, ports int) *RealPace {
	return &RealPace{Real: clock, fds: make([]unix.PollFd, 0, ports)}
}

// Listen implements Pace.
func (r *RealPace) Listen(ports []*Port, until timing.Instant) {
	fds := r.fds
	for _, p := range ports {
		if fd := p.pollFD(); len(p.spare) > 0 && !slices.Contains(fds, fd) {
			fds = append(fds, fd)
		}
	}
	host.Poll(fds, r.Wall(until.Sub(r.Now())))
}

// Spend implements Pace.
func (r *RealPace) Spend(_, extra time.Duration) {
	if extra == 0 {
		return
	}
	for until, now := r.Worked()+extra, time.Duration(0); now < until; {
		now = r.Worked()
	}
}

// Worked implements Pace.
func (r *RealPace) Worked() time.Duration {
	return time.Duration(float64(host.ThreadTime()) * float64(time.Second) / float64(r.Wall(time.Second)))
}

// Err implements Pace.
func (r *RealPace) Err() error { return nil }

// virtualPace is what the two ends' virtual clocks share.
type virtualPace struct {
	timing.Virtual
	grid   timing.Grid
	worked time.Duration
	err    error
}

func (v *virtualPace) Worked() time.Duration { return v.worked }
func (v *virtualPace) Err() error            { return v.err }

// Leader is the BBU's virtual clock. RRHs act only at the end of a slot, so before it passes one
// it gives them their turn, and waits for all that they send in it.
type Leader struct {
	virtualPace
	// Ports are set before the first sleep.
	Ports []*Port
	gone  []func() bool
	next  timing.Slot
	slots timing.Slot
}

// NewLeader returns the clock for a run of that many slots. gone says of each RRH whether it has left.
func NewLeader(grid timing.Grid, slots timing.Slot, gone []func() bool) *Leader {
	return &Leader{virtualPace: virtualPace{grid: grid}, slots: slots, gone: gone}
}

// SleepUntil implements Pace.
func (l *Leader) SleepUntil(t timing.Instant) {
	for ; l.next < l.slots && l.grid.End(l.next) <= t && l.err == nil; l.next++ {
		for _, p := range l.Ports {
			p.passTurn(l.next)
			p.step.over = l.next == l.slots-1
		}
		for n, p := range l.Ports {
			if err := p.awaitTurn(l.next, func() error { return l.wait(p) }, l.gone[n]); err != nil && l.err == nil {
				l.err = fmt.Errorf("RRH %d, slot %d: %w", n, l.next, err)
			}
		}
	}
	l.Virtual.SleepUntil(t)
}

// wait watches one socket alone, since the packets of every other RRH would wake it for nothing.
func (l *Leader) wait(p *Port) error {
	fds := [1]unix.PollFd{p.pollFD()}
	for end := host.Uptime() + recheck; !p.hasTurn(l.next) && host.Uptime() < end; {
		host.Poll(fds[:], recheck)
	}
	return nil
}

// Listen implements Pace.
func (l *Leader) Listen(_ []*Port, until timing.Instant) {
	if l.next < l.slots {
		until = min(until, l.grid.End(l.next))
	}
	l.SleepUntil(until)
}

// Spend implements Pace.
func (l *Leader) Spend(stated, extra time.Duration) {
	l.worked += stated + extra
	l.SleepUntil(l.Now().Add(stated + extra))
}

// Follower is an RRH's virtual clock, which the Leader drives.
type Follower struct {
	virtualPace
	port    *Port
	watch   *transport.Watch
	stopped func() bool
	turn    timing.Slot
}

// NewFollower returns a clock whose waits end when stopped says so.
func NewFollower(grid timing.Grid, stopped func() bool) *Follower {
	return &Follower{virtualPace: virtualPace{grid: grid}, stopped: stopped, turn: -1}
}

// Follow names the port to the BBU. It comes before the first sleep.
func (f *Follower) Follow(p *Port) (err error) {
	f.port = p
	f.watch, err = p.config.Conn.Watch(func() bool { return p.hasTurn(f.turn) }, recheck)
	return err
}

// SleepUntil implements Pace for t at the end of a slot. It ends this RRH's turn, and waits for that slot's.
func (f *Follower) SleepUntil(t timing.Instant) {
	f.port.passTurn(f.turn)
	f.turn = f.grid.At(t) - 1
	f.err = f.port.awaitTurn(f.turn, f.watch.Await, f.stopped)
	f.Virtual.SleepUntil(t)
}

// Listen implements Pace.
func (f *Follower) Listen(_ []*Port, until timing.Instant) { f.SleepUntil(until) }

// Spend implements Pace.
func (f *Follower) Spend(stated, extra time.Duration) {
	f.worked += stated + extra
	f.Virtual.SleepUntil(f.Now().Add(stated + extra))
}

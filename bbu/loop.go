package bbu

import (
	"sync/atomic"
	"time"

	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/phy/flat"
	"cranemu/internal/result/journal"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/host"
	"cranemu/internal/tool/budget"
	"cranemu/timing"
)

// node is the BBU during a run. Only stop, the journal and shared are for other goroutines.
//
// It has two jobs for each slot: to plan once the heads are in, and to decode once all is.
// Packets reach the sockets long before their emulated arrival, so it mostly knows when each
// job is due, and wakes about twice a slot.
type node struct {
	options  Options
	scenario *scenario.Scenario
	grid     timing.Grid
	budget   *budget.Budget
	sweep    flat.Sweep
	samples  int

	pace     endpoint.Pace
	remotes  []*remote
	coder    wire.BlockCoder
	combiner *combiner
	steering *steering
	journal  *journal.Journal
	ledger   ledger

	// Slots from oldest up to end are still to be closed, and planned is the next to plan from.
	ring                 []openSlot
	oldest, end, planned timing.Slot
	// unused counts each RRH's packets that came in time, for a slot that the BBU had given up.
	unused []int64

	// Counted from a slot's end, heads are expected by headsDue, and waiting stops at giveUp.
	headsDue, giveUp time.Duration
	solved           struct{ from, to timing.Instant }
	// workedAtWake is the thread's processor time when it last woke.
	workedAtWake time.Duration
	work         host.Recurring
	silent       []*endpoint.Port

	stop   atomic.Bool
	shared shared
}

func newNode(options Options, prices *budget.Budget, sinks []journal.Sink) *node {
	s := options.Scenario
	n := &node{
		options: options, scenario: s, grid: s.Grid(), budget: prices, sweep: flat.NewSweep(s), samples: s.Layout().Data,
		combiner: newCombiner(s), end: options.Slots, unused: make([]int64, len(s.RRHs)),
		giveUp: s.Cutoff(),
	}
	n.coder = wire.NewBlockCoder(max(s.Array.Chains, n.sweep.BeamsPerSlot), s.Cell.Users)
	n.journal = journal.Open(journal.Options{
		Users: s.Cell.Users, BitsPerSlot: 2 * n.combiner.waveform.BitsPerAxis * n.samples, Warmup: options.Warmup, Sinks: sinks,
	})
	for i, rrh := range s.RRHs {
		n.remotes = append(n.remotes, newRemote(s, i, n.sweep))
		head := rrh.Uplink.Delay + rrh.Uplink.Capacity.Takes(prices.Uplink(0).Counted(s.Fronthaul.Counts))
		n.headsDue = max(n.headsDue, head+s.Timing.Slot/4)
	}
	// Room for the slots up to their deadline, a late one, and some that come early.
	early := max(-s.Fronthaul.WindowStart, 0)
	for range int((s.Timing.Deadline+early)/s.Timing.Slot) + 5 {
		n.ring = append(n.ring, n.newOpenSlot())
	}
	n.silent = make([]*endpoint.Port, 0, (len(n.ring)+1)*len(s.RRHs))
	n.ledger.head.Streams = make([]wire.Stream, s.Streams())
	n.steering = newSteering(s, prices, n.sweep, n.remotes)
	n.shared.allocate(n)
	return n
}

// run is the slot loop.
func (n *node) run(thread *host.Thread) error {
	n.workedAtWake = n.pace.Worked()
	for slept := true; n.oldest < n.end && !n.stop.Load(); {
		now := n.pace.Now()
		if err := n.abandonStale(now); err != nil {
			return err
		}
		// A slot that is in is decoded before the sockets are read: they hold only the next one.
		slot, wake := n.gather(now, false)
		if wake > now || !n.whole(n.open(slot)) {
			slot, wake = n.gather(now, true)
		}
		if wake <= now {
			// A slot that the link made late is no sign of overload, but no sleep since the last one is.
			thread.Woke(!slept)
			slept = false
			if err := n.decode(n.open(slot), now); err != nil {
				return err
			}
		} else if plan := n.nextPlan(now); plan <= now {
			n.plan(now)
			thread.Idle()
		} else {
			n.sleep(now, min(wake, plan))
			slept = true
		}
		if err := n.pace.Err(); err != nil {
			return err
		}
	}
	return nil
}

// gather takes what has arrived, and returns the slot to decode next and when.
func (n *node) gather(now timing.Instant, poll bool) (timing.Slot, timing.Instant) {
	for _, r := range n.remotes {
		if poll {
			r.port.Deliver(now, r.take)
		}
		for a := r.port.Next(now); a != nil; a = r.port.Next(now) {
			r.take(a)
		}
	}
	n.silent = n.silent[:0]
	return n.nextDecode(now)
}

func (n *node) whole(open *openSlot) bool {
	for i := range open.parts {
		if !open.parts[i].whole(n.samples) {
			return false
		}
	}
	return true
}

func (n *node) sleep(now, until timing.Instant) {
	n.shared.publish(n, false)
	until = min(until, now.Add(endpoint.Nap(n.scenario.Timing.Scale)))
	if len(n.silent) > 0 {
		n.pace.Listen(n.silent, until)
	} else {
		n.pace.SleepUntil(until)
	}
	n.workedAtWake, _ = n.workSinceWake()
}

// workSinceWake returns the thread's processor time, and its own work since it last woke.
func (n *node) workSinceWake() (total, since time.Duration) {
	total = n.pace.Worked()
	return total, n.work.Note(int64(n.grid.At(n.pace.Now()))/int64(n.sweep.Cycle), total-n.workedAtWake)
}

// due returns when all RRHs' parts of a slot, or just their heads, will be in. It is Never if
// that cannot be told yet, and the ports that it waits for are then in silent.
func (n *node) due(open *openSlot, headsOnly bool, now, expected timing.Instant) timing.Instant {
	latest, silent := now, n.silent
	for i, r := range n.remotes {
		if p := &open.parts[i]; headsOnly && p.hasHead || p.whole(n.samples) {
			continue
		}
		if way, found := r.port.Due(open.slot, headsOnly); found {
			latest = max(latest, way.At)
		} else if !r.seat.Gone() {
			latest, silent = max(latest, expected), append(silent, r.port)
		}
	}
	// Listening costs a wake-up for every burst, so it starts only when nothing else is awaited.
	if latest == now && len(silent) > len(n.silent) {
		n.silent = silent
		return timing.Never
	}
	return latest
}

// nextDecode returns the slot to decode next, and when to look at it again.
func (n *node) nextDecode(now timing.Instant) (slot timing.Slot, wake timing.Instant) {
	wake = timing.Never
	for s := n.oldest; s < min(n.end, n.oldest+timing.Slot(len(n.ring))); s++ {
		open, end := n.open(s), n.grid.End(s)
		if open == nil {
			continue
		}
		if end > now {
			return slot, min(wake, end.Add(min(n.headsDue, n.giveUp)))
		}
		at := min(n.due(open, false, now, end.Add(n.headsDue)), end.Add(n.giveUp))
		if at < wake {
			slot, wake = s, at
		}
		if wake <= now {
			break
		}
	}
	return slot, wake
}

// nextPlan returns when to plan. It passes over slots whose plan would already be outdated.
func (n *node) nextPlan(now timing.Instant) timing.Instant {
	n.planned = max(n.planned, n.grid.At(now.Add(-n.headsDue))-1)
	if n.planned >= n.end-1 {
		return timing.Never
	}
	end := n.grid.End(n.planned)
	expected := end.Add(n.headsDue)
	if open := n.open(n.planned); open != nil && end <= now {
		return min(n.due(open, true, now, expected), expected.Add(n.scenario.Timing.Slot/4))
	} else if end <= now {
		return now
	}
	return expected
}

func (n *node) plan(now timing.Instant) {
	n.steering.steer(n.planned, n.pace)
	n.planned++
	n.solved.from, n.solved.to = now, n.pace.Now()
}

// finish counts what is still on the uplinks, and closes the journal.
func (n *node) finish() {
	for _, r := range n.remotes {
		r.port.Deliver(timing.Never, func(a *endpoint.Arrival) { n.explainByStraggler(r, a) })
	}
	n.publishRecords(true)
	n.journal.Close()
	n.shared.publish(n, true)
}

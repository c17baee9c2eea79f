package rrh

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/host"
	"cranemu/internal/tool/budget"
	"cranemu/internal/transport"
	"cranemu/timing"
)

// node is a radio head during one run. Only stop and the snapshot are shared between goroutines.
type node struct {
	scenario *scenario.Scenario
	index    int
	grid     timing.Grid
	budget   *budget.Budget

	pace       endpoint.Pace
	port       *endpoint.Port
	radio      radio
	devices    *deviceLog
	orders     *orders
	compressor *compressor

	// ahead is a simulated slot that was made while it was on the air.
	ahead struct {
		enabled bool
		slot    timing.Slot
		taken   capture
		power   wire.ID
	}

	status  wire.Status      // of the slot at hand
	skipRun [wire.Causes]int // the slots skipped since the last that was sent
	spell   spell
	// The work up to sending a slot, and from one sleep to the next.
	slotWork, spellWork host.Recurring
	counters            mgmt.Counters

	stop      atomic.Bool
	sharing   sync.Mutex
	shared    mgmt.Counters
	nextShare time.Duration
}

func newNode(ctx context.Context, options Options, prices *budget.Budget) (*node, error) {
	s, index, devices := options.Scenario, options.Index, &deviceLog{}
	radio, err := openRadio(ctx, options, devices)
	if err != nil {
		return nil, err
	}
	n := &node{
		scenario: s, index: index, grid: s.Grid(), budget: prices,
		radio: radio, devices: devices, orders: newOrders(s, index), compressor: newCompressor(s, index, prices, devices),
	}
	n.status.Streams = make([]wire.Stream, s.Streams())
	n.ahead.enabled, n.ahead.slot = s.RRHs[index].BuiltIn(), -1
	return n, nil
}

func (n *node) attach(conn *transport.Conn, clock timing.Clock) {
	n.port = endpoint.New(endpoint.Config{Scenario: n.scenario, Budget: n.budget, RRH: n.index, Conn: conn, Clock: clock})
	n.orders.listenTo(n.port)
}

// keepTime puts the node on the real clock.
func (n *node) keepTime(conn *transport.Conn, clock *timing.Real) {
	n.attach(conn, clock)
	n.pace = endpoint.NewRealPace(clock, 0)
}

// follow puts the node on the BBU's virtual clock.
func (n *node) follow(conn *transport.Conn) error {
	follower := endpoint.NewFollower(n.grid, n.stop.Load)
	n.attach(conn, follower)
	n.pace = follower
	return follower.Follow(n.port)
}

// run is the slot loop. After the last slot it idles until it is stopped.
func (n *node) run(thread *host.Thread, start mgmt.Start) error {
	defer n.finish()
	slot, slots := timing.Slot(0), start.Slots
	n.spell = spell{due: n.pace.Now(), worked: n.pace.Worked()}
	if start.Underway {
		slot = max(n.grid.At(n.pace.Now()), 0)
		n.status.Skipped, n.status.SkipCause = int(slot), wire.CausePeer
		n.skipRun[wire.CausePeer] = int(slot)
	}
	for ; ; slot++ {
		if err := n.prepare(thread, slot, slots); err != nil {
			return err
		}
		thread.Idle()
		n.await(slot)
		if err := n.pace.Err(); n.stop.Load() || errors.Is(err, endpoint.ErrStopped) {
			return nil
		} else if err != nil {
			return err
		}
		if slot >= slots {
			continue
		}
		if err := n.step(slot); err != nil {
			return err
		}
		// A long stall skips many slots in no time, and counts once.
		if n.status.Skipped <= 1 {
			thread.Woke(n.status.Overran == wire.CauseCompute || n.status.Times.Woke > n.scenario.Timing.Slot/2)
		}
		n.share(false)
	}
}

// prepare makes a simulated slot's samples while the slot is on the air, when its phases and
// powers are settled. A real radio has its samples by the slot's end too, and simulating them
// is the emulator's own work, which does not belong in the latency.
func (n *node) prepare(thread *host.Thread, slot, slots timing.Slot) (err error) {
	if !n.ahead.enabled || slot >= slots || n.status.Skipped > 0 {
		return nil
	}
	// Another RRH may still have the last slot to send, and the BBU the one before to decode.
	thread.GiveWay()
	defer thread.Resume()
	n.orders.advanceAir(slot)
	n.ahead.slot, n.ahead.power = slot, n.orders.powers.current.id
	n.ahead.taken, err = n.radio.capture(slot, n.orders)
	return err
}

func (n *node) capture(slot timing.Slot) (capture, error) {
	if n.ahead.slot == slot {
		n.status.Power = n.ahead.power
		return n.ahead.taken, nil
	}
	n.status.Power = n.orders.powers.current.id
	return n.radio.capture(slot, n.orders)
}

const leadIn = 30 // slots

// await sleeps until a slot's end, in naps.
func (n *node) await(slot timing.Slot) {
	end := n.grid.End(slot)
	n.status.Overran = wire.NoCause
	if now := n.pace.Now(); now > end {
		n.status.Overran = n.spell.cause(now, n.spellWork.Note(n.period(slot), n.pace.Worked()-n.spell.worked))
	}
	if pace, isReal := n.pace.(*endpoint.RealPace); isReal {
		nap := endpoint.Nap(n.scenario.Timing.Scale)
		for end.Sub(pace.Now()) > 2*nap {
			if pace.SleepUntil(pace.Now().Add(nap)); n.stop.Load() {
				return
			}
		}
		// After a long sleep a core wakes slowly, so the loop finds its stride before the first slot.
		for lead := timing.Slot(-leadIn); slot == 0 && lead < 0; lead++ {
			pace.SleepUntil(n.grid.End(lead))
		}
	}
	n.pace.SleepUntil(end)
	if n.status.Overran == wire.NoCause {
		worked := n.pace.Worked()
		n.spellWork.Note(n.period(slot), worked-n.spell.worked)
		n.spell = spell{due: end, worked: worked}
	}
}

// period counts the cycles of sounding, each of which brings the same work.
func (n *node) period(slot timing.Slot) int64 { return int64(slot) / int64(n.compressor.sweep.Cycle) }

// share publishes the counters now and then, unless they are being read.
func (n *node) share(final bool) {
	now := host.Uptime()
	if final {
		n.sharing.Lock()
	} else if now < n.nextShare || !n.sharing.TryLock() {
		return
	}
	n.counters.Port, n.counters.Skipping = n.port.Tally(), n.status.SkipCause
	n.shared, n.nextShare = n.counters, now+100*time.Millisecond
	n.sharing.Unlock()
}

func (n *node) snapshot() mgmt.Counters {
	n.sharing.Lock()
	defer n.sharing.Unlock()
	return n.shared
}

// finish counts what is still on the downlink.
func (n *node) finish() {
	n.port.Deliver(timing.Never, func(*endpoint.Arrival) {})
	n.share(true)
}

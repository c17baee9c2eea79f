package rrh

import (
	"context"
	"errors"
	"sync/atomic"

	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/node/rrhsetup"
	"cranemu/internal/phy/flat"
	"cranemu/internal/sys/host"
	"cranemu/rrh/internal/compress"
	"cranemu/rrh/internal/control"
	"cranemu/rrh/internal/radio"
	"cranemu/timing"
)

// loop is a radio head during one run. Only stop and snapshot are shared between goroutines.
type loop struct {
	setup  *rrhsetup.Config
	grid   timing.Grid
	pace   node.Pace
	link   *endpoint.Endpoint
	uplink uplink

	radio      radio.Radio
	deviceLog  *radio.Log
	commands   *control.Commands
	compressor *compress.Compressor
	// prepared is a simulated slot that was made while it was on the air.
	prepared preparedSlot

	status   wire.Status // of the slot at hand
	skips    skipRun
	late     lateness
	counters mgmt.Counters

	stop     atomic.Bool
	snapshot node.Snapshot[mgmt.Counters]
}

func openLoop(ctx context.Context, setup *rrhsetup.Config, record string) (*loop, error) {
	l := &loop{setup: setup, grid: setup.Timing.Slots, deviceLog: new(radio.Log)}
	var err error
	l.radio, err = radio.Open(ctx, radio.Config{
		Radio:  setup.Radio,
		Index:  setup.Index,
		Cell:   setup.Cell,
		Timing: setup.Timing,
		Record: record,
		Log:    l.deviceLog,
	})
	if err != nil {
		return nil, err
	}
	format := setup.Budget.Config().Format
	l.commands = control.New(control.Config{RRH: setup.Index, Cell: setup.Cell, Slots: l.grid, Format: format})
	l.compressor = compress.New(compress.Config{
		Cell:          setup.Cell,
		Budget:        setup.Budget,
		Estimator:     flat.NewReferences(setup.Radio.Signal),
		SlowShifter:   setup.Radio.SoundsInSlots(),
		SweepFinished: l.deviceLog.CountSweep,
	})
	l.status.Streams = make([]wire.Stream, setup.Cell.Streams)
	l.prepared.slot = -1
	return l, nil
}

func (l *loop) attach(socket *endpoint.Socket, clock timing.Clock, pace node.Pace) {
	l.pace = pace
	l.link = endpoint.New(l.setup.Link, endpoint.Options{Side: endpoint.AtRRH, Socket: socket, Clock: clock})
	l.uplink = newUplink(l.setup, l.link)
	l.commands.ListenTo(l.link)
}

func (l *loop) useRealClock(socket *endpoint.Socket, clock *timing.Real) {
	l.attach(socket, clock, node.NewRealPace(clock, 0))
}

func (l *loop) useVirtualClock(socket *endpoint.Socket) error {
	follower := new(node.Follower)
	l.attach(socket, follower, follower)
	return follower.Follow(l.link, l.stop.Load)
}

// run is the slot loop. After the last slot it idles until it is stopped.
func (l *loop) run(thread *host.Thread, start mgmt.Start) error {
	defer l.finish()
	var slot timing.Slot
	if start.Underway {
		slot = max(l.grid.At(l.pace.Now()), 0)
		l.skips.add(wire.CausePeer, int(slot))
	}
	for ; ; slot++ {
		if slot < start.Slots {
			if err := l.prepare(thread, slot); err != nil {
				return err
			}
		}
		thread.Idle()
		l.awaitEnd(slot)
		err := l.pace.Err()
		if l.stop.Load() || errors.Is(err, endpoint.ErrStopped) {
			return nil
		}
		if err != nil {
			return err
		}
		if slot >= start.Slots {
			continue
		}
		if err := l.process(slot); err != nil {
			return err
		}
		// A long stall skips many slots in no time, and counts once.
		if l.skips.count <= 1 {
			thread.Woke(l.status.Overran == wire.CauseCompute || l.status.Times.Woke > l.setup.Timing.Slot()/2)
		}
		l.snapshot.Refresh(l.copyCounters)
	}
}

// warmUpSlots is for how many empty slots the loop wakes before the first, to warm the core.
const warmUpSlots = 30

// awaitEnd sleeps until a slot has left the air.
func (l *loop) awaitEnd(slot timing.Slot) {
	end := l.grid.End(slot)
	l.status.Overran = l.late.beforeWait(end)
	defer l.late.afterWait()
	if _, isReal := l.pace.(*node.RealPace); isReal {
		longest := l.setup.Timing.LongestSleep()
		for end.Sub(l.pace.Now()) > 2*longest {
			l.pace.SleepUntil(l.pace.Now().Add(longest))
			if l.stop.Load() {
				return
			}
		}
		for empty := timing.Slot(-warmUpSlots); slot == 0 && empty < 0; empty++ {
			l.pace.SleepUntil(l.grid.End(empty))
		}
	}
	l.pace.SleepUntil(end)
}

func (l *loop) copyCounters(counters *mgmt.Counters) {
	*counters = l.counters
	counters.Link = l.link.Counters()
	counters.Skipping = l.late.lastWord(&l.skips, l.setup.Timing.Slot())
}

// finish counts what is still on the downlink.
func (l *loop) finish() {
	l.link.Deliver(timing.Never, func(*endpoint.Arrival) {})
	l.snapshot.Use(l.copyCounters)
}

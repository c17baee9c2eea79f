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
	"cranemu/internal/phy"
	"cranemu/internal/phy/flat"
	"cranemu/internal/phy/pusch"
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

	radio     radio.Radio
	deviceLog *radio.Log
	commands  *control.Commands
	// One of these two is nil.
	compressor *compress.Compressor
	answerer   *answerer
	// prepared is a simulated slot that was made while it was on the air.
	prepared preparedSlot
	// sending is the last slot whose bursts have all gone out so far.
	sending timing.Slot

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
	commands := control.Config{RRH: setup.Index, Cell: setup.Cell, Slots: l.grid, Format: setup.Budget.Config().Format}
	if setup.Cell.Requested {
		l.answerer = newAnswerer(setup.Exchange)
		commands.TakeRequest = l.answerer.takeRequest
	} else if l.compressor, err = newCompressor(setup, l.deviceLog); err != nil {
		return nil, errors.Join(err, l.radio.Close())
	}
	l.commands = control.New(commands)
	l.status.Streams = make([]wire.Stream, setup.Cell.Streams)
	l.prepared.slot = -1
	l.sending = -1
	return l, nil
}

func newCompressor(setup *rrhsetup.Config, log *radio.Log) (*compress.Compressor, error) {
	estimator, err := newEstimator(setup)
	if err != nil {
		return nil, err
	}
	return compress.New(compress.Config{
		Cell:          setup.Cell,
		Budget:        setup.Budget,
		Estimator:     estimator,
		SlowShifter:   setup.Radio.SoundsInSlots(),
		SweepFinished: log.CountSweep,
	}), nil
}

// newEstimator returns nil for a signal that has nothing to measure the channel by.
func newEstimator(setup *rrhsetup.Config) (phy.CSIEstimator, error) {
	switch {
	case setup.Radio.NR == nil:
		return flat.NewReferences(setup.Radio.Signal), nil
	case !setup.Cell.HasCSI():
		return nil, nil
	default:
		return pusch.NewSounding(setup.Radio.NR)
	}
}

func (l *loop) attach(socket *endpoint.Socket, clock timing.Clock, pace node.Pace) {
	l.pace = pace
	l.link = endpoint.New(l.setup.Link, endpoint.Options{Side: endpoint.AtRRH, Socket: socket, Clock: clock})
	l.uplink = newUplink(l.setup, l.link)
	l.commands.ListenTo(l.link)
	if l.answerer != nil {
		l.answerer.link = l.link
	}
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
		err := l.followSlot(slot, slot < start.Slots)
		if errors.Is(err, endpoint.ErrStopped) {
			return nil
		}
		if err != nil {
			return err
		}
		if slot >= start.Slots {
			continue
		}
		// A long stall skips many slots in no time, and counts once.
		if l.skips.count <= 1 {
			thread.Woke(l.status.Overran == wire.CauseCompute || l.status.Times.Woke > l.setup.Timing.Slot()/2)
		}
		l.snapshot.Refresh(l.copyCounters)
	}
}

// followSlot wakes at the end of each of a slot's bursts, and sends it if the slot is part of the run.
func (l *loop) followSlot(slot timing.Slot, inRun bool) error {
	for index := range l.setup.Cell.Grid.Bursts() {
		b := l.burstOf(slot, index)
		l.awaitEnd(b)
		if l.stop.Load() {
			return endpoint.ErrStopped
		}
		if err := l.pace.Err(); err != nil {
			return err
		}
		if inRun {
			if err := l.process(b); err != nil {
				return err
			}
		}
	}
	return nil
}

// warmUpSlots is for how many empty slots the loop wakes before the first, to warm the core.
const warmUpSlots = 30

// awaitEnd sleeps until a burst has left the air.
func (l *loop) awaitEnd(b burst) {
	end := b.end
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
		for empty := timing.Slot(-warmUpSlots); b.slot == 0 && b.first && empty < 0; empty++ {
			l.pace.SleepUntil(l.grid.End(empty))
		}
	}
	l.pace.SleepUntil(end)
}

func (l *loop) copyCounters(counters *mgmt.Counters) {
	*counters = l.counters
	counters.Link = l.link.Counters()
	if l.answerer != nil {
		own := &l.answerer.Counters
		counters.T2a, counters.Ta3, counters.Saturated = own.T2a, own.Ta3, own.Saturated
	}
	counters.Skipping = l.late.lastWord(&l.skips, l.setup.Timing.Slot())
}

// finish counts what is still on the downlink.
func (l *loop) finish() {
	l.link.Deliver(timing.Never, func(*endpoint.Arrival) {})
	l.snapshot.Use(l.copyCounters)
}

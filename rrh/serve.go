package rrh

import (
	"context"
	"time"

	"cranemu/internal/node"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/sys/host"
)

// The round trips that measure the clock's offset: at the start, and from then on.
const firstRoundTrips, laterRoundTrips = 16, 4

// serve runs the slot loop on its own thread. Beside it, it keeps the clock and reports to the BBU.
func serve(ctx context.Context, l *loop, client *mgmt.Client, config *Config) error {
	setup := l.setup
	request := host.SchedulingRequest{OwnsProcess: config.OwnsProcess, Turn: setup.Index, Peers: setup.Cell.RRHs}
	if setup.Cell.NR {
		// The BBU needs most of a core, and would starve the simulation of an RRH that was pinned beside it.
		request.Peers = 0
	}
	var synchroniser *mgmt.Synchroniser
	interval := time.Second
	if client.Start.Virtual {
		if err := l.useVirtualClock(client.Socket); err != nil {
			return err
		}
		request.Parks = true
	} else {
		synchroniser = mgmt.NewSynchroniser(client, setup.Clock)
		synchroniser.Measure(firstRoundTrips)
		l.useRealClock(client.Socket, synchroniser.Clock)
		interval = synchroniser.Interval()
		request.RealTime = config.OwnsProcess
		request.Priority = config.Priority
		request.CPUs = config.CPUs
		board := host.OpenBoard(client.Start.Board, setup.Cell.RRHs+1)
		defer board.Close()
		request.Seat = board.Seat(setup.Index)
	}
	if err := l.radio.Start(l.pace, client.Start.Virtual); err != nil {
		return err
	}

	meter, stopped := node.StartLoop(request, func(thread *host.Thread) error {
		l.late = newLateness(l.pace, node.NewWitness(l.pace, thread))
		defer l.late.Close()
		return l.run(thread, client.Start)
	})
	report := func() {
		status := mgmt.Status{Usage: meter.Read(), Device: l.deviceLog.Read(), Held: l.deviceLog.TakeHeld()}
		l.snapshot.Use(func(counters *mgmt.Counters) { status.Counters = *counters })
		if synchroniser != nil {
			status.Clock = synchroniser.Estimate
		}
		client.Report(&status)
	}
	report()
	defer report()

	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	var steering <-chan time.Time
	if setup.Radio.Live() {
		steering = time.Tick(mgmt.SpareInterval)
	}
	for ticks := 0; ; {
		select {
		case err := <-stopped:
			return err
		case <-client.Over():
		case <-ctx.Done():
		case <-steering:
			if spare, known := l.deviceLog.Spare(); known {
				client.ReportSpare(spare)
			}
			continue
		case <-ticker.C:
			ticks++
			if synchroniser != nil {
				synchroniser.Measure(laterRoundTrips)
			}
			if ticks%int(time.Second/interval) == 0 {
				report()
			}
			continue
		}
		l.stop.Store(true)
		return <-stopped
	}
}

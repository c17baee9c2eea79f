// Package bbu is the baseband unit. It gathers each slot's streams, combines and scores them,
// and steers the radio heads: filters, widths and powers each slot, and phases each frame.
//
// It knows only what crossed the fronthaul, and never sees the true channel. It derives the
// users' symbols from the seed, but only to score its own output.
package bbu

import (
	"context"
	"errors"
	"fmt"
	"time"

	"cranemu/fronthaul/endpoint"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/host"
	"cranemu/internal/tool/budget"
	"cranemu/timing"
)

// Options describe a run.
type Options struct {
	Scenario *scenario.Scenario
	Slots    timing.Slot
	// Warmup is how many slots are left out of the rates.
	Warmup  timing.Slot
	Virtual bool
	// Listen is the address of the management port.
	Listen string
	// Interface carries raw Ethernet. If empty, it is the one on which an RRH calls.
	Interface string
	RealTime  host.Wish

	// Folder takes the packet capture and the trace, where they are asked for.
	Folder         string
	Capture, Trace bool

	// Listening gets the address at which RRHs can join.
	Listening func(address string)
	// Notify hears of each RRH that comes or goes.
	Notify func(string)
	// Progress gets the report so far, twice a second, with the slots, latency and rates alone.
	// If Detailed is set, it gets the whole report once a second.
	Progress func(*report.Report)
	Detailed bool
}

// leadTime lets every RRH hear of the start before it comes.
const leadTime = 100 * time.Millisecond

// ErrNotStarted means that a run was stopped while it waited for its RRHs.
var ErrNotStarted = errors.New("stopped before all RRHs had joined")

// Run waits for the RRHs and runs the slots. If ctx ends first, it reports those that ran.
// It may return a report beside an error, as when a capture could not be written.
func Run(ctx context.Context, options Options) (*report.Report, error) {
	s := options.Scenario
	files, err := createFiles(options)
	if err != nil {
		return nil, err
	}
	defer files.discard()
	server, err := mgmt.Listen(options.Listen, options.Interface, s, options.Virtual, options.Notify)
	if err != nil {
		return nil, err
	}
	defer server.Close()
	options.Listening(server.Address())
	n := newNode(options, budget.New(s), files.sinks())
	if !options.Virtual {
		host.TouchMemory()
	}
	if server.AwaitAll(ctx) != nil {
		n.journal.Close()
		return nil, ErrNotStarted
	}

	start := mgmt.Start{Zero: time.Now().Add(leadTime), Virtual: options.Virtual, Slots: options.Slots}
	tap, err := files.startCapture(options, start.Zero)
	if err != nil {
		n.journal.Close()
		return nil, err
	}
	clock, wish := n.connect(server.Seats, start, tap), options.RealTime
	if options.Virtual {
		wish = host.Wish{}
	} else if wish.Priority > 1 {
		wish.Priority-- // an RRH's send is short, and every stage after it waits for it
	}
	meter, stopped := mgmt.StartLoop(wish, n.run)
	account := accountant{node: n, server: server, meter: meter, started: start.Zero}
	server.Begin(start, clock)
	defer context.AfterFunc(ctx, func() { n.stop.Store(true) })()

	runErr := account.follow(stopped)
	for _, r := range n.remotes {
		r.stayed = !r.seat.Gone()
	}
	server.End(n.oldest == options.Slots)
	n.finish()
	result := account.report(true)
	if runErr != nil {
		runErr = fmt.Errorf("the run failed: %w", runErr)
	}
	return result, errors.Join(runErr, files.commit(result))
}

// connect gives the node its ports and its clock, which it returns if that is the real one.
func (n *node) connect(seats []*mgmt.Seat, start mgmt.Start, tap endpoint.Tap) (wall *timing.Real) {
	var clock timing.Clock
	var leader *endpoint.Leader
	if start.Virtual {
		var gone []func() bool
		for _, seat := range seats {
			gone = append(gone, seat.Gone)
		}
		leader = endpoint.NewLeader(n.grid, start.Slots, gone)
		clock, n.pace = leader, leader
	} else {
		wall = timing.NewReal(start.Zero, n.scenario.Timing.Scale)
		clock, n.pace = wall, endpoint.NewRealPace(wall, len(seats))
	}
	for i, seat := range seats {
		r := n.remotes[i]
		r.seat, r.take = seat, func(a *endpoint.Arrival) { n.take(r, a) }
		r.port = endpoint.New(endpoint.Config{
			Scenario: n.scenario, Budget: n.budget, RRH: i, AtBBU: true, Conn: seat.Conn, Clock: clock,
			Tap: tap, Lost: func(slot timing.Slot) { n.noteLoss(r, slot) },
		})
		if leader != nil {
			leader.Ports = append(leader.Ports, r.port)
		}
	}
	return wall
}

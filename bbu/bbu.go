// Package bbu is the baseband unit. It reassembles each slot's streams, decodes and scores them,
// and controls the radio heads: filters, widths and powers each slot, and phases each frame.
//
// It knows only what crossed the fronthaul, and never sees the true channel. It derives what the
// users sent from the seed, but only to score its own output.
package bbu

import (
	"context"
	"errors"
	"fmt"
	"time"

	"cranemu/internal/node"
	"cranemu/internal/node/bbusetup"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/sys/host"
	"cranemu/timing"
)

// Setup is the baseband unit's part of a scenario. It comes from cranemu.Scenario.BBU.
type Setup = bbusetup.Sealed

// Config describes a run. It may gain fields, so write its literals with keys.
type Config struct {
	// Slots is the length of the run. The first Warmup of them are left out of the rates.
	Slots, Warmup timing.Slot
	// Virtual runs as fast as it can, with the same result for the same seed.
	Virtual bool
	// Listen is the HOST[:PORT] at which RRHs join. The default is loopback, on the usual port.
	Listen string
	// Interface carries raw Ethernet. If empty, it is the one on which an RRH calls.
	Interface string

	// Folder takes the packet capture and the trace, where they are asked for.
	Folder         string
	Capture, Trace bool

	// Listening, if set, gets the address at which RRHs can join.
	Listening func(address string)
	// Notify, if set, is told of each RRH that comes or goes.
	Notify func(string)
	// Progress, if set, gets the slots, latency and rates so far, twice a second.
	// With DetailedProgress it gets the whole report, once a second.
	Progress         func(*Report)
	DetailedProgress bool

	// OwnsProcess lets the BBU tune the Go runtime and lock the process's memory.
	OwnsProcess bool
	// Priority is the RRHs' FIFO priority, and CPUs are the cores to run on. Both need OwnsProcess.
	Priority int
	CPUs     []int
}

func (c *Config) check(setup *bbusetup.Config) error {
	switch {
	case setup == nil:
		return errors.New("bbu: the Setup is empty; take one from cranemu.Scenario.BBU")
	case c.Slots < 1 || c.Slots > setup.Timing.Slots.At(timing.Never/4):
		return fmt.Errorf("bbu: Slots is %d, and must be from 1 to %d", c.Slots, setup.Timing.Slots.At(timing.Never/4))
	case c.Warmup < 0 || c.Warmup >= c.Slots:
		return fmt.Errorf("bbu: Warmup is %d, and must be from 0 to %d", c.Warmup, c.Slots-1)
	case (c.Capture || c.Trace) && c.Folder == "":
		return errors.New("bbu: Capture and Trace need a Folder")
	}
	return nil
}

func (c *Config) scheduling() host.SchedulingRequest {
	request := host.SchedulingRequest{OwnsProcess: c.OwnsProcess}
	if c.OwnsProcess && !c.Virtual {
		request.RealTime = true
		request.CPUs = c.CPUs
		// An RRH's send is short, and every stage after it waits for it, so RRHs go first.
		request.Priority = max(c.Priority-1, min(c.Priority, 1))
	}
	return request
}

// leadTime lets every RRH learn of the start before it comes.
const leadTime = 100 * time.Millisecond

// ErrNotStarted means that a run was stopped while it waited for its RRHs.
var ErrNotStarted = errors.New("stopped before all RRHs had joined")

// Run waits for the RRHs and runs the slots. If ctx ends first, it reports those that ran.
// It may return a report beside an error, as when a capture could not be written.
func Run(ctx context.Context, setup Setup, config Config) (*Report, error) {
	own := bbusetup.Open(setup)
	if err := config.check(own); err != nil {
		return nil, err
	}
	files, err := createFiles(own, &config)
	if err != nil {
		return nil, err
	}
	defer files.discard()
	server, err := listen(own, &config)
	if err != nil {
		return nil, err
	}
	defer server.Close()
	l, err := newLoop(own, &config, files.sinks())
	if err != nil {
		return nil, err
	}
	if !config.Virtual && config.OwnsProcess {
		host.TouchMemory()
	}
	if server.AwaitAll(ctx) != nil {
		l.journal.Close()
		return nil, ErrNotStarted
	}

	start := mgmt.Start{Zero: server.FirstZero(time.Now().Add(leadTime)), Virtual: config.Virtual, Slots: config.Slots}
	tap, err := files.startCapture(own, &config, start.Zero)
	if err != nil {
		l.journal.Close()
		return nil, err
	}
	clock := l.connect(server.Peers, start, tap)
	request := config.scheduling()
	if !config.Virtual {
		board := host.NewBoard(len(own.RRHs) + 1)
		defer board.Close()
		start.Board = board.Name()
		request.Seat = board.Seat(len(own.RRHs))
	}
	meter, stopped := node.StartLoop(request, l.runMetered)
	reporter := newReporter(l, server, meter, start)
	server.OnHeld(l.journal.AddHeld)
	server.Begin(start, clock)
	defer context.AfterFunc(ctx, func() { l.stop.Store(true) })()

	runErr := reporter.showProgress(&config, stopped)
	if runErr != nil {
		runErr = fmt.Errorf("the run failed: %w", runErr)
	}
	l.attributor.NoteWhoStayed()
	server.End(l.slots.Done())
	l.finish()
	result := reporter.report(true)
	fileErr := files.commit(result)
	public, err := publish(result, own.Limits)
	return public, errors.Join(runErr, fileErr, err)
}

func listen(setup *bbusetup.Config, config *Config) (*mgmt.Server, error) {
	notify := config.Notify
	if notify == nil {
		notify = func(string) {}
	}
	address := setup.Management.Address(config.Listen)
	server, err := mgmt.Listen(setup.Management, address, config.Interface, config.Virtual, notify)
	if err == nil && config.Listening != nil {
		config.Listening(server.Address())
	}
	return server, err
}

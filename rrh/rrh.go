// Package rrh is the radio head. Each slot it reads its chains, estimates the effective channel,
// filters and quantizes as the BBU has planned, and sends the result.
package rrh

import (
	"context"
	"errors"
	"fmt"
	"time"

	"cranemu/internal/node/mgmt"
	"cranemu/internal/node/rrhsetup"
)

// Setup is one radio head's part of a scenario. It comes from cranemu.Scenario.RRH.
type Setup = rrhsetup.Sealed

// Config says how to run a radio head. It may gain fields, so write its literals with keys.
type Config struct {
	// BBU is the HOST[:PORT] at which the BBU listens. The default is loopback, on the usual port.
	BBU string
	// Interface carries raw Ethernet. If empty, it is the one on which the BBU is reached.
	Interface string
	// Once ends the radio head with its first run, however that ends.
	Once bool
	// Record names a SigMF recording of the chains. It is of one run, which is then the last.
	Record string
	// Notify, if set, is told when the RRH joins a run and when it waits for one.
	Notify func(string)

	// OwnsProcess lets the RRH tune the Go runtime and lock the process's memory.
	OwnsProcess bool
	// Priority is the FIFO priority to ask for, and CPUs are the cores to run on. Both need OwnsProcess.
	Priority int
	CPUs     []int
}

func (c *Config) notify(format string, args ...any) {
	if c.Notify != nil {
		c.Notify(fmt.Sprintf(format, args...))
	}
}

// ErrRefused means that the BBU will not work with this RRH as it is set up.
var ErrRefused = mgmt.ErrRefused

// retryPause lies between two tries to reach the BBU.
const retryPause = 200 * time.Millisecond

// Run serves the BBU until it completes a run or ctx ends. It waits for a BBU that is not there
// yet, or that goes away.
func Run(ctx context.Context, setup Setup, config Config) error {
	own := rrhsetup.Open(setup)
	if own == nil {
		return errors.New("rrh: the Setup is empty; take one from cranemu.Scenario.RRH")
	}
	if own.Cell.NR && config.Record != "" {
		return errors.New("rrh: Record is for the flat waveform")
	}
	if own.Serve != nil {
		return lendChains(ctx, own)
	}
	config.BBU = own.Management.Address(config.BBU)
	for first := true; !isStopped(ctx); first = false {
		if !first {
			config.notify("waiting for the BBU at %s", config.BBU)
		}
		if done, err := serveOneRun(ctx, own, &config, first); done || err != nil {
			return err
		}
	}
	return nil
}

// serveOneRun opens the radio, and takes part in one run. done says that no other is to follow.
func serveOneRun(ctx context.Context, setup *rrhsetup.Config, config *Config, first bool) (done bool, err error) {
	// A radio can take seconds to open, so that comes before joining.
	l, err := openLoop(ctx, setup, config.Record)
	if err != nil {
		return true, unlessStopped(ctx, err)
	}
	client, err := join(ctx, setup, config, l.deviceLog.Loop, first)
	if client == nil {
		l.radio.Close()
		return true, unlessStopped(ctx, err)
	}
	config.notify("RRH %d is serving the BBU at %s", setup.Index, config.BBU)
	if setup.Joined != nil {
		setup.Joined(client.Start.Virtual)
	}
	err = serve(ctx, l, client, config)
	client.Close()
	closeErr := l.radio.Close()
	if config.Record != "" {
		return true, errors.Join(err, closeErr)
	}
	return client.Completed() || config.Once, unlessStopped(ctx, err)
}

// join waits for the BBU. It returns no client if it is not to wait, or if ctx ends.
func join(ctx context.Context, setup *rrhsetup.Config, config *Config, loop func() *mgmt.Loop, announce bool) (*mgmt.Client, error) {
	management := setup.Management
	management.Loop = loop
	for {
		client, err := mgmt.Join(ctx, management, setup.Index, config.BBU, config.Interface)
		if !errors.Is(err, mgmt.ErrNoBBU) {
			return client, err
		}
		if config.Once || isStopped(ctx) {
			return nil, nil
		}
		if announce {
			config.notify("waiting for the BBU at %s", config.BBU)
			announce = false
		}
		select {
		case <-ctx.Done():
		case <-time.After(retryPause):
		}
	}
}

// unlessStopped drops an error that comes only from having been told to stop.
func unlessStopped(ctx context.Context, err error) error {
	if isStopped(ctx) {
		return nil
	}
	return err
}

func isStopped(ctx context.Context) bool { return ctx.Err() != nil }

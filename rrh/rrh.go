// Package rrh is the radio head. Each slot it reads its chains, estimates the effective channel,
// filters and quantizes as the BBU has planned, and sends the result.
package rrh

import (
	"context"
	"errors"
	"fmt"
	"time"

	"cranemu/internal/node/mgmt"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/host"
	"cranemu/internal/tool/budget"
)

// Options describe one radio head.
type Options struct {
	Scenario *scenario.Scenario
	Index    int
	// BBU is the address of the BBU's management port.
	BBU string
	// Interface carries raw Ethernet. If empty, it is the one on which the BBU is reached.
	Interface string
	RealTime  host.Wish
	// Once ends the radio head with its first run, however that ends.
	Once bool
	// Record names a SigMF recording of the chains. It is of one run, which is then the last.
	Record string
	// Notify hears of each meeting and parting.
	Notify func(string)
}

// Run serves the BBU until it completes a run or ctx ends. It waits for a BBU that is not there
// yet, or that goes away.
func Run(ctx context.Context, options Options) error {
	const retry = 200 * time.Millisecond
	prices := budget.New(options.Scenario)
	waiting := false
	// A radio can take seconds to open, so it stays open until it has served a run.
	var n *node
	defer func() {
		if n != nil {
			n.radio.Close()
		}
	}()
	for ctx.Err() == nil {
		var err error
		if n == nil {
			if n, err = newNode(ctx, options, prices); err != nil && ctx.Err() == nil {
				return err
			} else if err != nil {
				break
			}
		}
		completed, err := n.serve(ctx, options)
		if n.port != nil {
			closed := n.radio.Close()
			if n = nil; options.Record != "" {
				return errors.Join(err, closed)
			}
		}
		switch {
		case completed || ctx.Err() != nil || options.Once && errors.Is(err, mgmt.ErrNoBBU):
			return nil
		case options.Once || err != nil && !errors.Is(err, mgmt.ErrNoBBU):
			return err
		case err == nil || !waiting:
			options.Notify(fmt.Sprintf("waiting for the BBU at %s", options.BBU))
		}
		waiting = true
		select {
		case <-ctx.Done():
		case <-time.After(retry):
		}
	}
	return nil
}

// serve takes part in one run.
func (n *node) serve(ctx context.Context, options Options) (completed bool, err error) {
	client, err := mgmt.Join(ctx, options.BBU, options.Interface, options.Scenario, options.Index)
	if err != nil {
		return false, err
	}
	defer client.Close()
	options.Notify(fmt.Sprintf("RRH %d is serving the BBU at %s", options.Index, options.BBU))

	var sync *mgmt.Synchroniser
	interval, wish := time.Second, host.Wish{Parks: true}
	if client.Start.Virtual {
		if err := n.follow(client.Conn); err != nil {
			return false, err
		}
	} else {
		sync = mgmt.NewSynchroniser(client, options.Scenario, options.Index)
		sync.Measure(16)
		n.keepTime(client.Conn, sync.Clock)
		interval, wish = sync.Interval(), options.RealTime
	}

	if err := n.radio.start(n.pace, client.Start.Virtual); err != nil {
		return false, err
	}

	wish.Turn, wish.Peers = options.Index, len(options.Scenario.RRHs)
	meter, stopped := mgmt.StartLoop(wish, func(thread *host.Thread) error { return n.run(thread, client.Start) })
	report := func() {
		status := mgmt.Status{Counters: n.snapshot(), Usage: meter.Read(), Device: n.devices.read()}
		if sync != nil {
			status.Clock = sync.Estimate
		}
		client.Report(&status)
	}
	report()
	defer report()

	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for ticks := 1; ; ticks++ {
		select {
		case err := <-stopped:
			return false, err
		case <-ticker.C:
			if sync != nil {
				sync.Measure(4)
			}
			if ticks%int(time.Second/interval) == 0 {
				report()
			}
			continue
		case <-client.Over():
		case <-ctx.Done():
		}
		n.stop.Store(true)
		return client.Completed(), <-stopped
	}
}

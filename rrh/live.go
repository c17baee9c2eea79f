package rrh

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/cmplx"
	"time"

	"cranemu/hil"
	"cranemu/internal/device"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/phy/flat"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/timing"
)

// firstSlotWait is how long an RRH listens for the users before it joins the run without them.
const firstSlotWait = 5 * time.Second

// live is a running radio behind real shifters. The slot loop never waits for either.
type live struct {
	switcher *switcher
	frontEnd hil.FrontEnd
	received elastic
	log      *deviceLog
	stop     func()
	// turns holds each chain's phase against the first, once that has been measured.
	turns []float64
	slots int64
}

func openLive(ctx context.Context, s *scenario.Scenario, index int, log *deviceLog) (*live, error) {
	switcher, err := openSwitcher(ctx, s, index, log)
	if err != nil {
		return nil, err
	}
	spec := s.RRHs[index].FrontEnd
	frontEnd, err := device.OpenFrontEnd(ctx, spec, device.Config(s))
	if err != nil {
		return nil, errors.Join(err, switcher.Close())
	}
	listener, err := newListener(s, index, frontEnd, log)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("front end %q: %w", spec, err), frontEnd.Close(), switcher.Close())
	}
	r := &live{
		switcher: switcher, frontEnd: frontEnd, log: log, turns: make([]float64, s.Array.Chains),
		received: elastic{queue: newQueue(s, queueDepth), loop: s.Air.Loop, log: log},
	}
	r.stop = background(func(ctx context.Context) { r.listen(ctx, listener) })
	for began := time.Now(); len(r.received.full) <= s.Air.Loop && time.Since(began) < firstSlotWait && ctx.Err() == nil; {
		time.Sleep(time.Millisecond)
	}
	return r, nil
}

// background runs work in a goroutine, and returns what stops it and waits for it.
func background(work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		work(ctx)
	}()
	return func() {
		cancel()
		<-done
	}
}

func (r *live) listen(ctx context.Context, listener *listener) {
	for q := r.received.queue; ; {
		f := q.vacant()
		slot, err := listener.fill(ctx, f)
		for ; err != nil; slot, err = listener.fill(ctx, f) {
			if ctx.Err() != nil {
				return
			}
			if r.log.problem("front end: " + err.Error()); errors.Is(err, io.EOF) {
				return
			}
			time.Sleep(retryPause)
		}
		f.slot = timing.Slot(slot.Position)
		q.full <- f
	}
}

// errVirtualDevice is for a BBU that was started by hand, and did not know of the device.
var errVirtualDevice = fmt.Errorf("%w: a real device cannot follow the BBU's virtual clock", mgmt.ErrRefused)

func (r *live) start(clock timing.Clock, virtual bool) error {
	if r.switcher.clock = clock; virtual {
		return errVirtualDevice
	}
	return nil
}

func (r *live) capture(slot timing.Slot, orders *orders) (capture, error) {
	w := r.switcher
	w.poll()
	w.advance(slot, orders.phases.current)
	f := r.received.frameFor(slot)
	if f == nil {
		return capture{}, errNoSamples
	}
	taken, ended := capture{samples: f.samples, clipped: f.clipped}, w.instant(f.ended)
	if err := w.describe(&taken, ended.Add(-w.scenario.Timing.Slot-w.rrh.DeviceDelay), ended); err != nil {
		return capture{}, err
	}
	r.align(&taken)

	held := report.InMicros(max(w.grid.End(slot).Sub(ended), 0))
	r.slots++
	r.log.Lock()
	defer r.log.Unlock()
	r.log.HeldMean += (held - r.log.HeldMean) / report.Micros(r.slots)
	r.log.HeldMax = max(r.log.HeldMax, held)
	return taken, nil
}

// align takes the chains' own phases out. Behind one beam they all hear the same, noise included.
func (r *live) align(taken *capture) {
	y := taken.samples
	for c := 1; c < y.Rows; c++ {
		if taken.block == alignBlock {
			r.turns[c] = cmplx.Phase(complex128(kernel.Correlate(y.Row(c), y.Row(0))))
		}
		if r.turns[c] != 0 {
			flat.Turn(y.Row(c), y.Row(c), -r.turns[c], 0)
		}
	}
	taken.block = max(taken.block, noBlock)
}

func (r *live) Close() error {
	r.stop()
	return errors.Join(r.frontEnd.Close(), r.switcher.Close())
}

package radio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/cmplx"
	"time"

	"cranemu/hil"
	"cranemu/hil/frontends"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/phy"
	"cranemu/internal/phy/flat"
	"cranemu/internal/result/report"
	"cranemu/rrh/internal/control"
	"cranemu/timing"
)

// firstSlotWait is how long an RRH listens for the users before it joins the run without them.
const firstSlotWait = 5 * time.Second

// live is a running radio behind real shifters. The slot loop never waits for either.
type live struct {
	switcher *switcher
	frontEnd hil.FrontEnd
	received elastic
	log      *Log
	stop     func()
	// turns holds each chain's phase against the first, once that has been measured.
	turns []float64
	slots int64
}

func openLive(ctx context.Context, c *Config) (*live, error) {
	switcher, err := openSwitcher(ctx, c)
	if err != nil {
		return nil, err
	}
	spec := c.FrontEnd
	frontEnd, err := frontends.Open(ctx, spec, c.Tuning)
	if err != nil {
		return nil, errors.Join(err, switcher.Close())
	}
	slotFinder, err := newSlotFinder(c, frontEnd)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("front end %q: %w", spec, err), frontEnd.Close(), switcher.Close())
	}
	r := &live{
		switcher: switcher, frontEnd: frontEnd, log: c.Log, turns: make([]float64, c.Cell.Array.Chains),
		received: elastic{queue: newQueue(c, queueDepth), loop: c.Signal.Loop, log: c.Log},
	}
	r.stop = background(func(ctx context.Context) { r.listen(ctx, slotFinder) })
	for began := time.Now(); len(r.received.full) <= c.Signal.Loop && time.Since(began) < firstSlotWait && ctx.Err() == nil; {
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

func (r *live) listen(ctx context.Context, slotFinder *slotFinder) {
	for q := r.received.queue; ; {
		f := q.vacant()
		slot, err := slotFinder.fill(ctx, f)
		for ; err != nil; slot, err = slotFinder.fill(ctx, f) {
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

func (r *live) Start(clock timing.Clock, virtual bool) error {
	if r.switcher.clock = clock; virtual {
		return errVirtualDevice
	}
	return nil
}

func (r *live) Capture(slot timing.Slot, air control.Air) (Capture, error) {
	w := r.switcher
	w.poll()
	w.advance(slot, air)
	f := r.received.bufferFor(slot)
	if f == nil {
		return Capture{}, ErrNoSamples
	}
	capture, ended := Capture{Samples: f.samples, Clipped: f.clipped}, w.instant(f.ended)
	if err := w.describe(&capture, ended.Add(-w.config.Timing.Slot()-w.config.DeviceDelay), ended); err != nil {
		return Capture{}, err
	}
	r.align(&capture)

	held := report.InMicros(max(w.grid.End(slot).Sub(ended), 0))
	r.slots++
	r.log.Lock()
	defer r.log.Unlock()
	r.log.HeldMean += (held - r.log.HeldMean) / report.Micros(r.slots)
	r.log.HeldMax = max(r.log.HeldMax, held)
	return capture, nil
}

// align takes the chains' own phases out. Behind one beam they all hear the same, noise included.
func (r *live) align(capture *Capture) {
	y := capture.Samples
	for c := 1; c < y.Rows; c++ {
		if capture.Block == alignBlock {
			r.turns[c] = cmplx.Phase(complex128(kernel.Correlate(y.Row(c), y.Row(0))))
		}
		if r.turns[c] != 0 {
			flat.Turn(y.Row(c), y.Row(c), -r.turns[c], 0)
		}
	}
	capture.Block = max(capture.Block, phy.NoBlock)
}

func (r *live) Close() error {
	r.stop()
	return errors.Join(r.frontEnd.Close(), r.switcher.Close())
}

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
	"cranemu/internal/node"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/phy/flat"
	"cranemu/internal/result/report"
	"cranemu/internal/sys/host"
	"cranemu/phaseshifter"
	"cranemu/rrh/internal/control"
	"cranemu/timing"
)

const (
	// firstSlotWait is how long an RRH listens for the users before it joins the run without them.
	firstSlotWait = 5 * time.Second
	// heldSlots is several times the slots between two reports to the BBU.
	heldSlots = 1 << 14
	// The run's clock is asked to move by at most longestCourse slots at a time, and by at least one in finestCourse.
	longestCourse, finestCourse = 4, 16
)

// live is a running radio behind real shifters. The slot loop never waits for either.
type live struct {
	switcher *switcher
	frontEnd hil.FrontEnd
	received elastic
	log      *Log
	stop     func()
	// turns holds each chain's phase against the first, once that has been measured.
	turns []float64
	// captured counts the slots so far.
	captured int64
}

func openLive(ctx context.Context, c *Config) (*live, error) {
	switcher, err := openSwitcher(ctx, c)
	if err != nil {
		return nil, err
	}
	frontEnd, err := frontends.Open(ctx, c.FrontEnd, c.Tuning)
	if err != nil {
		return nil, errors.Join(err, switcher.Close())
	}
	finder, err := newSlotFinder(c, frontEnd)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("front end %q: %w", c.FrontEnd, err), frontEnd.Close(), switcher.Close())
	}
	r := newLive(c, switcher)
	r.frontEnd = frontEnd
	r.stop = background(func(ctx context.Context) { r.listen(ctx, finder) })
	r.awaitCadence(ctx)
	return r, nil
}

func newLive(c *Config, switcher *switcher) *live {
	c.Log.held, c.Log.taken = make([]node.Held, 0, heldSlots), make([]node.Held, 0, heldSlots)
	return &live{switcher: switcher, received: newElastic(c), log: c.Log, turns: make([]float64, c.Cell.Array.Chains)}
}

// awaitCadence waits until it is known when the slots come.
func (r *live) awaitCadence(ctx context.Context) {
	giveUp := time.Now().Add(firstSlotWait)
	for !r.received.cadence.steady.Load() && time.Now().Before(giveUp) && ctx.Err() == nil {
		time.Sleep(time.Millisecond)
	}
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

// listen queues the slots that the front end delivers, and outlasts its failures.
func (r *live) listen(ctx context.Context, finder *slotFinder) {
	for {
		buffer := r.received.vacant()
		slot, err := finder.fill(ctx, buffer)
		for err != nil {
			if ctx.Err() != nil {
				return
			}
			r.log.problem("front end: " + err.Error())
			if errors.Is(err, io.EOF) {
				return
			}
			time.Sleep(retryPause)
			slot, err = finder.fill(ctx, buffer)
		}
		r.deliver(buffer, slot.Position, host.Uptime())
	}
}

// deliver queues a slot that has just come.
func (r *live) deliver(buffer *slotBuffer, position int, now time.Duration) {
	cadence := r.received.cadence
	number := cadence.add(position, buffer.ended, now)
	buffer.slot = number
	r.received.full <- buffer

	untilNeeded := time.Duration(float64(r.needed(0)) * r.switcher.config.Timing.Scale)
	r.log.Lock()
	defer r.log.Unlock()
	r.log.loopBegins = r.received.wanted(number-timing.Slot(position)) - untilNeeded
	r.log.loopPeriod = cadence.length(cadence.loop)
}

// needed returns when the slot loop asks for a slot.
func (r *live) needed(slot timing.Slot) timing.Instant {
	return r.switcher.config.Cell.Grid.BurstEnd(r.switcher.grid, slot, 0)
}

// errVirtualDevice is for a BBU that was started by hand, and did not know of the device.
var errVirtualDevice = fmt.Errorf("%w: a real device cannot follow the BBU's virtual clock", mgmt.ErrRefused)

func (r *live) Start(clock timing.Clock, virtual bool) error {
	r.switcher.clock = clock
	if virtual {
		return errVirtualDevice
	}
	return nil
}

func (r *live) Capture(slot timing.Slot, air control.Air) (Capture, error) {
	s := r.switcher
	s.poll()
	s.advance(slot, air)
	buffer := r.received.bufferFor(slot, s.uptime(r.needed(slot)))
	r.noteSpare(slot)
	if buffer == nil {
		return Capture{}, ErrNoSamples
	}
	capture := Capture{Samples: buffer.samples, Clipped: buffer.clipped, Granted: true}
	ended := s.instant(buffer.ended)
	earliestStart := ended.Add(-s.config.Timing.Slot() - s.config.DeviceDelay)
	if err := s.describe(&capture, earliestStart, ended); err != nil {
		return Capture{}, err
	}
	r.align(&capture)

	r.noteHeld(node.Held{Slot: slot, Time: max(s.grid.End(slot).Sub(ended), 0)})
	return capture, nil
}

func (r *live) noteSpare(slot timing.Slot) {
	if !r.received.started {
		return
	}
	pace := r.switcher.config.Timing
	spare := time.Duration(float64(r.received.spare) / pace.Scale)
	if spare.Abs() < pace.Slot()/finestCourse {
		spare = 0
	}
	r.log.Lock()
	defer r.log.Unlock()
	r.log.spare = mgmt.Spare{Time: min(max(spare, -longestCourse*pace.Slot()), longestCourse*pace.Slot()), At: r.needed(slot)}
}

func (r *live) noteHeld(slot node.Held) {
	held := report.InMicros(slot.Time)
	r.captured++
	r.log.Lock()
	defer r.log.Unlock()
	if len(r.log.held) < cap(r.log.held) {
		r.log.held = append(r.log.held, slot)
	}
	r.log.HeldMean += (held - r.log.HeldMean) / report.Micros(r.captured)
	r.log.HeldMax = max(r.log.HeldMax, held)
}

// align takes the chains' own phases out. Behind one beam they all hear the same, noise included.
func (r *live) align(capture *Capture) {
	samples := capture.Samples
	for chain := 1; chain < samples.Rows; chain++ {
		row := samples.Row(chain)
		if capture.Chains == Reference && r.switcher.config.Cell.Array.Wiring == phaseshifter.Full {
			r.turns[chain] = cmplx.Phase(complex128(kernel.Correlate(row, samples.Row(0))))
		}
		if r.turns[chain] != 0 {
			flat.Rotate(row, row, -r.turns[chain], 0)
		}
	}
}

func (r *live) Close() error {
	r.stop()
	return errors.Join(r.frontEnd.Close(), r.switcher.Close())
}

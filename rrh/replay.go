package rrh

import (
	"context"
	"errors"
	"io"
	"math"
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/hil"
	"cranemu/internal/device"
	"cranemu/internal/format/recording"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/host"
	"cranemu/timing"
)

// fileDepth is how many slots wait between the slot loop and a disk.
const fileDepth = 64

// replay plays a recording: of a run, or of a radio's raw samples. No order changes what it holds.
type replay struct {
	*queue
	scenario *scenario.Scenario
	file     io.Closer
	stop     func()
	virtual  bool
	timer    *time.Timer
	phases   wire.ID
	log      *deviceLog
	// ending says why there are no more frames. It may be read once the queue is closed.
	ending string
}

// source reads a recording's next slot into a frame.
type source func(context.Context, *frame) error

func openReplay(ctx context.Context, s *scenario.Scenario, index int, log *deviceLog) (*replay, error) {
	file, run, err := recording.Open(s, index)
	if err != nil {
		return nil, err
	}
	r := &replay{queue: newQueue(s, fileDepth), scenario: s, file: file, log: log, timer: time.NewTimer(0)}
	reader := recording.NewReader(file, s)
	read := func(_ context.Context, f *frame) (err error) {
		f.slot, err = reader.ReadSlot(f.samples, &f.state)
		return err
	}
	if run == nil {
		file.Close()
		if r.file, read, err = openRaw(ctx, s, index, log); err != nil {
			return nil, err
		}
	}
	r.stop = background(func(ctx context.Context) {
		defer close(r.full)
		if err := r.prefetch(ctx, read); errors.Is(err, io.EOF) {
			r.ending = "the recording has ended"
		} else if ctx.Err() == nil {
			r.ending = "the recording: " + err.Error()
		}
	})
	return r, nil
}

// openRaw numbers the slots that it finds from the first onward, so that each keeps its place in the loop.
func openRaw(ctx context.Context, s *scenario.Scenario, index int, log *deviceLog) (io.Closer, source, error) {
	frontEnd, err := device.OpenFrontEnd(ctx, s.RRHs[index].FrontEnd, device.Config(s))
	if err != nil {
		return nil, nil, err
	}
	listener, err := newListener(s, index, frontEnd, log)
	if err != nil {
		return nil, nil, errors.Join(err, frontEnd.Close())
	}
	last, lastEnd := timing.Slot(-1), hil.SampleIndex(0)
	return frontEnd, func(ctx context.Context, f *frame) error {
		found, err := listener.fill(ctx, f)
		if last < 0 && errors.Is(err, io.EOF) {
			return errors.New(noSignal)
		} else if err != nil {
			return err
		}
		if f.slot = last + 1; last >= 0 {
			f.slot = last + timing.Slot(max(math.Round(float64(found.End-lastEnd)/listener.perSlot), 1))
		}
		for int(f.slot%timing.Slot(s.Air.Loop)) != found.Position {
			f.slot++
		}
		last, lastEnd, f.state.Block = f.slot, found.End, noBlock
		return nil
	}, nil
}

func (r *replay) prefetch(ctx context.Context, read source) error {
	for {
		select {
		case f := <-r.free:
			if err := read(ctx, f); err != nil {
				return err
			}
			r.full <- f
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (r *replay) start(_ timing.Clock, virtual bool) error {
	r.virtual = virtual
	return nil
}

// await is peek with a wait for the disk: half a slot, or on the virtual clock as long as it takes.
func (r *replay) await() *frame {
	if r.peek() != nil {
		return r.head
	}
	var expired <-chan time.Time
	if !r.virtual {
		r.timer.Reset(time.Duration(float64(r.scenario.Timing.Slot/2) * r.scenario.Timing.Scale))
		expired = r.timer.C
	}
	select {
	case r.head = <-r.full:
		if r.head == nil {
			r.log.problem(r.ending)
		}
	case <-expired:
	}
	return r.head
}

func (r *replay) capture(slot timing.Slot, orders *orders) (capture, error) {
	began := host.Uptime()
	for r.await() != nil && r.head.slot < slot {
		r.take()
	}
	if r.head == nil || r.head.slot > slot {
		return capture{}, errNoSamples
	}
	f := r.take()
	// Slow shifters kept their phases for some slots after an order.
	if f.state.Phases != r.phases {
		r.phases = orders.phases.current.id
	}
	taken := capture{
		samples: f.samples, phases: r.phases, unsettled: f.state.Unsettled, block: f.state.Block,
		amplitudes: f.state.Amplitudes, clipped: f.clipped,
	}
	if !r.virtual {
		taken.waited = time.Duration(float64(host.Uptime()-began) / r.scenario.Timing.Scale)
	}
	return taken, nil
}

func (r *replay) Close() error {
	r.stop()
	return r.file.Close()
}

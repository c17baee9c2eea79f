package radio

import (
	"context"
	"errors"
	"io"
	"math"
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/hil"
	"cranemu/hil/frontends"
	"cranemu/internal/format/recording"
	"cranemu/internal/phy"
	"cranemu/internal/sys/host"
	"cranemu/rrh/internal/control"
	"cranemu/timing"
)

// fileDepth is how many slots wait between the slot loop and a disk.
const fileDepth = 64

// replay plays a recording: of a run, or of a radio's raw samples. No command changes what it holds.
type replay struct {
	*queue
	config  *Config
	file    io.Closer
	stop    func()
	virtual bool
	timer   *time.Timer
	phases  wire.ID
	log     *Log
	// ending says why there are no more buffers. It may be read once the queue is closed.
	ending string
}

// source reads a recording's next slot into a buffer.
type source func(context.Context, *slotBuffer) error

func openReplay(ctx context.Context, c *Config) (*replay, error) {
	name, _ := c.Recorded()
	file, run, err := recording.Open(name, c.Cell.Array.Chains)
	if err != nil {
		return nil, err
	}
	r := &replay{queue: newQueue(c, fileDepth), config: c, file: file, log: c.Log, timer: time.NewTimer(0)}
	reader := recording.NewReader(file, c.Recording)
	read := func(_ context.Context, buffer *slotBuffer) (err error) {
		buffer.slot, err = reader.ReadSlot(buffer.samples, &buffer.state)
		return err
	}
	if run == nil {
		file.Close()
		r.file, read, err = openRaw(ctx, c)
		if err != nil {
			return nil, err
		}
	}
	r.stop = background(func(ctx context.Context) {
		defer close(r.full)
		err := r.prefetch(ctx, read)
		if errors.Is(err, io.EOF) {
			r.ending = "the recording has ended"
		} else if ctx.Err() == nil {
			r.ending = "the recording: " + err.Error()
		}
	})
	return r, nil
}

// openRaw numbers the slots that it finds from the first onward, so that each keeps its place in the loop.
func openRaw(ctx context.Context, c *Config) (io.Closer, source, error) {
	frontEnd, err := frontends.Open(ctx, c.FrontEnd, c.Tuning)
	if err != nil {
		return nil, nil, err
	}
	finder, err := newSlotFinder(c, frontEnd)
	if err != nil {
		return nil, nil, errors.Join(err, frontEnd.Close())
	}
	last := timing.Slot(-1)
	var lastEnd hil.SampleIndex
	return frontEnd, func(ctx context.Context, buffer *slotBuffer) error {
		found, err := finder.fill(ctx, buffer)
		if last < 0 && errors.Is(err, io.EOF) {
			return errors.New(noSignal)
		}
		if err != nil {
			return err
		}
		buffer.slot = 0
		if last >= 0 {
			buffer.slot = last + timing.Slot(max(math.Round(float64(found.End-lastEnd)/finder.perSlot), 1))
		}
		for int(buffer.slot%timing.Slot(c.Signal.Loop)) != found.Position {
			buffer.slot++
		}
		buffer.state.Block = phy.NoBlock
		last = buffer.slot
		lastEnd = found.End
		return nil
	}, nil
}

func (r *replay) prefetch(ctx context.Context, read source) error {
	for {
		select {
		case buffer := <-r.free:
			if err := read(ctx, buffer); err != nil {
				return err
			}
			r.full <- buffer
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (r *replay) Start(_ timing.Clock, virtual bool) error {
	r.virtual = virtual
	return nil
}

// await is peek with a wait for the disk: half a slot, or on the virtual clock as long as it takes.
func (r *replay) await() *slotBuffer {
	if r.peek() != nil {
		return r.head
	}
	var expired <-chan time.Time
	if !r.virtual {
		r.timer.Reset(time.Duration(float64(r.config.Timing.Slot()/2) * r.config.Timing.Scale))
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

func (r *replay) Capture(slot timing.Slot, air control.Air) (Capture, error) {
	began := host.Uptime()
	for r.await() != nil && r.head.slot < slot {
		r.take()
	}
	if r.head == nil || r.head.slot > slot {
		return Capture{}, ErrNoSamples
	}
	buffer := r.take()
	// Slow shifters kept their phases for some slots after a command.
	if buffer.state.Phases != r.phases {
		r.phases = air.PhasesID
	}
	capture := Capture{
		Samples:        buffer.samples,
		Phases:         r.phases,
		SoundingPhases: r.phases,
		Granted:        true,
		Unsettled:      buffer.state.Unsettled,
		Block:          buffer.state.Block,
		Amplitudes:     buffer.state.Amplitudes,
		Clipped:        buffer.clipped,
	}
	if !r.virtual {
		capture.Waited = time.Duration(float64(host.Uptime()-began) / r.config.Timing.Scale)
	}
	return capture, nil
}

func (r *replay) Close() error {
	r.stop()
	return r.file.Close()
}

package soapy

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"cranemu/hil"
	"cranemu/hil/internal/frontend"
)

const (
	// maxJump is the longest gap that a timestamp can claim.
	maxJump = 10 * time.Second
	// errorPause keeps a driver that fails at once from taking a whole core.
	errorPause     = time.Millisecond
	reopenInterval = 250 * time.Millisecond
)

var errStuck = fmt.Errorf("%w: the driver is stuck in a read; "+
	"over TCP, SoapyRemote does not survive the loss of its server", hil.ErrTimeout)

type opening struct {
	stream stream
	err    error
}

type frontEnd struct {
	format       hil.Format
	open         func() (stream, error)
	startTimeout time.Duration
	readTimeout  time.Duration

	stream     stream
	openings   chan opening // set while stream is nil
	closed     bool
	timeoutErr error
	// untilReopen is how much longer reads may fail before the device is opened again.
	untilReopen time.Duration

	timeline frontend.Timeline
	index    int64 // of the next sample, by the counter
	// The last timestamp, and the index that it dated.
	anchored    bool
	anchorNs    int64
	anchorIndex int64
	suspectLoss bool
}

// Open opens the device and starts its stream.
func (s Settings) Open(ctx context.Context, config hil.Config) (hil.FrontEnd, error) {
	return s.start(ctx, config.Chains, func() (stream, error) {
		opened, err := openRadio(s, config)
		if err == nil && lookUp(s.streamArgs, "remote:prot") == "tcp" {
			opened = guard(opened, config.Chains)
		}
		return opened, err
	})
}

func (s Settings) start(ctx context.Context, chains int, open func() (stream, error)) (hil.FrontEnd, error) {
	f := &frontEnd{
		open:         open,
		startTimeout: s.startDelay + s.startTimeout,
		readTimeout:  s.readTimeout,
		untilReopen:  s.startDelay + s.startTimeout,
		timeoutErr:   hil.ErrTimeout,
	}
	// A driver cannot be interrupted, so it is left to finish on its own.
	f.beginOpening(nil, 0)
	select {
	case <-ctx.Done():
		go func() { _ = f.release() }()
		return nil, context.Cause(ctx)
	case first := <-f.openings:
		if first.err != nil {
			return nil, first.err
		}
		f.stream = first.stream
		f.openings = nil
	}
	f.format = hil.Format{Chains: chains, SampleRate: f.stream.sampleRate(), FullScale: 1}
	f.timeline.MaxJump = int64(maxJump.Seconds() * float64(f.format.SampleRate))
	return f, nil
}

func (f *frontEnd) beginOpening(old stream, pause time.Duration) {
	openings := make(chan opening, 1)
	open := f.open
	f.stream = nil
	f.openings = openings
	go func() {
		if old != nil {
			_ = old.close() // it has failed already
		}
		time.Sleep(pause)
		opened, err := open()
		openings <- opening{opened, err}
	}()
}

func (f *frontEnd) Format() hil.Format { return f.format }

// ReadState implements hil.StateReader.
func (f *frontEnd) ReadState() (hil.State, error) {
	if f.closed || f.stream == nil {
		return hil.State{}, errors.New("the radio is not open")
	}
	return f.stream.ReadState()
}

func (f *frontEnd) Read(chains [][]complex64, timeout time.Duration) (hil.Block, error) {
	if f.closed {
		return hil.Block{}, errors.New("the front end is closed")
	}
	for deadline := time.Now().Add(timeout); ; {
		if f.stream == nil && !f.awaitStream(deadline) {
			return hil.Block{}, f.timeoutErr
		}
		began := time.Now()
		r := f.stream.read(chains, max(0, min(deadline.Sub(began), f.untilReopen)))
		if r.count > 0 {
			f.untilReopen = f.readTimeout
			f.timeoutErr = hil.ErrTimeout
			return f.place(r), nil
		}
		f.noteFailure(r.count)
		if r.count != codeOverflow {
			time.Sleep(min(errorPause-time.Since(began), time.Until(deadline)))
		}
		f.untilReopen -= time.Since(began)
		if f.untilReopen <= 0 {
			f.beginOpening(f.stream, 0)
		}
		if !time.Now().Before(deadline) {
			return hil.Block{}, f.timeoutErr
		}
	}
}

func (f *frontEnd) noteFailure(code int) {
	switch code {
	case 0, codeTimeout:
	case codeOverflow:
		f.suspectLoss = true
	case codeStuck:
		f.timeoutErr = errStuck
	default:
		f.suspectLoss = true
		f.timeoutErr = fmt.Errorf("%w: the driver reports stream error %d", hil.ErrTimeout, code)
	}
}

func (f *frontEnd) awaitStream(deadline time.Time) bool {
	for expired := time.After(time.Until(deadline)); f.stream == nil; {
		select {
		case <-expired:
			return false
		case o := <-f.openings:
			if o.err == nil && o.stream.sampleRate() != f.format.SampleRate {
				o.err = fmt.Errorf("the device came back at %g samples a second", o.stream.sampleRate())
			}
			if o.err != nil {
				f.timeoutErr = fmt.Errorf("%w: %s", hil.ErrTimeout, o.err.Error())
				f.beginOpening(o.stream, reopenInterval)
				continue
			}
			f.stream = o.stream
			f.openings = nil
			f.untilReopen = f.startTimeout
			f.anchored = false
			f.timeline.Break()
		}
	}
	return true
}

// place dates a reading by its timestamp, or by the counter if it has none:
//
//	index = anchorIndex + round((timeNs - anchorNs) rate / 1e9)
func (f *frontEnd) place(r reading) hil.Block {
	// With two channels, a bladeRF dates every read with the time at which the stream began.
	standsStill := f.anchored && r.timeNs == f.anchorNs
	timed := r.flags&flagHasTime != 0 && !standsStill
	counted := f.index
	if timed && f.anchored {
		elapsed := math.Round(float64(r.timeNs-f.anchorNs) * float64(f.format.SampleRate) / 1e9)
		if math.Abs(elapsed) < 1<<52 {
			f.index = f.anchorIndex + int64(elapsed)
		} else {
			f.timeline.Break()
		}
	}
	// Samples were lost, and no timestamp tells how many.
	if f.suspectLoss && f.index == counted {
		f.timeline.Break()
		f.anchored = false
	}
	if timed {
		f.anchored = true
		f.anchorNs = r.timeNs
		f.anchorIndex = f.index
	}
	f.suspectLoss = r.flags&flagEndAbrupt != 0
	block := f.timeline.Place(f.index, r.count)
	f.index += int64(r.count)
	return block
}

func (f *frontEnd) Close() error {
	if f.closed {
		return nil
	}
	f.closed = true
	return within(closeTimeout, f.release)
}

func (f *frontEnd) release() error {
	last := f.stream
	if last == nil {
		last = (<-f.openings).stream
	}
	if last == nil {
		return nil
	}
	return last.close()
}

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

// SoapySDR's stream flags and error codes.
const (
	flagHasTime   = 4
	flagEndAbrupt = 8

	codeTimeout     = -1
	codeStreamError = -2
	codeOverflow    = -4
	// codeStuck is our own: the read has not returned.
	codeStuck = -100
)

const (
	// maxJump is the longest gap that a timestamp can claim.
	maxJump = 10 * time.Second
	// errorPause keeps a driver that fails at once from taking a whole core.
	errorPause     = time.Millisecond
	reopenInterval = 250 * time.Millisecond
	closeTimeout   = 5 * time.Second
)

var errStuck = fmt.Errorf("%w: the driver is stuck in a read; over TCP, SoapyRemote does not survive the loss of its server", hil.ErrTimeout)

// reading is the outcome of one readStream.
type reading struct {
	count  int // or an error code
	flags  int32
	timeNs int64
}

// stream is an open device whose receive stream is active.
type stream interface {
	sampleRate() hil.Hertz
	read(chains [][]complex64, timeout time.Duration) reading
	close() error
}

type opening struct {
	stream stream
	err    error
}

type frontEnd struct {
	format   hil.Format
	open     func() (stream, error)
	grace    time.Duration
	patience time.Duration

	stream   stream
	openings chan opening // set while stream is nil
	closed   bool
	silence  error
	// allowance is how much longer reads may fail before the device is opened again.
	allowance time.Duration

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
	f := &frontEnd{open: open, grace: s.lead + s.grace, patience: s.patience, allowance: s.lead + s.grace, silence: hil.ErrTimeout}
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
		f.stream, f.openings = first.stream, nil
	}
	f.format = hil.Format{Chains: chains, SampleRate: f.stream.sampleRate(), FullScale: 1}
	f.timeline.MaxJump = int64(maxJump.Seconds() * float64(f.format.SampleRate))
	return f, nil
}

func (f *frontEnd) beginOpening(old stream, pause time.Duration) {
	openings, open := make(chan opening, 1), f.open
	f.stream, f.openings = nil, openings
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

func (f *frontEnd) Read(chains [][]complex64, timeout time.Duration) (hil.Block, error) {
	if f.closed {
		return hil.Block{}, errors.New("the front end is closed")
	}
	for deadline := time.Now().Add(timeout); ; {
		if f.stream == nil && !f.awaitStream(deadline) {
			return hil.Block{}, f.silence
		}
		began := time.Now()
		r := f.stream.read(chains, max(0, min(deadline.Sub(began), f.allowance)))
		if r.count > 0 {
			f.allowance, f.silence = f.patience, hil.ErrTimeout
			return f.place(r), nil
		}
		f.noteFailure(r.count)
		if r.count != codeOverflow {
			time.Sleep(min(errorPause-time.Since(began), time.Until(deadline)))
		}
		if f.allowance -= time.Since(began); f.allowance <= 0 {
			f.beginOpening(f.stream, 0)
		}
		if !time.Now().Before(deadline) {
			return hil.Block{}, f.silence
		}
	}
}

func (f *frontEnd) noteFailure(code int) {
	switch code {
	case 0, codeTimeout:
	case codeOverflow:
		f.suspectLoss = true
	case codeStuck:
		f.silence = errStuck
	default:
		f.suspectLoss = true
		f.silence = fmt.Errorf("%w: the driver reports stream error %d", hil.ErrTimeout, code)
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
				f.silence = fmt.Errorf("%w: %s", hil.ErrTimeout, o.err.Error())
				f.beginOpening(o.stream, reopenInterval)
				continue
			}
			f.stream, f.openings, f.allowance, f.anchored = o.stream, nil, f.grace, false
			f.timeline.Break()
		}
	}
	return true
}

// place dates a reading by its timestamp, or by the counter if it has none:
//
//	index = anchorIndex + round((timeNs - anchorNs) rate / 1e9)
func (f *frontEnd) place(r reading) hil.Block {
	timed, counted := r.flags&flagHasTime != 0, f.index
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
		f.anchored, f.anchorNs, f.anchorIndex = true, r.timeNs, f.index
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
	done := make(chan error, 1)
	go func() { done <- f.release() }()
	select {
	case err := <-done:
		return err
	case <-time.After(closeTimeout):
		return fmt.Errorf("the SoapySDR driver did not close in %v", closeTimeout)
	}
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

//go:build !nosoapy && (linux || darwin) && (amd64 || arm64)

package soapy

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"time"

	"cranemu/hil"
	"cranemu/internal/sys/units"
)

const (
	// rateTolerance is the share by which a radio may round the rate. Receivers follow far more.
	rateTolerance = 1e-5
	statusPoll    = 20 * time.Millisecond
	// maxEvents bounds the statuses that one poll reads.
	maxEvents = 1000
	// burstEndWait lets a radio whose buffer is full make room for a burst's last sample.
	burstEndWait = time.Second
)

// transmitter sends one endless burst.
type transmitter struct {
	*device
	// timed bursts begin at a hardware time.
	timed, inBurst, closed bool
	// patience is how much longer writes may time out.
	patience time.Duration

	polled     time.Time
	underflows int
	// silent is set for a driver that has no stream status.
	silent bool
}

func openTransmitter(s Settings, config hil.Config) (hil.Transmitter, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	d, err := openDevice(s, config, transmit)
	if err != nil {
		return nil, err
	}
	if math.Abs(float64(d.rate/config.SampleRate)-1) > rateTolerance {
		err = fmt.Errorf("the radio runs at %s, not %s, which would stretch the signal; choose a rate that it has",
			units.FormatHertz(d.rate), units.FormatHertz(config.SampleRate))
	} else {
		err = d.check(d.activateStream(d.handle, d.stream, 0, 0, 0), "start the stream")
	}
	if err != nil {
		_ = d.close() // only the first failure is reported
		return nil, err
	}
	d.active = true
	return &transmitter{device: d, timed: d.needsTimedStart(), patience: s.startDelay + s.startTimeout}, nil
}

func (t *transmitter) Write(chains [][]complex64, timeout time.Duration) (int, error) {
	if t.closed {
		return 0, errors.New("the transmitter is closed")
	}
	began := time.Now()
	if began.Sub(t.polled) >= statusPoll {
		t.polled = began
		t.noteUnderflows(t.readStatus())
	}
	count := min(len(chains[0]), bufferLength)
	for c, chain := range chains {
		copy(t.buffer(c), chain[:count])
	}
	switch taken := t.send(count, timeout); {
	case taken > 0:
		t.inBurst = true
		t.patience = t.settings.startDelay + t.settings.startTimeout
		return min(taken, count), nil
	case taken == codeUnderflow, taken == codeTimeError:
		t.noteUnderflows(1)
	case taken == codeNotSupported && t.timed:
		t.timed = false
	case taken != 0 && taken != codeTimeout:
		return 0, fmt.Errorf("the driver reports stream error %d", taken)
	}
	time.Sleep(errorPause - time.Since(began))
	if t.patience -= time.Since(began); t.patience <= 0 {
		return 0, fmt.Errorf("the radio took no sample for %v (the option grace)", t.settings.startTimeout)
	}
	return 0, hil.ErrTimeout
}

func (t *transmitter) send(count int, timeout time.Duration) int {
	var flags int32
	var at time.Duration
	if t.timed && !t.inBurst {
		flags, at = flagHasTime, t.startTime()
	}
	return int(t.writeStream(t.handle, t.stream, &t.buffers[0], uintptr(count), &flags,
		at.Nanoseconds(), timeout.Microseconds()))
}

// readStatus returns the underflows since the last call. A burst that came too late is one.
func (t *transmitter) readStatus() (underflows int) {
	var channels uintptr
	var flags int32
	var timeNs int64
	for event := 0; event < maxEvents && !t.silent; event++ {
		switch t.readStreamStatus(t.handle, t.stream, &channels, &flags, &timeNs, 0) {
		case codeUnderflow, codeTimeError:
			underflows++
		case codeNotSupported:
			t.silent = true
		case codeTimeout, codeStreamError:
			return underflows
		}
	}
	return underflows
}

// noteUnderflows ends a timed burst, since only a new one aligns the chains again.
func (t *transmitter) noteUnderflows(count int) {
	t.underflows += count
	if count > 0 && t.timed {
		t.endBurst()
	}
}

// endBurst is what stops a USRP, whose deactivateStream does nothing.
func (t *transmitter) endBurst() {
	if !t.inBurst {
		return
	}
	for c := range t.channels {
		t.buffer(c)[0] = 0
	}
	flags := int32(flagEndBurst)
	t.writeStream(t.handle, t.stream, &t.buffers[0], 1, &flags, 0, burstEndWait.Microseconds())
	t.inBurst = false
}

func (t *transmitter) Underflows() (count int, known bool) {
	if !t.closed {
		t.noteUnderflows(t.readStatus())
	}
	return t.underflows, !t.silent || t.underflows > 0
}

func (t *transmitter) Close() error {
	if t.closed {
		return nil
	}
	t.closed = true
	return within(closeTimeout, func() error {
		t.endBurst()
		return t.close()
	})
}

//go:build !nosoapy && (linux || darwin) && (amd64 || arm64)

package soapy

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"cranemu/hil"
)

type direction int32

const (
	transmit direction = iota
	receive
)

func (d direction) String() string { return [...]string{"transmit", "receive"}[d] }

// bufferLength is the most samples of each chain that one call passes.
const bufferLength = 1 << 14

// device is one direction of a radio of the real library. A method that can fail needs the
// goroutine locked to its thread, where the library keeps the reason.
type device struct {
	*library
	settings  Settings
	direction direction
	handle    deviceHandle
	stream    streamHandle
	active    bool
	// channels has the device's channel for each chain.
	channels []uintptr
	rate     hil.Hertz

	// What the library reads and writes is pinned. buffers points into samples, in the stream's order.
	pinner  runtime.Pinner
	samples []complex64
	buffers []*complex64
}

// openDevice returns a device whose stream is set up, but not active.
func openDevice(s Settings, config hil.Config, way direction) (*device, error) {
	lib, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	args := lib.newKwargs(s.deviceArgs)
	defer lib.kwargsClear(args)
	d := &device{library: lib, settings: s, direction: way, handle: lib.make(args)}
	if d.handle == 0 {
		return nil, fmt.Errorf("%w; check that the driver's module is installed "+
			"and that SoapySDRUtil --find sees the device",
			lib.check(-1, "open the device"))
	}
	if err := d.prepare(config); err != nil {
		_ = d.close() // only the first failure is reported
		return nil, err
	}
	return d, nil
}

func (d *device) prepare(config hil.Config) error {
	if err := d.chooseChannels(config.Chains); err != nil {
		return err
	}
	// A transmitter's carrier leaks while it is tuned, at whatever gain it was left with.
	if err := d.quieten(); err != nil {
		return err
	}
	if err := d.chooseReferences(); err != nil {
		return err
	}
	if err := d.tuneAll(config); err != nil {
		return err
	}
	if err := d.awaitLocks(); err != nil {
		return err
	}
	// A change of the rate may restart the boards' clocks, so this comes after it.
	if err := d.latchTime(); err != nil {
		return err
	}
	return d.setUpStream()
}

func (d *device) chooseChannels(chains int) error {
	available := d.getNumChannels(d.handle, d.direction)
	for chain := range chains {
		channel := uintptr(chain)
		if d.settings.channels != nil {
			channel = uintptr(d.settings.channels[chain])
		}
		if channel >= available {
			return fmt.Errorf("the device has %d %v channels, so there is no channel %d", available, d.direction, channel)
		}
		d.channels = append(d.channels, channel)
	}
	return nil
}

// setUpStream asks for the channels in rising order, since a bladeRF refuses any other.
func (d *device) setUpStream() error {
	rising := slices.Sorted(slices.Values(d.channels))
	args := d.newKwargs(d.settings.streamArgs)
	defer d.kwargsClear(args)
	d.stream = d.setupStream(d.handle, d.direction, "CF32", &rising[0], uintptr(len(rising)), args)
	if d.stream == 0 {
		return d.check(-1, "set up the stream")
	}
	d.samples = make([]complex64, len(rising)*bufferLength)
	for _, channel := range rising {
		d.buffers = append(d.buffers, &d.buffer(slices.Index(d.channels, channel))[0])
	}
	d.pinner.Pin(&d.samples[0])
	d.pinner.Pin(&d.buffers[0])
	return nil
}

func (d *device) buffer(chain int) []complex64 { return d.samples[chain*bufferLength:][:bufferLength] }

func (d *device) sampleRate() hil.Hertz { return d.rate }

// needsTimedStart is true for several chains on a hardware clock: a USRP aligns them in no other way.
func (d *device) needsTimedStart() bool {
	return len(d.channels) > 1 && d.hasHardwareTime(d.handle, "")
}

func (d *device) startTime() time.Duration {
	return time.Duration(d.getHardwareTime(d.handle, "")) + d.settings.startDelay
}

// close takes every step, whichever of them fail.
func (d *device) close() error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer d.pinner.Unpin()
	err := d.quieten()
	if d.active {
		err = errors.Join(err, d.check(d.deactivateStream(d.handle, d.stream, 0, 0), "stop the stream"))
	}
	if d.stream != 0 {
		err = errors.Join(err, d.check(d.closeStream(d.handle, d.stream), "close the stream"))
	}
	return errors.Join(err, d.check(d.unmake(d.handle), "close the device"))
}

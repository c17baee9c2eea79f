//go:build !nosoapy && (linux || darwin) && (amd64 || arm64)

package soapy

import (
	"errors"
	"fmt"
	"runtime"
	"time"
	"unsafe"

	"github.com/ebitengine/purego"

	"cranemu/hil"
)

const (
	receive = 1
	// bufferLength is the most samples of each chain that one read asks for.
	bufferLength = 1 << 14
)

// radio is a device of the real library.
type radio struct {
	*library
	device deviceHandle
	stream streamHandle
	active bool
	rate   hil.Hertz

	// What the library writes to is pinned, and readStream's arguments are laid out once.
	pinner   runtime.Pinner
	samples  []complex64
	result   *reading
	readArgs []uintptr
}

func openRadio(s Settings, config hil.Config) (stream, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	lib, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	args := lib.newKwargs(s.deviceArgs)
	defer lib.kwargsClear(args)
	r := &radio{library: lib, device: lib.make(args)}
	if r.device == 0 {
		return nil, fmt.Errorf("%w; check that the driver's module is installed "+
			"and that SoapySDRUtil --find sees the device",
			lib.check(-1, "open the device"))
	}
	if err := r.start(s, config); err != nil {
		_ = r.close() // only the first failure is reported
		return nil, err
	}
	return r, nil
}

func (r *radio) start(s Settings, config hil.Config) error {
	if s.clock != "" {
		if err := r.check(r.setClockSource(r.device, s.clock), "take its clock from "+s.clock); err != nil {
			return err
		}
	}
	if s.timeSource != "" {
		if err := r.check(r.setTimeSource(r.device, s.timeSource), "take its time from "+s.timeSource); err != nil {
			return err
		}
	}
	channels := make([]uintptr, config.Chains)
	available := r.getNumChannels(r.device, receive)
	for chain := range channels {
		channels[chain] = uintptr(chain)
		if s.channels != nil {
			channels[chain] = uintptr(s.channels[chain])
		}
		if channels[chain] >= available {
			return fmt.Errorf("the device has %d receive channels, so there is no channel %d",
				available, channels[chain])
		}
		if err := r.tune(s, config, chain, channels[chain]); err != nil {
			return fmt.Errorf("channel %d: %w", channels[chain], err)
		}
	}
	if err := r.readBackRate(channels); err != nil {
		return err
	}
	args := r.newKwargs(s.streamArgs)
	defer r.kwargsClear(args)
	r.stream = r.setupStream(r.device, receive, "CF32", &channels[0], uintptr(len(channels)), args)
	if r.stream == 0 {
		return r.check(-1, "set up the stream")
	}
	r.layOutRead(len(channels))
	return r.activate(len(channels), s.startDelay)
}

func (r *radio) tune(s Settings, config hil.Config, chain int, channel uintptr) error {
	d := r.device
	for _, step := range []struct {
		wanted bool
		doing  string
		call   func() int32
	}{
		{config.SampleRate > 0, "set the sample rate", func() int32 {
			return r.setSampleRate(d, receive, channel, float64(config.SampleRate))
		}},
		{s.antenna != "", "choose the antenna", func() int32 {
			return r.setAntenna(d, receive, channel, s.antenna)
		}},
		{config.Carrier > 0, "tune to the carrier", func() int32 {
			return r.setFrequency(d, receive, channel, float64(config.Carrier), new(kwargs))
		}},
		{s.bandwidth > 0, "set the bandwidth", func() int32 {
			return r.setBandwidth(d, receive, channel, float64(s.bandwidth))
		}},
		// A gain that moves between pilots and data would spoil the channel estimate.
		{r.hasGainMode(d, receive, channel), "turn gain control off", func() int32 {
			return r.setGainMode(d, receive, channel, false)
		}},
		{s.gains != nil, "set the gain", func() int32 {
			return r.setGain(d, receive, channel, float64(s.gains[chain%len(s.gains)]))
		}},
	} {
		if !step.wanted {
			continue
		}
		if err := r.check(step.call(), step.doing); err != nil {
			return err
		}
	}
	return nil
}

func (r *radio) readBackRate(channels []uintptr) error {
	for i, channel := range channels {
		rate := hil.Hertz(r.getSampleRate(r.device, receive, channel))
		if usable := rate >= 1 && rate <= 1e12; !usable {
			return fmt.Errorf("the device reports a sample rate of %g", rate)
		}
		if i > 0 && rate != r.rate {
			return fmt.Errorf("the device's channels run at different rates, %g and %g", r.rate, rate)
		}
		r.rate = rate
	}
	return nil
}

// activate starts several chains at a hardware time, since a USRP refuses to start them at once.
func (r *radio) activate(chains int, startDelay time.Duration) error {
	var timed error
	if chains > 1 && r.hasHardwareTime(r.device, "") {
		at := r.getHardwareTime(r.device, "") + startDelay.Nanoseconds()
		timed = r.check(r.activateStream(r.device, r.stream, flagHasTime, at, 0), "start the stream at a set time")
		r.active = timed == nil
		if r.active {
			return nil
		}
	}
	if err := r.check(r.activateStream(r.device, r.stream, 0, 0, 0), "start the stream"); err != nil {
		return errors.Join(timed, err)
	}
	r.active = true
	return nil
}

// The places of readStream's arguments that change.
const (
	countArg   = 3
	timeoutArg = 6
)

func (r *radio) layOutRead(chains int) {
	r.samples = make([]complex64, chains*bufferLength)
	r.result = new(reading)
	buffers := make([]*complex64, chains)
	for c := range buffers {
		buffers[c] = &r.samples[c*bufferLength]
	}
	r.pinner.Pin(&r.samples[0])
	r.pinner.Pin(&buffers[0])
	r.pinner.Pin(r.result)
	r.readArgs = []uintptr{
		uintptr(r.device), uintptr(r.stream), uintptr(unsafe.Pointer(&buffers[0])), 0,
		uintptr(unsafe.Pointer(&r.result.flags)), uintptr(unsafe.Pointer(&r.result.timeNs)), 0,
	}
}

func (r *radio) sampleRate() hil.Hertz { return r.rate }

func (r *radio) read(chains [][]complex64, timeout time.Duration) reading {
	wanted := min(len(chains[0]), bufferLength)
	*r.result = reading{}
	r.readArgs[countArg] = uintptr(wanted)
	r.readArgs[timeoutArg] = uintptr(timeout.Microseconds())
	returned, _, _ := purego.SyscallN(r.readStream, r.readArgs...)
	r.result.count = min(int(int32(returned)), wanted)
	for c, chain := range chains {
		copy(chain, r.samples[c*bufferLength:][:max(0, r.result.count)])
	}
	return *r.result
}

func (r *radio) close() (err error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer r.pinner.Unpin()
	if r.active {
		err = r.check(r.deactivateStream(r.device, r.stream, 0, 0), "stop the stream")
	}
	if r.stream != 0 {
		err = errors.Join(err, r.check(r.closeStream(r.device, r.stream), "close the stream"))
	}
	return errors.Join(err, r.check(r.unmake(r.device), "close the device"))
}

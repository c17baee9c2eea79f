//go:build !nosoapy && (linux || darwin) && (amd64 || arm64)

package soapy

import (
	"errors"
	"runtime"
	"time"
	"unsafe"

	"github.com/ebitengine/purego"

	"cranemu/hil"
)

// radio is a device that receives. readStream's arguments are laid out once.
type radio struct {
	*device
	result   *reading
	readArgs []uintptr
}

// The places of readStream's arguments that change.
const (
	countArg   = 3
	timeoutArg = 6
)

func openRadio(s Settings, config hil.Config) (stream, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	d, err := openDevice(s, config, receive)
	if err != nil {
		return nil, err
	}
	r := &radio{device: d, result: new(reading)}
	r.pinner.Pin(r.result)
	r.readArgs = []uintptr{
		uintptr(r.handle), uintptr(r.stream), uintptr(unsafe.Pointer(&r.buffers[0])), 0,
		uintptr(unsafe.Pointer(&r.result.flags)), uintptr(unsafe.Pointer(&r.result.timeNs)), 0,
	}
	if err := r.activate(); err != nil {
		_ = r.close() // only the first failure is reported
		return nil, err
	}
	return r, nil
}

func (r *radio) activate() error {
	var timed error
	if r.needsTimedStart() {
		status := r.activateStream(r.handle, r.stream, flagHasTime, r.startTime().Nanoseconds(), 0)
		timed = r.check(status, "start the stream at a set time")
		r.active = timed == nil
		if r.active {
			return nil
		}
	}
	if err := r.check(r.activateStream(r.handle, r.stream, 0, 0, 0), "start the stream"); err != nil {
		return errors.Join(timed, err)
	}
	r.active = true
	return nil
}

func (r *radio) read(chains [][]complex64, timeout time.Duration) reading {
	wanted := min(len(chains[0]), bufferLength)
	*r.result = reading{}
	r.readArgs[countArg] = uintptr(wanted)
	r.readArgs[timeoutArg] = uintptr(timeout.Microseconds())
	returned, _, _ := purego.SyscallN(r.readStream, r.readArgs...)
	r.result.count = min(int(int32(returned)), wanted)
	for c, chain := range chains {
		copy(chain, r.buffer(c)[:max(0, r.result.count)])
	}
	return *r.result
}

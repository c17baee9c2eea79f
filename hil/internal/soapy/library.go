//go:build !nosoapy && (linux || darwin) && (amd64 || arm64)

package soapy

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"

	"github.com/ebitengine/purego"

	"cranemu/internal/format/spec"
)

const (
	libraryVariable = "CRANEMU_SOAPY_LIBRARY"
	wantedABI       = "0.8"
)

type (
	deviceHandle uintptr
	streamHandle uintptr
	// kwargs is a SoapySDRKwargs: size, keys and values, in memory that the library owns.
	kwargs [3]uintptr
)

// library is the part of the C API that is used. Calls that return int32 give 0 for success.
type library struct {
	kwargsSet   func(*kwargs, string, string) int32
	kwargsClear func(*kwargs)

	lastError       func() string
	make            func(*kwargs) deviceHandle
	unmake          func(deviceHandle) int32
	getNumChannels  func(d deviceHandle, direction int32) uintptr
	setClockSource  func(deviceHandle, string) int32
	setTimeSource   func(deviceHandle, string) int32
	hasHardwareTime func(d deviceHandle, what string) bool
	getHardwareTime func(d deviceHandle, what string) int64

	setSampleRate func(d deviceHandle, direction int32, channel uintptr, rate float64) int32
	getSampleRate func(d deviceHandle, direction int32, channel uintptr) float64
	setFrequency  func(d deviceHandle, direction int32, channel uintptr, frequency float64, args *kwargs) int32
	setBandwidth  func(d deviceHandle, direction int32, channel uintptr, bandwidth float64) int32
	setAntenna    func(d deviceHandle, direction int32, channel uintptr, name string) int32
	hasGainMode   func(d deviceHandle, direction int32, channel uintptr) bool
	setGainMode   func(d deviceHandle, direction int32, channel uintptr, automatic bool) int32
	setGain       func(d deviceHandle, direction int32, channel uintptr, gain float64) int32

	setupStream func(
		d deviceHandle, direction int32, format string, channels *uintptr, count uintptr, args *kwargs,
	) streamHandle
	activateStream   func(d deviceHandle, s streamHandle, flags int32, timeNs int64, count uintptr) int32
	deactivateStream func(d deviceHandle, s streamHandle, flags int32, timeNs int64) int32
	closeStream      func(deviceHandle, streamHandle) int32
	// readStream is called by address, which avoids reflection on the slot path.
	readStream uintptr
}

func libraryNames() []string {
	if name := os.Getenv(libraryVariable); name != "" {
		return []string{name}
	}
	if runtime.GOOS == "darwin" {
		return []string{"libSoapySDR.0.8.dylib", "/opt/homebrew/lib/libSoapySDR.0.8.dylib"}
	}
	return []string{"libSoapySDR.so.0.8", "libSoapySDR.so"}
}

// loadLibrary never unloads it, since drivers leave threads behind.
func loadLibrary() (*library, error) {
	var first error
	for _, name := range libraryNames() {
		handle, err := purego.Dlopen(name, purego.RTLD_NOW|purego.RTLD_GLOBAL)
		if err == nil {
			return bindLibrary(name, handle)
		}
		if first == nil {
			first = err
		}
	}
	return nil, fmt.Errorf("SoapySDR %s is not installed (Debian package libsoapysdr0.8; %s gives another path): %w",
		wantedABI, libraryVariable, first)
}

func bindLibrary(name string, handle uintptr) (*library, error) {
	var missing error
	address := func(symbol string) uintptr {
		at, err := purego.Dlsym(handle, symbol)
		missing = errors.Join(missing, err)
		return at
	}
	bind := func(symbol string, function any) {
		if at := address(symbol); at != 0 {
			purego.RegisterFunc(function, at)
		}
	}
	// Version 0.7 has the same symbols with other signatures, so only this check can tell.
	var abiVersion func() string
	bind("SoapySDR_getABIVersion", &abiVersion)
	if missing != nil {
		return nil, fmt.Errorf("%s is not SoapySDR: %w", name, missing)
	}
	if abi := abiVersion(); abi != wantedABI && !strings.HasPrefix(abi, wantedABI+"-") {
		return nil, fmt.Errorf("%s has the ABI of SoapySDR %s, but %s is needed", name, abi, wantedABI)
	}
	l := &library{readStream: address("SoapySDRDevice_readStream")}
	bind("SoapySDRKwargs_set", &l.kwargsSet)
	bind("SoapySDRKwargs_clear", &l.kwargsClear)
	for symbol, function := range map[string]any{
		"lastError": &l.lastError, "make": &l.make, "unmake": &l.unmake, "getNumChannels": &l.getNumChannels,
		"setClockSource": &l.setClockSource, "setTimeSource": &l.setTimeSource,
		"hasHardwareTime": &l.hasHardwareTime, "getHardwareTime": &l.getHardwareTime,
		"setSampleRate": &l.setSampleRate, "getSampleRate": &l.getSampleRate, "setFrequency": &l.setFrequency,
		"setBandwidth": &l.setBandwidth, "setAntenna": &l.setAntenna,
		"hasGainMode": &l.hasGainMode, "setGainMode": &l.setGainMode, "setGain": &l.setGain,
		"setupStream": &l.setupStream, "closeStream": &l.closeStream,
		"activateStream": &l.activateStream, "deactivateStream": &l.deactivateStream,
	} {
		bind("SoapySDRDevice_"+symbol, function)
	}
	if missing != nil {
		return nil, fmt.Errorf("%s is incomplete: %w", name, missing)
	}
	return l, nil
}

// newKwargs returns arguments that the caller must clear.
func (l *library) newKwargs(options []spec.Option) *kwargs {
	args := new(kwargs)
	for _, option := range options {
		l.kwargsSet(args, option.Key, option.Value)
	}
	return args
}

// check must run on the thread that made the call, because the last error is kept per thread.
func (l *library) check(status int32, doing string) error {
	if status == 0 {
		return nil
	}
	if reason := l.lastError(); reason != "" {
		return fmt.Errorf("SoapySDR cannot %s: %s", doing, reason)
	}
	return fmt.Errorf("SoapySDR cannot %s: error %d", doing, status)
}

//go:build !nosoapy && (linux || darwin) && (amd64 || arm64)

package soapy

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"unsafe"

	"github.com/ebitengine/purego"
	"golang.org/x/sys/unix"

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
	// valueRange is a SoapySDRRange.
	valueRange struct{ Minimum, Maximum, Step float64 }
)

// library is the part of the C API that is used. Calls that return int32 give 0 for success.
type library struct {
	kwargsSet    func(*kwargs, string, string) int32
	kwargsClear  func(*kwargs)
	free         func(*byte)
	stringsClear func(list ***byte, count uintptr)

	lastError       func() string
	make            func(*kwargs) deviceHandle
	unmake          func(deviceHandle) int32
	getNumChannels  func(d deviceHandle, way direction) uintptr
	setClockSource  func(deviceHandle, string) int32
	setTimeSource   func(deviceHandle, string) int32
	hasHardwareTime func(d deviceHandle, what string) bool
	getHardwareTime func(d deviceHandle, what string) int64
	setHardwareTime func(d deviceHandle, timeNs int64, what string) int32

	listSensors        func(d deviceHandle, count *uintptr) **byte
	readSensor         func(d deviceHandle, name string) *byte
	listChannelSensors func(d deviceHandle, way direction, channel uintptr, count *uintptr) **byte
	readChannelSensor  func(d deviceHandle, way direction, channel uintptr, name string) *byte

	setSampleRate func(d deviceHandle, way direction, channel uintptr, rate float64) int32
	getSampleRate func(d deviceHandle, way direction, channel uintptr) float64
	setFrequency  func(d deviceHandle, way direction, channel uintptr, frequency float64, args *kwargs) int32
	getFrequency  func(d deviceHandle, way direction, channel uintptr) float64
	setBandwidth  func(d deviceHandle, way direction, channel uintptr, bandwidth float64) int32
	setAntenna    func(d deviceHandle, way direction, channel uintptr, name string) int32
	hasGainMode   func(d deviceHandle, way direction, channel uintptr) bool
	setGainMode   func(d deviceHandle, way direction, channel uintptr, automatic bool) int32
	setGain       func(d deviceHandle, way direction, channel uintptr, gain float64) int32
	getGain       func(d deviceHandle, way direction, channel uintptr) float64
	getGainRange  func(d deviceHandle, way direction, channel uintptr) valueRange

	setupStream func(
		d deviceHandle, way direction, format string, channels *uintptr, count uintptr, args *kwargs,
	) streamHandle
	activateStream   func(d deviceHandle, s streamHandle, flags int32, timeNs int64, count uintptr) int32
	deactivateStream func(d deviceHandle, s streamHandle, flags int32, timeNs int64) int32
	closeStream      func(deviceHandle, streamHandle) int32
	writeStream      func(
		d deviceHandle, s streamHandle, buffers **complex64, count uintptr, flags *int32, timeNs, timeoutUs int64,
	) int32
	readStreamStatus func(
		d deviceHandle, s streamHandle, channels *uintptr, flags *int32, timeNs *int64, timeoutUs int64,
	) int32
	// readStream is called by address, which avoids reflection on the slot path.
	readStream uintptr
}

func libraryNames() []string {
	if name := os.Getenv(libraryVariable); name != "" {
		return []string{name}
	}
	var names []string
	// A build from source since the release of 0.8 has a revision in its name.
	for _, abi := range []string{".0.8", ".0.8-3", ".0.8-2", ".0.8-1", ""} {
		if name := "libSoapySDR" + abi + ".dylib"; runtime.GOOS == "darwin" {
			names = append(names, name, "/opt/homebrew/lib/"+name)
		} else {
			names = append(names, "libSoapySDR.so"+abi)
		}
	}
	return names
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
	bind("SoapySDR_free", &l.free)
	bind("SoapySDRStrings_clear", &l.stringsClear)
	for symbol, function := range map[string]any{
		"lastError": &l.lastError, "make": &l.make, "unmake": &l.unmake, "getNumChannels": &l.getNumChannels,
		"setClockSource": &l.setClockSource, "setTimeSource": &l.setTimeSource,
		"hasHardwareTime": &l.hasHardwareTime, "getHardwareTime": &l.getHardwareTime,
		"setSampleRate": &l.setSampleRate, "getSampleRate": &l.getSampleRate, "setFrequency": &l.setFrequency,
		"setBandwidth": &l.setBandwidth, "setAntenna": &l.setAntenna,
		"hasGainMode": &l.hasGainMode, "setGainMode": &l.setGainMode, "setGain": &l.setGain,
		"getFrequency": &l.getFrequency, "getGain": &l.getGain, "getGainRange": &l.getGainRange,
		"setHardwareTime": &l.setHardwareTime, "listSensors": &l.listSensors, "readSensor": &l.readSensor,
		"listChannelSensors": &l.listChannelSensors, "readChannelSensor": &l.readChannelSensor,
		"writeStream": &l.writeStream, "readStreamStatus": &l.readStreamStatus,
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

// takeString frees a string that the library has handed over.
func (l *library) takeString(text *byte) string {
	defer l.free(text)
	return unix.BytePtrToString(text)
}

// takeStrings frees a list that the library has handed over.
func (l *library) takeStrings(list **byte, count uintptr) (texts []string) {
	if list == nil {
		return nil
	}
	for _, text := range unsafe.Slice(list, count) {
		texts = append(texts, unix.BytePtrToString(text))
	}
	l.stringsClear(&list, count)
	return texts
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

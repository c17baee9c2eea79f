package soapy

import (
	"fmt"
	"time"

	"cranemu/hil"
)

// SoapySDR's stream flags and error codes.
const (
	flagEndBurst  = 2
	flagHasTime   = 4
	flagEndAbrupt = 8

	codeTimeout      = -1
	codeStreamError  = -2
	codeOverflow     = -4
	codeNotSupported = -5
	codeTimeError    = -6
	codeUnderflow    = -7
	// codeStuck is our own: the read has not returned.
	codeStuck = -100
)

const closeTimeout = 5 * time.Second

// within leaves behind a driver that does not close in time.
func within(timeout time.Duration, closeDriver func() error) error {
	done := make(chan error, 1)
	go func() { done <- closeDriver() }()
	select {
	case err := <-done:
		return err
	case <-time.After(timeout):
		return fmt.Errorf("the SoapySDR driver did not close in %v", timeout)
	}
}

// reading is the outcome of one readStream.
type reading struct {
	count  int // or an error code
	flags  int32
	timeNs int64
}

// stream is an open device whose receive stream is active.
type stream interface {
	hil.StateReader
	sampleRate() hil.Hertz
	read(chains [][]complex64, timeout time.Duration) reading
	close() error
}

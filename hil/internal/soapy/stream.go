package soapy

import (
	"time"

	"cranemu/hil"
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

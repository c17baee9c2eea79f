// Package hil is the seam between a radio head and the radio that feeds it.
//
// [FrontEnd] will not gain methods. The structs may gain fields whose zero values change nothing,
// so write their literals with keys.
package hil

import (
	"errors"
	"time"
)

// Hertz is a frequency or a sample rate.
type Hertz float64

// SampleIndex counts the samples of one chain since a stream began, lost ones included.
type SampleIndex int64

// Config is what a front end is asked to deliver.
type Config struct {
	// Chains is the number of sample-aligned chains, at least 1.
	Chains int
	// SampleRate is for each chain. A driver may round it, and says so in its Format.
	SampleRate Hertz
	// Carrier is the frequency to tune to. It is 0 when none is stated.
	Carrier Hertz
}

// Format is what a front end does deliver.
type Format struct {
	// Chains is the number of slices that Read fills.
	Chains int
	// SampleRate is the rate in effect, which a driver may have rounded. It is 0 when unknown.
	SampleRate Hertz
	// FullScale is the magnitude at which a real part clips. It is 0 when unknown or unbounded.
	FullScale float32
}

// Block describes the samples that one Read delivered.
type Block struct {
	// First dates the first sample. A First beyond the end of the block before is a gap.
	// It is never negative and never before that end, even when Broken is set.
	First SampleIndex
	// Count is the number of samples in each chain.
	Count int
	// Broken marks a gap of unknown length before First, as after the restart of a peer.
	Broken bool
}

// ErrTimeout means that no sample came in time. The stream is still good.
// A driver may wrap it to add the reason, which the user then sees.
var ErrTimeout = errors.New("no samples came in time")

// FrontEnd is a running receiver with one or more sample-aligned chains.
// One goroutine at a time calls its methods.
type FrontEnd interface {
	// Format does not change while the front end is open.
	Format() Format
	// Read writes consecutive samples to the start of each slice of chains, which has one slice
	// per chain, all of one length. It may deliver fewer than fit, but at least one unless it
	// fails, and a block never spans a gap. It waits no longer than timeout and then returns
	// ErrTimeout. A finite source ends with io.EOF; after any other error it may be called again.
	// It does not keep chains.
	Read(chains [][]complex64, timeout time.Duration) (Block, error)
	// Close stops the receiver and releases it.
	Close() error
}

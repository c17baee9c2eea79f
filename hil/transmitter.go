package hil

import "time"

// Transmitter is a running radio that sends one or more sample-aligned chains.
// It will not gain methods. One goroutine at a time calls them.
type Transmitter interface {
	// Write sends the start of each slice of chains, at a full scale of 1, and returns how many
	// samples of each it took: at least one unless it fails. It waits no longer than timeout and
	// then returns ErrTimeout. Any other error is final. It neither keeps nor changes chains.
	Write(chains [][]complex64, timeout time.Duration) (int, error)
	// Underflows returns how often the radio has run out of samples, if it can tell.
	Underflows() (count int, known bool)
	// Close silences the radio and releases it.
	Close() error
}

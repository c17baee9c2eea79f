// Package replay plays a SigMF recording as a front end, as fast as it is read.
package replay

import (
	"fmt"
	"time"

	"cranemu/hil"
	"cranemu/internal/format/sigmf"
)

// FrontEnd is an open recording.
type FrontEnd struct {
	recording *sigmf.Reader
	format    hil.Format
}

// Open opens the recording called name, which must have one channel for each chain.
func Open(name string, chains int) (*FrontEnd, error) {
	recording, err := sigmf.Open(name)
	if err != nil {
		return nil, err
	}
	if recording.Channels != chains {
		recording.Close()
		return nil, fmt.Errorf("the recording has %d channels, but %d chains are asked for", recording.Channels, chains)
	}
	return &FrontEnd{recording, hil.Format{Chains: chains, SampleRate: recording.SampleRate, FullScale: recording.FullScale}}, nil
}

// SetFullScale overrides the recording's.
func (f *FrontEnd) SetFullScale(fullScale float32) { f.format.FullScale = fullScale }

// Tuned returns the carrier of the last block, or 0.
func (f *FrontEnd) Tuned() hil.Hertz { return f.recording.Tuned() }

// Meta returns the recording's metadata.
func (f *FrontEnd) Meta() sigmf.Meta { return f.recording.Meta }

// Format gives the recording's own rate.
func (f *FrontEnd) Format() hil.Format { return f.format }

// Read never waits.
func (f *FrontEnd) Read(chains [][]complex64, _ time.Duration) (hil.Block, error) {
	return f.recording.Read(chains)
}

// Close closes the recording.
func (f *FrontEnd) Close() error { return f.recording.Close() }

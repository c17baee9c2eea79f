// Package replay plays a SigMF recording as a front end, as fast as it is read.
package replay

import (
	"encoding/json"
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
	format := hil.Format{Chains: chains, SampleRate: recording.SampleRate, FullScale: recording.Datatype.FullScale()}
	var stated float32
	if json.Unmarshal(recording.Global[sigmf.FullScaleKey], &stated) == nil && stated > 0 {
		format.FullScale = stated
	}
	return &FrontEnd{recording, format}, nil
}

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

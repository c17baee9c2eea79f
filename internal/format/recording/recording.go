// Package recording is the SigMF recording of an RRH's chains during a run.
//
// A run's recording has one sample a symbol, scaled to unit noise, and slot n starts at global
// index n x symbols. Its global field cranemu:run is a Run. A capture's cranemu:state is a State,
// which holds until the next.
package recording

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"

	"cranemu/fronthaul/wire"
	"cranemu/hil"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/phy"
	"cranemu/timing"
)

const (
	version  = 1
	runKey   = "cranemu:run"
	stateKey = "cranemu:state"
)

// Run describes the run that a recording is of.
type Run struct {
	Version int `json:"version"`
	// Settings are those that a replay must share.
	Settings map[string]string `json:"settings"`
	// Settling is the RRH's, or any time above 0 if it sounded in whole slots.
	Settling string `json:"settling"`
	// Power is the control.power for a replay.
	Power string `json:"power"`
}

// State holds the settings that were in force during a slot.
type State struct {
	Phases    wire.ID `json:"phases"`
	Unsettled bool    `json:"unsettled,omitempty"`
	// Block is the sweep's block that the slot measured, or phy.NoBlock.
	Block int `json:"block"`
	// Amplitudes are those of the users' data.
	Amplitudes []float32 `json:"amplitudes"`
}

func (state *State) fits(c Config) bool {
	if state.Block < phy.NoBlock || state.Block >= c.SoundingBlocks || len(state.Amplitudes) != c.Users {
		return false
	}
	return slices.Min(state.Amplitudes) >= 0 && slices.Max(state.Amplitudes) <= 1
}

// Config describes a run's recording.
type Config struct {
	Chains, Users, SoundingBlocks int
	SampleRate, Carrier           hil.Hertz
	// Hardware is the front end's device string.
	Hardware string
	Run      Run
}

// Name returns the recording of an RRH in an output folder.
func Name(folder string, rrh int) string { return filepath.Join(folder, fmt.Sprint("rrh", rrh)) }

// ErrFull means that a recording can take no more slots. What it has is still good.
var ErrFull = sigmf.ErrFull

// Writer writes a run's recording. It blocks on the disk.
type Writer struct {
	*sigmf.Writer
	chains [][]complex64
	last   []byte
}

// Create begins the recording of an RRH.
func Create(name string, c Config, virtual bool) (*Writer, error) {
	run := c.Run
	run.Version = version
	if !virtual {
		// No replay would repeat the power commands, so it must not send any.
		run.Power = "full"
	}
	text, err := json.Marshal(run)
	if err != nil {
		return nil, err
	}
	w, err := sigmf.Create(name, sigmf.Header{
		Channels: c.Chains, SampleRate: c.SampleRate, Carrier: c.Carrier,
		Hardware: c.Hardware, Global: sigmf.Fields{runKey: text},
	})
	if err != nil {
		return nil, err
	}
	return &Writer{Writer: w, chains: make([][]complex64, c.Chains)}, nil
}

// WriteSlot adds a slot, which must come after the last.
func (w *Writer) WriteSlot(slot timing.Slot, samples kernel.Matrix, state *State) error {
	text, err := json.Marshal(state)
	if err != nil {
		return err
	}
	if !slices.Equal(text, w.last) {
		if err := w.Mark(sigmf.Fields{stateKey: text}); err != nil {
			return err
		}
		w.last = text
	}
	for c := range w.chains {
		w.chains[c] = samples.Row(c)
	}
	first := hil.SampleIndex(slot) * hil.SampleIndex(samples.Cols)
	return w.Write(w.chains, hil.Block{First: first, Count: samples.Cols})
}

// Reader reads a run's recording slot by slot.
type Reader struct {
	*sigmf.Reader
	config  Config
	chains  [][]complex64
	segment int
	state   State
}

// NewReader takes a recording for which Open finds a run.
func NewReader(file *sigmf.Reader, c Config) *Reader {
	return &Reader{
		Reader: file,
		config: c,
		chains: make([][]complex64, file.Channels),
		state:  State{Block: phy.NoBlock},
	}
}

// ReadSlot reads the next slot. It ends with io.EOF, also within a slot that was cut short.
func (r *Reader) ReadSlot(samples kernel.Matrix, state *State) (timing.Slot, error) {
	var first hil.SampleIndex
	for have := 0; have < samples.Cols; {
		for c := range r.chains {
			r.chains[c] = samples.Row(c)[have:]
		}
		block, err := r.Read(r.chains)
		if err != nil {
			return 0, err
		}
		if have == 0 {
			first = block.First
		}
		if first%hil.SampleIndex(samples.Cols) != 0 || block.First != first+hil.SampleIndex(have) {
			return 0, fmt.Errorf("the capture at sample %d does not hold whole slots", block.First)
		}
		have += block.Count
	}
	for ; r.segment < len(r.Segments) && r.Segments[r.segment].First <= first; r.segment++ {
		if text, found := r.Segments[r.segment].Fields[stateKey]; found {
			r.state = State{Block: phy.NoBlock}
			if err := json.Unmarshal(text, &r.state); err != nil || !r.state.fits(r.config) {
				return 0, fmt.Errorf("%s at sample %d does not fit the run", stateKey, first)
			}
		}
	}
	if r.state.Amplitudes == nil {
		return 0, fmt.Errorf("the first capture has no %s", stateKey)
	}
	// Shared, since nothing writes to them once they are read.
	*state = r.state
	return timing.Slot(first / hil.SampleIndex(samples.Cols)), nil
}

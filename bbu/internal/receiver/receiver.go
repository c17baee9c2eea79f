// Package receiver recovers the users' signals from all RRHs' streams. It does not know what was sent.
package receiver

import (
	"cranemu/adc"
	"cranemu/bbu/internal/harq"
	"cranemu/bbu/internal/sent"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node"
	"cranemu/internal/node/exchange"
	"cranemu/timing"
)

// Receiver works on one slot at a time, and does not allocate.
type Receiver interface {
	// Estimate finds the channel and the noise behind the streams, of which there is at least one.
	Estimate(*Input) error
	// Combine follows, and equalises the users' symbols.
	Combine(*Input)
	// Decode comes last, and turns those into transport blocks if the waveform has any.
	Decode(*Input)
	Output() *Output
}

// Source is what one RRH adds to a slot.
type Source struct {
	// Present means that something came from it, under known settings.
	Present bool
	sent.Used
	// Widths is 0 for each stream that is not at hand.
	Widths []adc.Width
	CSI    *wire.Block
	// Settings and Sections are those of a resource grid. Complete means that no section is missing.
	Settings wire.GridSettings
	Sections []wire.Section
	Complete bool
	// Answers, if not nil, takes the place of Sections.
	Answers *exchange.Slot
}

// Input is a slot's streams, with what produced them.
type Input struct {
	Slot    timing.Slot
	Sources []Source
	// Transmissions holds what each user was granted. It is nil if there were no grants.
	Transmissions []harq.Transmission
	// Streams counts those at hand. They are in the order of their RRHs.
	Streams int
	samples kernel.Matrix
}

// NewInput returns room for every stream of the cell.
func NewInput(cell *node.Cell) *Input {
	in := &Input{
		Sources: make([]Source, cell.RRHs),
		samples: kernel.NewMatrix(cell.RRHs*cell.Streams, cell.Grid.StreamSamples()),
	}
	for rrh := range in.Sources {
		in.Sources[rrh].Widths = make([]adc.Width, cell.Streams)
	}
	return in
}

// Reset empties the input for a slot.
func (in *Input) Reset(slot timing.Slot) {
	in.Slot = slot
	in.Streams = 0
	for rrh := range in.Sources {
		in.Sources[rrh].Present = false
		clear(in.Sources[rrh].Widths)
	}
}

// Samples returns a row for each stream at hand.
func (in *Input) Samples() kernel.Matrix { return in.samples.View(0, 0, in.Streams, in.samples.Cols) }

// FreeRows returns where the next streams go.
func (in *Input) FreeRows() kernel.Matrix {
	return in.samples.View(in.Streams, 0, in.samples.Rows-in.Streams, in.samples.Cols)
}

// Output is what a receiver made of a slot.
type Output struct {
	// Symbols holds each user's equalised data symbols.
	Symbols [][]complex64
	// Rates holds what the receiver expects each user's rate to be, in bit/s/Hz.
	Rates []float64
	// Blocks and Payloads hold each user's transport block, where the waveform has them.
	Blocks   []harq.Result
	Payloads [][]byte
}

func newOutput(users int) Output {
	return Output{Symbols: make([][]complex64, users), Rates: make([]float64, users)}
}

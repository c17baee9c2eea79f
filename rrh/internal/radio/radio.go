// Package radio gives the slot loop each slot's samples: from the simulator, from a real front
// end behind real phase shifters, or from a recording. The slot loop never waits for a device.
package radio

import (
	"context"
	"errors"
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node"
	"cranemu/internal/node/rrhsetup"
	"cranemu/rrh/internal/control"
	"cranemu/timing"
)

// Config describes one RRH's radio.
type Config struct {
	rrhsetup.Radio
	Index  int
	Cell   node.Cell
	Timing node.Timing
	// Record names a recording to write, if any.
	Record string
	Log    *Log
}

// Capture is one slot's samples, and the state of the shifters that they came through.
type Capture struct {
	// Samples is chains x resource elements, scaled so that an antenna's noise has variance 1.
	Samples kernel.Matrix
	Phases  wire.ID
	// SoundingPhases are those that the sounding symbols came through, unless they measured a block.
	SoundingPhases wire.ID
	// Granted means that the users had grants for the slot, or needed none.
	Granted   bool
	Unsettled bool
	// Block is the sweep's block that the sounding symbols came through, or phy.NoBlock. If the
	// slot is unsettled, all of it came through that block.
	Block int
	// Chains says which of them were on the Block.
	Chains Chains
	// Amplitudes are the users', where commands cannot change them. Otherwise it is empty.
	Amplitudes []float32
	Clipped    int
	// Waited is how long the device kept the slot waiting.
	Waited time.Duration
}

// Chains are some of an RRH's. A live radio whose oscillators drift during a sweep sweeps half of its
// chains at a time. The others keep the beams of the sweep's first setting, and show how far each user has turned.
type Chains uint8

// The choices.
const (
	AllChains Chains = iota
	// Reference is that first setting, in which no chain is on a block.
	Reference
	LowerHalf
	UpperHalf
)

// Has reports whether a chain is on the block, of so many.
func (c Chains) Has(chain, chains int) bool {
	return c == AllChains || c == LowerHalf && chain < chains/2 || c == UpperHalf && chain >= chains/2
}

// ErrNoSamples costs one slot, and the run goes on.
var ErrNoSamples = errors.New("the front end has no samples for the slot")

// Radio is a front end with its phase shifters.
type Radio interface {
	// Start comes once, before the first slot.
	Start(clock timing.Clock, virtual bool) error
	// Capture returns a slot that has left the air. Slots come in order, with gaps.
	Capture(slot timing.Slot, air control.Air) (Capture, error)
	Close() error
}

// Open opens the radio that c describes.
func Open(ctx context.Context, c Config) (radio Radio, err error) {
	switch {
	case c.Live():
		radio, err = openLive(ctx, &c)
	case !c.Simulated():
		radio, err = openReplay(ctx, &c)
	case c.SoundsInSlots():
		radio, err = openSlowShifterRadio(ctx, &c)
	default:
		radio, err = openSimulated(&c)
	}
	if err != nil {
		return nil, err
	}
	if c.Record != "" {
		radio = &recorder{Radio: radio, config: &c, log: c.Log, slots: newQueue(&c, fileDepth)}
	}
	return radio, nil
}

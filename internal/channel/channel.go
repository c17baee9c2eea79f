// Package channel is the true channel between the users and each radio head: the built-in geometric
// model, or a trace. The baseband unit must never import it.
package channel

import (
	"time"

	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

// Channel is one radio head's view of the users. One goroutine at a time calls its methods.
type Channel interface {
	// At writes H (antennas x users) for a slot. Noise has variance 1 per antenna, users are at
	// full power, and an absent user's column is 0. H depends on the Config, the radio head and
	// the slot alone, bit for bit: slots may be skipped, repeated or negative.
	At(slot timing.Slot, h kernel.Matrix) error
	// Aged writes H as it was some time before a slot. The age need not be whole slots.
	Aged(slot timing.Slot, age time.Duration, h kernel.Matrix) error
	Close() error
}

// Open returns the channel of one radio head.
func Open(c *Config, rrh int) (Channel, error) {
	if c.Propagation.File != "" {
		return newTrace(c, rrh)
	}
	return newGeometric(c, rrh)
}

// Package thcf optimises two-timescale hybrid compression and forward. A Solver chooses powers,
// digital filters and stream widths for a slot, a Receiver combines the streams, and a Learner
// moves the analog phases and the users' weights once a frame.
//
// It is pure mathematics: deterministic, with no clock and no I/O, and only the constructors
// allocate. No value is safe for concurrent use. docs/reference/algorithm.md derives the formulas;
// a prime (') is the conjugate transpose, and noise has variance 1 at each antenna.
package thcf

import (
	"cmp"
	"math"

	"cranemu/adc"
	"cranemu/phaseshifter"
)

// Scheme says which filters an RRH has.
type Scheme uint8

// The schemes.
const (
	// Hybrid (thcf) has learned phases and a digital filter for each slot.
	Hybrid Scheme = iota
	// Digital (scf) has a chain for each antenna and no phase shifters.
	Digital
	// Ideal (scf-ideal) is Digital, iterated to convergence from several starts.
	Ideal
	// FastAnalog (a-scf) has phase shifters set for each slot and no digital filter.
	FastAnalog
	// SlowAnalog (s-scf) has learned phases alone: the first chains, equal bits and full power.
	SlowAnalog
	// Chains has learned phases, and forwards every chain unfiltered at Config.Width. If the
	// budget is too small for all, it forwards the first ones.
	Chains
	// UserStreams has learned phases, and forwards the RRH's own MMSE estimate of each user at
	// Config.Width. If the budget is too small for all, it forwards those that it hears best.
	UserStreams
)

// PowerControl says how often the users' powers change.
type PowerControl uint8

// The kinds of power control.
const (
	FastPower PowerControl = iota // each slot
	SlowPower                     // once in Config.Frame calls of Solve
	FullPower                     // never
)

// Utility is the function of the users' mean rates that the frame loop maximises.
type Utility uint8

// The utilities.
const (
	Fair    Utility = iota // sum of weight x ln(rate)
	SumRate                // sum of weight x rate
)

// defaultWidth is the usual width of O-RAN's block floating point.
const defaultWidth = 9

// Config gives the sizes and the options. Zero options are the real-time default.
type Config struct {
	RRHs, Users int
	Array       phaseshifter.Array
	// Subbands is the number of parts of the carrier with a digital filter each; 0 means 1.
	// More than one implies FullPower.
	Subbands int
	// MinWidth is the narrowest stream that can be sent; 0 means 1.
	MinWidth adc.Width
	// MaxWidth is the widest; 0 means adc.MaxWidth.
	MaxWidth adc.Width
	// StreamCost is what each stream after an RRH's first takes of its budget, beyond its width.
	// Their sum is rounded up. It is a multiple of 1/8, so that sums are exact.
	StreamCost float64
	// Distortions, if not nil, takes the place of 3 x 4^-d. It has an entry for each width.
	Distortions []float64

	Scheme Scheme
	// Width is that of every stream under Chains and UserStreams; 0 means 9.
	Width adc.Width
	// Paper selects the published algorithm: its start, joint filter step, tau and box projection.
	Paper bool
	// Iterations of the slot solver; 0 leaves the number to the algorithm.
	Iterations int
	// LocalFilter fixes each digital filter to what Eigenfilter finds.
	LocalFilter bool
	// EqualBits shares an RRH's bits evenly among its streams.
	EqualBits bool
	Power     PowerControl
	// Frame is the number of slots in a frame. Only SlowPower needs it.
	Frame int
	// FeedbackBits limits the bits that describe one RRH's V in a slot; 0 is no limit. Learned
	// phases are not counted.
	FeedbackBits int
	// Seed draws the codebooks of FeedbackBits.
	Seed uint64

	Utility Utility
	// Weights are the utility's; empty means all 1.
	Weights []float64
	// RateCap is the most that a user can carry, in bit/s/Hz; 0 is no limit. The worth of a
	// sub-band's rate levels off there, so bits and phases serve the users who are below it.
	// Plan.Rates and Receiver.Rates are not capped.
	RateCap float64
}

// HasAnalog reports whether learned phases stand in front of the chains. Without them a Problem
// holds the antennas' channels and no Analog, and a Learner only moves the weights.
func (c Config) HasAnalog() bool {
	return c.Scheme == Hybrid || c.Scheme == SlowAnalog || c.hasFixedWidth()
}

func (c Config) hasFixedWidth() bool { return c.Scheme == Chains || c.Scheme == UserStreams }

// Inputs returns the number of rows of each G and V: the chains if HasAnalog, else the antennas.
func (c Config) Inputs() int {
	if c.HasAnalog() {
		return c.Array.Chains
	}
	return c.Array.Antennas
}

// Streams returns L, the most streams that an RRH sends.
func (c Config) Streams() int {
	if c.Scheme == Chains {
		return c.Array.Chains
	}
	return min(c.Array.Chains, c.Users)
}

// fixedWidthStreams returns how many streams of Width a budget pays for.
func (c Config) fixedWidthStreams(budget int) int { return min(budget/int(c.Width), c.Streams()) }

// errorFloor returns the mean squared error of a user at RateCap, or 0 if there is no cap.
func (c Config) errorFloor() float64 {
	if c.RateCap > 0 {
		return math.Exp2(-c.RateCap)
	}
	return 0
}

// rank returns the number of dimensions in which an RRH can hear the users.
func (c Config) rank() int { return min(c.Inputs(), c.Users) }

// heavilyLoaded reports whether nulling the other users may take much of a user's signal.
func (c Config) heavilyLoaded() bool { return 2*c.Users > c.Inputs() }

// fullyLoaded reports whether an RRH has few or no inputs to spare.
func (c Config) fullyLoaded() bool { return 4*c.Users > 3*c.Inputs() }

// overloaded reports whether an RRH has too few inputs to separate the users alone.
func (c Config) overloaded() bool { return c.Inputs() < c.Users }

// resolved fills in the options that others imply.
func (c Config) resolved() Config {
	c.Subbands = max(c.Subbands, 1)
	c.MinWidth = max(c.MinWidth, 1)
	c.MaxWidth = cmp.Or(c.MaxWidth, adc.MaxWidth)
	c.Width = min(max(cmp.Or(c.Width, defaultWidth), c.MinWidth), c.MaxWidth)
	c.Frame = max(c.Frame, 1)
	if c.Scheme == SlowAnalog {
		c.EqualBits = true
		c.Power = FullPower
	}
	if c.Scheme == SlowAnalog || c.Scheme == FastAnalog {
		c.LocalFilter = false
	}
	if c.Subbands > 1 {
		c.Power = FullPower
	}
	return c
}

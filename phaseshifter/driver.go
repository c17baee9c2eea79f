// Package phaseshifter is the seam between a radio head and its analog beamforming network.
//
// [Driver] will not gain methods. [Array] may gain fields whose zero values change nothing,
// so write its literals with keys.
package phaseshifter

import (
	"context"
	"math"
)

// Phase is an angle in 65536ths of a turn. An element set to p multiplies its signal by
// exp(j p.Radians()).
type Phase uint16

const turn = 1 << 16

// Radians returns p in [0, 2 pi).
func (p Phase) Radians() float64 { return float64(p) * (2 * math.Pi / turn) }

// Resolution is the number of bits that choose a shifter's phase, from 1 to 16, or Unquantized.
type Resolution uint8

// Unquantized shifters take every Phase, which is within 0.003 degrees of any angle.
const Unquantized Resolution = 0

// Bits returns how many leading bits of a Phase count.
func (r Resolution) Bits() int {
	if r == Unquantized {
		return 16
	}
	return int(r)
}

// Nearest returns the settable phase that is closest to an angle.
func (r Resolution) Nearest(radians float64) Phase {
	steps := float64(int(1) << r.Bits())
	return Phase(int64(math.Round(radians*steps/(2*math.Pi))) << (16 - r.Bits()))
}

// Wiring says which antennas feed which chains.
type Wiring string

// The wirings.
const (
	// Full joins every antenna to every chain.
	Full Wiring = "full"
	// Partial gives each chain its own run of Antennas/Chains neighbouring antennas.
	Partial Wiring = "partial"
)

// Array describes a network of phase shifters. Each element joins one antenna to one chain.
type Array struct {
	// Antennas and Chains are at least 1. With Partial wiring, Chains divides Antennas.
	Antennas, Chains int
	// Resolution is that of every element.
	Resolution Resolution
	// Wiring counts as Full when it is empty.
	Wiring Wiring
}

// Elements returns the number of phase shifters.
func (a Array) Elements() int {
	if a.Wiring == Partial {
		return a.Antennas
	}
	return a.Antennas * a.Chains
}

// Element returns the antenna and the chain that element i joins. All three count from 0.
func (a Array) Element(i int) (antenna, chain int) {
	if a.Wiring == Partial {
		return i, i / (a.Antennas / a.Chains)
	}
	return i / a.Chains, i % a.Chains
}

// Driver sets the phases of an Array. One goroutine at a time calls its methods.
type Driver interface {
	// Apply sets element i to phases[i], and returns once the hardware has latched them all
	// or ctx has ended. ctx may have no deadline, so a driver that can wait for ever needs a
	// timeout of its own. It neither keeps nor changes phases. After an error it may be called again.
	Apply(ctx context.Context, phases []Phase) error
	// Close releases the hardware.
	Close() error
}

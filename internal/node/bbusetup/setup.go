// Package bbusetup is the part of a scenario that the baseband unit needs. It holds nothing of
// the true channel.
package bbusetup

import (
	"time"

	"cranemu/fronthaul/cost"
	"cranemu/fronthaul/endpoint"
	"cranemu/internal/node"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/phy/flat"
	"cranemu/internal/phy/pusch"
	"cranemu/internal/result/checks"
	"cranemu/internal/thcf"
	"cranemu/timing"
)

// Config describes the baseband unit.
type Config struct {
	Name   string
	Cell   node.Cell
	Timing node.Timing
	// Cutoff is how long after a slot's end the BBU waits for its packets.
	Cutoff time.Duration
	// The work of each stage in a slot. The flat waveform's receiver counts all as combining.
	SolveWork, EstimateWork, CombineWork, DecodeWork node.Work

	Optimiser thcf.Config
	// Learning means that the frame loop moves the phases.
	Learning bool
	// Foresight lets the controller read the links' and the users' scripts.
	Foresight bool
	// CatchUp lets requests narrow the streams to clear a backlog.
	CatchUp bool

	Budget     *cost.Budget
	RRHs       []RRH
	Management mgmt.Config

	// Signal is what the users send, and Active says who does in a slot. Both are for scoring.
	Signal flat.Config
	Active func(user int, slot timing.Slot) bool
	Limits checks.Limits
	// NR, if not nil, takes the place of Signal.
	NR *NR
}

// NR describes the NR waveform, and its scheduling.
type NR struct {
	Signal *pusch.Config
	// MCS is a fixed index, or nil to adapt.
	MCS *int
	// Transmissions is the most that one block gets.
	Transmissions int
}

// RRH is what the BBU is told of one radio head.
type RRH struct {
	Link endpoint.Config
	// Exchange is nil unless Cell.Requested.
	Exchange *node.Exchange
	// RealFrontEnd means that its samples come from a device or a file, and Live that it is a device.
	RealFrontEnd, Live bool
	// SlowShifter means that it sounds in whole slots.
	SlowShifter bool
}

// Sealed passes a Config through the public API without making it part of that.
type Sealed struct{ config *Config }

// Seal hides c.
func Seal(c *Config) Sealed { return Sealed{c} }

// Open returns what Seal hid, or nil for the zero value.
func Open(s Sealed) *Config { return s.config }

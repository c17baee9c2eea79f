// Package rrhsetup is the part of a scenario that one radio head needs.
package rrhsetup

import (
	"strings"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul/cost"
	"cranemu/fronthaul/endpoint"
	"cranemu/hil"
	"cranemu/internal/channel/simradio"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/format/recording"
	"cranemu/internal/format/spec"
	"cranemu/internal/node"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/phy/flat"
	"cranemu/internal/phy/pusch"
	"cranemu/internal/result/report"
	"cranemu/timing"
)

// Config describes one radio head.
type Config struct {
	Index  int
	Cell   node.Cell
	Timing node.Timing
	Radio  Radio
	// Work is that of the filter stage.
	Work node.Work
	// CatchUp narrows the streams to clear a backlog.
	CatchUp bool
	// Foresight lets the RRH read its link's script.
	Foresight bool

	Budget *cost.Budget
	Link   endpoint.Config
	// Exchange is nil unless Cell.Requested.
	Exchange   *node.Exchange
	Management mgmt.Config
	Clock      mgmt.ClockConfig
	// Joined, if not nil, is told which clock each run uses.
	Joined func(virtual bool)
	// Serve, if not nil, takes the place of the BBU and the slot loop. It is lent the open radio.
	Serve func(Chains) error
}

// Chains are an NR radio's, behind the phases that it starts with.
type Chains interface {
	// Start comes once, before the first slot.
	Start(timing.Clock) error
	// Slot lends chains x resource elements until the next call, or nothing if the front end has no samples.
	// Simulated users all follow the grant. Slots come in order, with gaps.
	Slot(timing.Slot, pusch.Grant) (kernel.Matrix, error)
	// Device is nil if there is nothing to say. Any goroutine may call it.
	Device() *report.Device
}

// Radio describes a front end with its phase shifters.
type Radio struct {
	Parts
	// Signal is what the users send.
	Signal flat.Config
	// NR, if not nil, takes the place of Signal.
	NR *pusch.Config
	// Sounds means that the phases are learned, so that the shifters must sweep.
	Sounds bool
	// SweepSlots is how long a sweep in whole slots is expected to take.
	SweepSlots timing.Slot

	Simulation simradio.Config
	// Tuning is what a real front end is asked for.
	Tuning    hil.Config
	Recording recording.Config
}

// Parts names a radio's devices, and says how they behave.
type Parts struct {
	FrontEnd, Shifter string
	// ADCBits is 0 for no converter.
	ADCBits adc.Width
	// Settling is the shifters' time to reach new phases.
	Settling time.Duration
	// DeviceDelay is a real front end's time to deliver a sample.
	DeviceDelay time.Duration
	// Inverted means that a real front end delivers the conjugate of the signal.
	Inverted bool
}

// Simulated reports whether the front end is the built-in one.
func (p Parts) Simulated() bool { return p.FrontEnd == "sim" }

// Recorded returns the recording that stands for the front end, if one does.
func (p Parts) Recorded() (name string, found bool) {
	device, _, _ := spec.CutFullScale(p.FrontEnd) // opening the front end refuses a bad value
	_, name, _ = strings.Cut(device, ":")
	return strings.TrimSpace(name), spec.Kind(p.FrontEnd) == "sigmf"
}

// Live reports whether the front end is a running radio.
func (p Parts) Live() bool {
	_, recorded := p.Recorded()
	return !recorded && !p.Simulated()
}

// RealShifter reports whether the shifter is other than the built-in one.
func (p Parts) RealShifter() bool { return p.Shifter != "sim" }

// BuiltIn reports whether both parts are simulated, so that the RRH needs no device or file.
func (p Parts) BuiltIn() bool { return p.Simulated() && !p.RealShifter() }

// NoShifter reports whether the rig has no phases to set.
func (p Parts) NoShifter() bool { return spec.Kind(p.Shifter) == "none" }

// SoundsInSlots reports whether the shifter cannot switch within a slot, so that sounding takes whole ones.
func (p Parts) SoundsInSlots() bool { return p.RealShifter() || p.Settling > 0 }

// Sealed passes a Config through the public API without making it part of that.
type Sealed struct{ config *Config }

// Seal hides c.
func Seal(c *Config) Sealed { return Sealed{c} }

// Open returns what Seal hid, or nil for the zero value.
func Open(s Sealed) *Config { return s.config }

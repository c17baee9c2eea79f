// Package scenario reads, checks and describes the settings of a run.
package scenario

import (
	"time"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/hil"
	"cranemu/internal/channel"
	"cranemu/internal/channel/simradio"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/node/rrhsetup"
	"cranemu/internal/phy/flat"
	"cranemu/internal/result/checks"
	"cranemu/internal/sys/units"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

// Scenario holds every setting, with defaults and per-RRH overrides applied.
type Scenario struct {
	Name      string
	Seed      uint64
	Cell      channel.Cell
	Air       Air
	NR        NR
	Channel   channel.Propagation
	Array     phaseshifter.Array
	RRHs      []RRH
	Fronthaul Fronthaul
	ORAN      ORAN
	Timing    Timing
	Control   Control
	Checks    checks.Limits

	stated statements
	// fittedWidth is what fronthaul.width = "fit" comes to.
	fittedWidth adc.Width
}

// Air describes what the users send.
type Air struct {
	Waveform   Waveform
	Bandwidth  hil.Hertz // for the flat waveform, also the symbol rate
	Carrier    hil.Hertz
	Modulation flat.Modulation
	Pilots     int
	Power      units.DBm
	Noise      units.DBmPerHz
	// Loop is the slots after which the users' data repeat, or 0 if they never do.
	Loop         int
	Oversampling int
	// Rate is NR's sample rate, which SampleRate gives for either waveform.
	Rate hil.Hertz
}

// RRH holds what may differ between radio heads.
type RRH struct {
	rrhsetup.Parts
	Uplink   fronthaul.LinkConfig
	Downlink fronthaul.LinkConfig
	// ClockOffset and ClockDrift make this node's clock wrong on purpose.
	ClockOffset time.Duration
	ClockDrift  units.PPM
	// ExtraWork is processor time added to each slot on purpose.
	ExtraWork time.Duration
	Faults    simradio.Faults
}

// Fronthaul holds what all links share.
type Fronthaul struct {
	fronthaul.Framing
	Format fronthaul.Format
	// Width is that of a scheme with fixed widths, and Burst the symbols that an RRH handles at a time.
	Width   adc.Width
	Burst   int
	CSIBits adc.Width
	Pacing  bool
	CatchUp bool
	// The receive window for uplink packets, counted from the slot's end on the air.
	WindowStart time.Duration
	WindowEnd   time.Duration
}

// Timing sets the pace.
type Timing struct {
	Slot     time.Duration
	Frame    int // slots
	Deadline time.Duration
	Scale    float64 // wall time per emulated time
	Sync     mgmt.Sync
	// The virtual clock's stated processing times.
	RRHTime      time.Duration
	SolveTime    time.Duration
	CombineTime  time.Duration
	EstimateTime time.Duration
	DecodeTime   time.Duration
	// ExtraWork is processor time that the BBU adds to each slot on purpose.
	ExtraWork time.Duration
}

// Scheme names a way to compress and forward.
type Scheme string

// The schemes.
const (
	THCF     Scheme = "thcf"
	SCF      Scheme = "scf"
	SCFIdeal Scheme = "scf-ideal"
	ASCF     Scheme = "a-scf"
	SSCF     Scheme = "s-scf"
	Chains   Scheme = "chains"
	MMSE     Scheme = "mmse"
)

// FixedWidth reports whether every stream of the scheme has fronthaul.width.
func (s Scheme) FixedWidth() bool { return s == Chains || s == MMSE }

// Control steers the optimiser.
type Control struct {
	Scheme       Scheme
	Utility      string    // "fair" or "sum"
	Weights      []float64 // empty: all 1
	Learning     bool
	Foresight    bool
	Algorithm    string // "default" or "paper"
	Iterations   int    // 0: the algorithm's own
	Filter       string // "central" or "local"
	Bits         string // "optimal" or "equal"
	Power        string // "fast", "slow" or "full"
	CSIDelay     time.Duration
	Receiver     string // "old" or "current"
	FeedbackBits int    // 0: unlimited
}

// Grid returns the slot grid.
func (s *Scenario) Grid() timing.Grid { return timing.Grid(s.Timing.Slot) }

// Streams returns how many streams an RRH can send.
func (s *Scenario) Streams() int {
	if s.Control.Scheme == Chains {
		return s.Array.Chains
	}
	return min(s.Array.Chains, s.Cell.Users)
}

// Layout returns the parts of a slot.
func (s *Scenario) Layout() flat.Layout {
	symbols := int(float64(s.Air.Bandwidth)*s.Timing.Slot.Seconds() + 0.5)
	return flat.Layout{Pilots: s.Air.Pilots, Sounding: s.Cell.Users, Data: symbols - s.Air.Pilots - s.Cell.Users}
}

// Cutoff returns how long after a slot's end the BBU waits for its packets.
func (s *Scenario) Cutoff() time.Duration {
	cutoff := min(s.Timing.Deadline, s.Fronthaul.WindowEnd)
	if s.SpeaksORAN() {
		return min(cutoff, s.lastAnswer())
	}
	return cutoff
}

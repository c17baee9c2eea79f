// Package scenario reads, checks and describes the settings of a run.
package scenario

import (
	"time"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/hil"
	"cranemu/internal/sys/units"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

// Scenario holds every setting, with defaults and per-RRH overrides applied.
type Scenario struct {
	Name      string
	Seed      uint64
	Cell      Cell
	Air       Air
	Channel   Channel
	Array     phaseshifter.Array
	RRHs      []RRH
	Fronthaul Fronthaul
	Timing    Timing
	Control   Control
	Checks    Checks

	stated statements
}

// Point is a place, with the cell's centre at the origin.
type Point struct{ X, Y units.Metres }

// Cell places the radio heads and the users.
type Cell struct {
	Users         int
	Radius        units.Metres
	Ring          units.Metres
	MinDistance   units.Metres
	RRHPositions  []Point // empty: evenly on the ring
	UserPositions []Point // empty: drawn from the seed
	Events        []UserEvent
}

// Action is what a user does.
type Action string

// The actions. A user whose first event is Join is silent until then.
const (
	Move  Action = "move"
	Join  Action = "join"
	Leave Action = "leave"
)

// EveryUser stands for all users in an event.
const EveryUser = -1

// UserEvent is one step of the users' script, which is in order of time.
type UserEvent struct {
	At     timing.Instant
	User   int
	Action Action
	To     *Point // nil: a place drawn from the seed
}

// Modulation names the users' symbols.
type Modulation string

// The modulations.
const (
	QPSK     Modulation = "qpsk"
	QAM16    Modulation = "16qam"
	QAM64    Modulation = "64qam"
	QAM256   Modulation = "256qam"
	Gaussian Modulation = "gaussian"
)

// Air describes what the users send.
type Air struct {
	Bandwidth  hil.Hertz // also the symbol rate
	Carrier    hil.Hertz
	Modulation Modulation
	Pilots     int
	Power      units.DBm
	Noise      units.DBmPerHz
	// Loop is the slots after which the users' data repeat, or 0 if they never do.
	Loop         int
	Oversampling int
}

// Channel describes propagation: the built-in model, or a trace when File is set.
type Channel struct {
	Speed  units.Speed
	Paths  int
	Spread units.Degrees
	File   string
	Axes   string
	Scale  string
}

// RRH holds what may differ between radio heads.
type RRH struct {
	FrontEnd string
	Shifter  string
	ADCBits  adc.Width // 0: no converter
	Uplink   fronthaul.LinkConfig
	Downlink fronthaul.LinkConfig
	// ClockOffset and ClockDrift make this node's clock wrong on purpose.
	ClockOffset time.Duration
	ClockDrift  units.PPM
	// ExtraWork is processor time added to each slot on purpose.
	ExtraWork time.Duration
	// Settling is the shifters' time to reach new phases, and DeviceDelay a real front end's to deliver a sample.
	Settling    time.Duration
	DeviceDelay time.Duration
	// Inverted means that a real front end delivers the conjugate of the signal.
	Inverted bool
	Faults   Faults
}

// Format names how samples are framed.
type Format string

// The formats.
const (
	Native Format = "native"
	ORAN   Format = "oran"
)

// Transport names what carries eCPRI.
type Transport string

// The transports.
const (
	UDP      Transport = "udp"
	UDP6     Transport = "udp6"
	Ethernet Transport = "ethernet"
)

// Fronthaul holds what all links share.
type Fronthaul struct {
	Counts    fronthaul.Counts
	Format    Format
	Transport Transport
	VLAN      int // 0: no tag
	MTU       int
	CSIBits   adc.Width
	Pacing    bool
	CatchUp   bool
	// The receive window for uplink packets, counted from the slot's end on the air.
	WindowStart time.Duration
	WindowEnd   time.Duration
}

// Sync names how an RRH learns the BBU's time.
type Sync string

// The ways to agree on time.
const (
	SyncAuto     Sync = "auto"
	SyncShared   Sync = "shared"
	SyncEstimate Sync = "estimate"
)

// Timing sets the pace.
type Timing struct {
	Slot     time.Duration
	Frame    int // slots
	Deadline time.Duration
	Scale    float64 // wall time per emulated time
	Sync     Sync
	// The virtual clock's stated processing times.
	RRHTime     time.Duration
	SolveTime   time.Duration
	CombineTime time.Duration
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
)

// Control steers the optimiser.
type Control struct {
	Scheme       Scheme
	Utility      string    // "fair" or "sum"
	Weights      []float64 // empty: all 1
	Learning     bool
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
func (s *Scenario) Streams() int { return min(s.Array.Chains, s.Cell.Users) }

// Layout divides a slot's symbols. They go on the air in the order of the fields.
type Layout struct{ Pilots, Data, Sounding int }

// Symbols returns the length of a slot.
func (l Layout) Symbols() int { return l.Pilots + l.Data + l.Sounding }

// Layout returns the parts of a slot.
func (s *Scenario) Layout() Layout {
	symbols := int(float64(s.Air.Bandwidth)*s.Timing.Slot.Seconds() + 0.5)
	return Layout{Pilots: s.Air.Pilots, Sounding: s.Cell.Users, Data: symbols - s.Air.Pilots - s.Cell.Users}
}

// Cutoff returns how long after a slot's end the BBU waits for its packets.
func (s *Scenario) Cutoff() time.Duration { return min(s.Timing.Deadline, s.Fronthaul.WindowEnd) }

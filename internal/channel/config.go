package channel

import (
	"time"

	"cranemu/hil"
	"cranemu/internal/sys/units"
	"cranemu/timing"
)

// Config describes the channels of a whole cell.
type Config struct {
	Seed           uint64
	Slots          timing.Grid
	RRHs, Antennas int
	Cell           Cell
	Propagation    Propagation

	Carrier hil.Hertz
	// Subcarrier k lies (k - Subcarriers/2) x Spacing from the carrier. The flat waveform has one.
	Subcarriers int
	Spacing     hil.Hertz
	// A user spreads Power over Bandwidth.
	Bandwidth hil.Hertz
	Power     units.DBm
	Noise     units.DBmPerHz

	// ReadFarAhead keeps seconds of a trace in memory, for a caller that plays every slot and cannot wait.
	ReadFarAhead bool
}

// Propagation selects a built-in model, or a trace when File is set.
type Propagation struct {
	Model Model
	// DelaySpread is the RMS of the paths' delays, for the models that do not fix it.
	DelaySpread time.Duration
	Speed       units.Speed
	// Doppler, if not nil, is the maximum Doppler shift, in place of Speed.
	Doppler *hil.Hertz
	// SNR, if not nil, is each user's mean SNR per resource element and antenna, in place of the path loss.
	SNR *units.Decibels

	// Paths and Spread belong to the geometric model.
	Paths  int
	Spread units.Degrees

	File, Array, Axes string
	Delays, DelayAxes string
	Scale             string
}

// Model names a built-in channel model.
type Model string

// The models. CDL and TDL A to E are those of TR 38.901, and the last three are those of TS 38.104 annex G.
const (
	Geometric Model = "geometric"
	AWGN      Model = "awgn"
	CDLA      Model = "cdl-a"
	CDLB      Model = "cdl-b"
	CDLC      Model = "cdl-c"
	CDLD      Model = "cdl-d"
	CDLE      Model = "cdl-e"
	TDLA      Model = "tdl-a"
	TDLB      Model = "tdl-b"
	TDLC      Model = "tdl-c"
	TDLD      Model = "tdl-d"
	TDLE      Model = "tdl-e"
	TDLA30    Model = "tdla30"
	TDLB100   Model = "tdlb100"
	TDLC300   Model = "tdlc300"
)

// Models lists the built-in models.
func Models() []Model {
	return []Model{
		Geometric, AWGN, CDLA, CDLB, CDLC, CDLD, CDLE, TDLA, TDLB, TDLC, TDLD, TDLE, TDLA30, TDLB100, TDLC300,
	}
}

// Point is a place, with the cell's centre at the origin.
type Point struct{ X, Y units.Metres }

// Cell places the RRHs and the users.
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

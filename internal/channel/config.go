package channel

import (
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
	// A user spreads Power over Bandwidth.
	Bandwidth hil.Hertz
	Power     units.DBm
	Noise     units.DBmPerHz
}

// Propagation describes propagation: the built-in model, or a trace when File is set.
type Propagation struct {
	Speed  units.Speed
	Paths  int
	Spread units.Degrees
	File   string
	Axes   string
	Scale  string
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

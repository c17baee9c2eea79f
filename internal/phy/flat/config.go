package flat

import (
	"cranemu/hil"
	"cranemu/internal/phy"
)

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

// BitsPerAxis is 0 for Gaussian symbols, which carry no bits.
func (m Modulation) BitsPerAxis() int {
	return map[Modulation]int{QPSK: 1, QAM16: 2, QAM64: 3, QAM256: 4}[m]
}

// Layout divides a slot's symbols. They go on the air in the order of the fields.
type Layout struct{ Pilots, Data, Sounding int }

// Symbols returns the length of a slot.
func (l Layout) Symbols() int { return l.Pilots + l.Data + l.Sounding }

// Grid returns the slot as a resource grid of one subcarrier.
func (l Layout) Grid() phy.Grid {
	return phy.Grid{
		Symbols: l.Symbols(), Subcarriers: 1, SubbandSize: 1, Burst: l.Symbols(),
		Pilots:    phy.Span{Count: l.Pilots},
		Forwarded: phy.Span{First: l.Pilots, Count: l.Data},
		Sounding:  phy.Span{First: l.Pilots + l.Data, Count: l.Sounding},
	}
}

// Config describes the users' signal.
type Config struct {
	Users      int
	Layout     Layout
	Modulation Modulation
	Seed       uint64
	// Loop is the slots after which the data repeat, or 0 if they never do.
	Loop int
	// SymbolRate and Oversampling matter only to a generator and a real front end.
	SymbolRate   hil.Hertz
	Oversampling int
}

// SampleRate returns what a generator plays.
func (c Config) SampleRate() hil.Hertz { return c.SymbolRate * hil.Hertz(c.Oversampling) }

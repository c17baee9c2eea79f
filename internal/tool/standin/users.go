package standin

import (
	"cranemu/hil"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/flat"
)

// Users is where a bench takes its users' samples from, at unit mean power.
type Users interface {
	// Fill writes each user's samples from first onward. Calls go forward in time, and may leave gaps.
	Fill(users [][]complex64, first hil.SampleIndex)
}

// Signal is what the users' generator plays.
type Signal struct {
	Users Users
	Rate  hil.Hertz
	// Period is the samples after which it repeats, a whole number of slots.
	Period int
}

// Looped returns the signal that repeats one period of each user's samples.
func Looped(period [][]complex64, rate hil.Hertz) Signal {
	return Signal{Users: loop(period), Rate: rate, Period: len(period[0])}
}

// Flat returns a flat waveform, which must loop.
func Flat(c flat.Config) Signal { return Shaped(flat.Shaped(c), c.SampleRate()) }

// Shaped is Looped for users x samples.
func Shaped(shaped kernel.Matrix, rate hil.Hertz) Signal {
	period := make([][]complex64, shaped.Rows)
	for user := range period {
		period[user] = shaped.Row(user)
	}
	return Looped(period, rate)
}

type loop [][]complex64

func (l loop) Fill(users [][]complex64, first hil.SampleIndex) {
	for user, rest := range users {
		for from := int(first % hil.SampleIndex(len(l[user]))); len(rest) > 0; from = 0 {
			rest = rest[copy(rest, l[user][from:]):]
		}
	}
}

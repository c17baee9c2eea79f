// Package channel is the true channel between the users and each RRH: a built-in model, or a trace.
// The BBU must never import it.
//
// A user's channel is a few taps. Each has a gain at every antenna, which changes with time, and a
// response across the subcarriers, which does not:
//
//	H(antenna, subcarrier, t) = sum over taps of gain(antenna, tap, t) x response(tap, subcarrier)
//
// A model's taps are its paths' delays. A trace's taps are its paths, or its frequency points.
package channel

import (
	"math"
	"time"

	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

// maxHeldTurns is the Doppler shift times the slot's length up to which a slot has one channel.
// The error of holding it is then below -35 dB.
const maxHeldTurns = 0.0125

// source is a built-in model or a trace. If it has one tap, that tap's response is 1.
type source interface {
	responses
	// taps returns how many each user has.
	taps() int
	// gains writes antennas x (users x taps). The responses then belong to the same instant.
	gains(t timing.Instant, dst kernel.Matrix) error
	// ready reports whether gains has a slot at hand, and does not wait.
	ready(slot timing.Slot) bool
	close()
}

// responses are those of the taps across the band.
type responses interface {
	// response writes the response of each of a user's taps on one subcarrier.
	response(dst []complex64, user, subcarrier int)
	// weighResponses sets dst (rows x subcarriers) to weights (rows x taps) times the conjugates of a user's responses.
	weighResponses(dst, weights kernel.Matrix, user int)
}

// band is the frequencies at which a channel is known, in hertz from the carrier.
type band struct {
	first, step float64
	count       int
}

func (c *Config) band() band {
	count := max(c.Subcarriers, 1)
	return band{first: -float64(count/2) * float64(c.Spacing), step: float64(c.Spacing), count: count}
}

// Channel is one RRH's view of the users. One goroutine at a time calls its methods, and none allocates.
//
// Noise has variance 1 per antenna and resource element, users are at full power, and an absent
// user's channel is 0. The channel depends on the Config, the RRH and the time alone, bit for bit:
// slots may be skipped, repeated or negative.
type Channel struct {
	config      *Config
	source      source
	subcarriers int

	// gains are the source's at gainsTime, so that more subcarriers of one instant cost little.
	gains      kernel.Matrix
	gainsTime  timing.Instant
	gainsValid bool
	response   []complex64
}

// Open returns the channel of one RRH.
func Open(c *Config, rrh int) (*Channel, error) { return openOnBand(c, rrh, c.band()) }

func openOnBand(c *Config, rrh int, b band) (*Channel, error) {
	openSource := openModel
	if c.Propagation.File != "" {
		openSource = openTrace
	}
	from, err := openSource(c, rrh, b)
	if err != nil {
		return nil, err
	}
	channel := &Channel{config: c, source: from, subcarriers: b.count}
	if taps := from.taps(); taps > 1 {
		channel.gains = kernel.NewMatrix(c.Antennas, c.Cell.Users*taps)
		channel.response = make([]complex64, taps)
	}
	return channel, nil
}

// Close releases a trace's reader.
func (c *Channel) Close() error {
	c.source.close()
	return nil
}

// Ready reports whether a slot's channel can be had without waiting for a disk. It never waits.
func (c *Channel) Ready(slot timing.Slot) bool { return c.source.ready(slot) }

// At writes H (antennas x users) at the carrier frequency, at the start of a slot.
func (c *Channel) At(slot timing.Slot, h kernel.Matrix) error { return c.Aged(slot, 0, h) }

// Aged writes H at the carrier frequency, as it was some time before a slot.
func (c *Channel) Aged(slot timing.Slot, age time.Duration, h kernel.Matrix) error {
	return c.OnSubcarrier(slot, age, c.subcarriers/2, h)
}

// OnSubcarrier writes H (antennas x users) on one subcarrier, as it was some time before a slot.
// The age need not be whole slots, but a trace rounds it up. Ask for one instant's subcarriers in a row.
func (c *Channel) OnSubcarrier(slot timing.Slot, age time.Duration, subcarrier int, h kernel.Matrix) error {
	return c.onSubcarrier(c.config.Slots.Start(slot).Add(-age), subcarrier, h)
}

func (c *Channel) onSubcarrier(t timing.Instant, subcarrier int, h kernel.Matrix) error {
	taps := c.source.taps()
	if taps == 1 {
		return c.source.gains(t, h)
	}
	if !c.gainsValid || c.gainsTime != t {
		err := c.source.gains(t, c.gains)
		c.gainsTime = t
		c.gainsValid = err == nil
		if err != nil {
			return err
		}
	}
	for user := range h.Cols {
		c.source.response(c.response, user, subcarrier)
		for antenna := range h.Rows {
			gains := c.gains.Data[antenna*c.gains.Stride+user*taps:]
			h.Data[antenna*h.Stride+user] = sumOfProducts(gains, c.response)
		}
	}
	return nil
}

// Flat reports whether the band is the flat waveform's one subcarrier.
func (c *Channel) Flat() bool { return c.subcarriers == 1 }

// Taps returns how many taps TapGains writes for each user. It is 1 if all subcarriers have the same channel.
func (c *Channel) Taps() int {
	if c.subcarriers == 1 {
		return 1
	}
	return c.source.taps()
}

// TapGains writes the gains of the taps at an instant, as antennas x (users x Taps). With one tap that is H.
func (c *Channel) TapGains(t timing.Instant, gains kernel.Matrix) error {
	if c.Taps() == 1 {
		return c.onSubcarrier(t, 0, gains)
	}
	c.gainsValid = false // a user may have moved, and the responses with them
	return c.source.gains(t, gains)
}

// TapDelays returns the delays of a user's taps in seconds. It is nil for a trace, and where Taps is 1.
func (c *Channel) TapDelays(user int) []float64 {
	if m, isModel := c.source.(*model); isModel && c.Taps() > 1 {
		return m.links[user].paths.delays()
	}
	return nil
}

// ConjugateResponse turns beams, which are any combinations of the rows that TapGains last wrote, into their
// channels. Row beam x users + user of dst gets the conjugate, as kernel.MulHEach takes it, on every subcarrier.
// It is for a band of several subcarriers, and leaves beams conjugated.
func (c *Channel) ConjugateResponse(dst, beams kernel.Matrix) {
	for beam := range beams.Rows {
		row := beams.Row(beam)
		for i, gain := range row {
			row[i] = conjugate(gain)
		}
	}
	users, taps := c.config.Cell.Users, c.source.taps()
	for user := range users {
		rows := kernel.Matrix{Rows: beams.Rows, Cols: dst.Cols, Stride: users * dst.Stride}
		rows.Data = dst.Data[user*dst.Stride:]
		c.source.weighResponses(rows, beams.View(0, user*taps, beams.Rows, taps), user)
	}
}

// VariesWithinSlot reports whether each symbol of a slot needs a channel of its own.
// The flat waveform has block fading, as in the paper, and a trace has one snapshot a slot.
func (c *Channel) VariesWithinSlot() bool {
	p := &c.config.Propagation
	if c.subcarriers == 1 || p.File != "" || p.Model == AWGN {
		return false
	}
	return c.config.MaxDoppler()*time.Duration(c.config.Slots).Seconds() > maxHeldTurns
}

// Holds returns for how many parts of a slot the channel can be held in turn.
func (c *Channel) Holds() int {
	if !c.VariesWithinSlot() {
		return 1
	}
	return int(math.Ceil(c.config.MaxDoppler() * time.Duration(c.config.Slots).Seconds() / maxHeldTurns))
}

// userColumns returns one user's part of the gains.
func userColumns(gains kernel.Matrix, user, taps int) kernel.Matrix {
	return kernel.Matrix{Rows: gains.Rows, Cols: taps, Stride: gains.Stride, Data: gains.Data[user*taps:]}
}

func zero(m kernel.Matrix) {
	for i := range m.Rows {
		clear(m.Row(i))
	}
}

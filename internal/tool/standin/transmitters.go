package standin

import (
	"math"

	"cranemu/hil"
	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

// transmitters put the users' samples on the air, each through its own paths and oscillator.
// They are a phy.Transmitter for a grid of one subcarrier, whose symbols are samples in time.
type transmitters struct {
	source       Users
	interpolator *baseband.Resampler
	users        []transmitter
	rate         hil.Hertz
	// tapDelays gives the channel's, in seconds. Each tap takes a row of its own.
	tapDelays func(user int) []float64
	// played holds a slot of the source, after history samples and before the interpolator's reach.
	played  kernel.Matrix
	history int
	rows    [][]complex64
	// sent is the last slot, which the bench asks for again when phases change within it.
	sent    [][]complex64
	slot    timing.Slot
	delayed []complex64
}

type transmitter struct {
	paths      []path
	leak       complex64
	oscillator *oscillator
}

type path struct {
	gain complex64
	// delay is in samples.
	delay float64
}

// newTransmitters scales each user by a gain.
func newTransmitters(c *Config, interpolator *baseband.Resampler, gain float64) *transmitters {
	users, rate, flaws := c.Radio.Channel.Cell.Users, c.Signal.Rate, c.Flaws
	key := func(path ...uint64) kernel.Key { return kernel.NewKey(c.Radio.Channel.Seed, path...) }
	t := &transmitters{source: c.Signal.Users, interpolator: interpolator, rate: rate, rows: make([][]complex64, users), slot: -1}
	var longest float64
	for user := range users {
		share := shareOf(user, users)
		direct := path{gain: complex(float32(gain), 0), delay: share * flaws.UserDelays.Seconds() * float64(rate)}
		paths := []path{direct}
		for i, echo := range flaws.Echoes {
			paths = append(paths, path{
				gain:  direct.gain * withRandomPhase(&echo.Level, key(echoLabel, uint64(user), uint64(i))),
				delay: direct.delay + echo.Delay.Seconds()*float64(rate),
			})
		}
		for _, path := range paths {
			longest = max(longest, path.delay)
		}
		t.users = append(t.users, transmitter{
			paths: paths,
			leak:  direct.gain * withRandomPhase(flaws.Leak, key(leakLabel, uint64(user))),
			oscillator: newOscillator(hil.Hertz(share)*flaws.UserCarriers, flaws.UserLinewidth, rate,
				key(userOscillatorLabel, uint64(user))),
		})
	}
	t.history = int(math.Ceil(longest)) + interpolator.Reach
	if c.Radio.Channel.Subcarriers > 1 { // its taps may come up to a slot late
		t.history += c.slotSamples()
	}
	t.played = kernel.NewMatrix(users, t.history+c.slotSamples()+interpolator.Reach+1)
	t.delayed = make([]complex64, c.slotSamples())
	return t
}

// Transmit implements phy.Transmitter. Slots go forward in time, and begin late enough to have a history.
func (t *transmitters) Transmit(taps kernel.Matrix, slot timing.Slot) {
	for len(t.sent) < taps.Rows {
		t.sent = append(t.sent, baseband.Buffer(taps.Cols))
	}
	if slot != t.slot {
		first := hil.SampleIndex(slot) * hil.SampleIndex(taps.Cols)
		t.play(first, slot == t.slot+1)
		for user, each := 0, taps.Rows/len(t.users); user < len(t.users); user++ {
			t.send(t.sent[user*each:][:each], user, first)
		}
		t.slot = slot
	}
	for row, sent := range t.sent {
		copy(taps.Row(row), sent)
	}
}

// play reads the slot that begins at a sample. If it follows the last, the two share some samples.
func (t *transmitters) play(first hil.SampleIndex, follows bool) {
	kept := 0
	for user := range t.rows {
		row := t.played.Row(user)
		if follows {
			kept = copy(row, row[len(t.delayed):])
		}
		t.rows[user] = row[kept:]
	}
	t.source.Fill(t.rows, first+hil.SampleIndex(kept-t.history))
}

// send writes what enters each of a user's taps.
func (t *transmitters) send(taps [][]complex64, user int, first hil.SampleIndex) {
	from, delays := &t.users[user], t.tapDelays(user)
	for tap, sent := range taps {
		var late float64
		if delays != nil {
			late = min(delays[tap]*float64(t.rate), float64(len(sent)))
		}
		// The direct path's gain is real.
		direct := from.paths[0]
		baseband.Affine(sent, t.delay(user, direct.delay+late), real(direct.gain), from.leak)
		for _, echo := range from.paths[1:] {
			for i, v := range t.delay(user, echo.delay+late) {
				sent[i] += echo.gain * v
			}
		}
	}
	from.oscillator.mix(first, taps...)
}

// delay returns a user's slot, so many samples late, until the next call.
func (t *transmitters) delay(user int, samples float64) []complex64 {
	played := t.played.Row(user)
	if samples == 0 {
		return played[t.history:][:len(t.delayed)]
	}
	t.interpolator.Resample(t.delayed, played, float64(t.history)-samples, 1)
	return t.delayed
}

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
	// played holds a slot of the source, after history samples and before the interpolator's reach.
	played  kernel.Matrix
	history int
	rows    [][]complex64
	// sent is the last slot, which the bench asks for again when phases change within it.
	sent    kernel.Matrix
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
	t := &transmitters{source: c.Signal.Users, interpolator: interpolator, rows: make([][]complex64, users), slot: -1}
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
	t.played = kernel.NewMatrix(users, t.history+c.slotSamples()+interpolator.Reach+1)
	t.sent = kernel.NewMatrix(users, c.slotSamples())
	t.delayed = make([]complex64, c.slotSamples())
	return t
}

// Transmit implements phy.Transmitter. Slots go forward in time, and begin late enough to have a history.
func (t *transmitters) Transmit(users kernel.Matrix, slot timing.Slot) {
	if slot != t.slot {
		first := hil.SampleIndex(slot) * hil.SampleIndex(t.sent.Cols)
		t.play(first, slot == t.slot+1)
		for user := range t.users {
			t.send(user, first)
		}
		t.slot = slot
	}
	for user := range users.Rows {
		copy(users.Row(user), t.sent.Row(user))
	}
}

// play reads the slot that begins at a sample. If it follows the last, the two share some samples.
func (t *transmitters) play(first hil.SampleIndex, follows bool) {
	kept := 0
	for user := range t.rows {
		row := t.played.Row(user)
		if follows {
			kept = copy(row, row[t.sent.Cols:])
		}
		t.rows[user] = row[kept:]
	}
	t.source.Fill(t.rows, first+hil.SampleIndex(kept-t.history))
}

func (t *transmitters) send(user int, first hil.SampleIndex) {
	sent, played := t.sent.Row(user), t.played.Row(user)
	for i := range sent {
		sent[i] = t.users[user].leak
	}
	for _, path := range t.users[user].paths {
		delayed := played[t.history:][:len(sent)]
		if path.delay != 0 {
			delayed = t.delayed
			t.interpolator.Resample(delayed, played, float64(t.history)-path.delay, 1)
		}
		for i, v := range delayed {
			sent[i] += path.gain * v
		}
	}
	t.users[user].oscillator.mix(first, sent)
}

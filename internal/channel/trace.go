package channel

import (
	"fmt"
	"math"
	"slices"

	"cranemu/internal/channel/tracefile"
	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

// trace is the source that replays a file in a loop.
type trace struct {
	// responses is an interpolator or pathResponses.
	responses
	paths    pathResponses
	config   *Config
	feed     *tracefile.Feed
	tapCount int
	// userGains, if not nil, bring each user to the stated SNR.
	userGains []float32
}

func openTrace(c *Config, rrh int, b band) (source, error) {
	file, err := CheckTrace(c)
	if err != nil {
		return nil, err
	}
	stored := [...]int64{file.Len(tracefile.RRH), file.Len(tracefile.Antenna), file.Len(tracefile.User)}
	if stored != [...]int64{int64(c.RRHs), int64(c.Antennas), int64(c.Cell.Users)} {
		return nil, c.traceError(fmt.Errorf("%s, does not have %d RRHs, %d antennas and %d users",
			file.Reading(), c.RRHs, c.Antennas, c.Cell.Users))
	}
	t := &trace{config: c, tapCount: int(file.Taps())}
	if file.HasPaths() {
		t.paths = newPathResponses(c.Cell.Users, t.tapCount, b)
		t.responses = t.paths
	} else {
		t.responses = newInterpolator(t.tapCount, b.count)
	}
	// Seed 1 has the first drop.
	drops := uint64(file.Drops())
	playback := tracefile.Playback{RRH: int64(rrh), Drop: int64((c.Seed%drops + drops - 1) % drops)}
	playback.Amplitude = math.Sqrt(c.traceGain())
	if c.Propagation.SNR != nil {
		err = t.normalise(file, &playback)
	}
	if err == nil {
		t.feed, err = file.NewFeed(playback, c.ReadFarAhead)
	}
	if err != nil {
		return nil, c.traceError(err)
	}
	return t, nil
}

// normalise puts the stated SNR in place of each user's path loss.
func (t *trace) normalise(file *tracefile.Trace, playback *tracefile.Playback) error {
	powers, err := file.UserPowers(playback.RRH, playback.Drop)
	if err != nil || slices.Max(powers) == 0 {
		return err
	}
	strongest := slices.Max(powers)
	playback.Amplitude = math.Sqrt(t.config.meanSNR(0) / strongest)
	t.userGains = make([]float32, len(powers))
	for user, power := range powers {
		if power > 0 {
			t.userGains[user] = float32(min(math.Sqrt(strongest/power), math.MaxFloat32))
		}
	}
	return nil
}

func (t *trace) taps() int { return t.tapCount }

func (t *trace) ready(slot timing.Slot) bool { return t.feed.Ready(int64(slot)) }

// gains gives the snapshot of the slot that holds the instant, since a trace says nothing of the time between.
func (t *trace) gains(at timing.Instant, dst kernel.Matrix) error {
	slot := t.config.Slots.At(at)
	gains, delays, err := t.feed.Snapshot(int64(slot))
	if err != nil {
		return t.config.traceError(err)
	}
	for antenna := range dst.Rows {
		row := dst.Row(antenna)
		copy(row, gains[antenna*dst.Cols:])
		for i := 0; t.userGains != nil && i < len(row); i++ {
			row[i] = scaled(row[i], t.userGains[i/t.tapCount])
		}
	}
	for user := range t.config.Cell.Users {
		if !t.config.Active(user, slot) {
			zero(userColumns(dst, user, t.tapCount))
		}
		if delays != nil {
			t.paths.setDelays(user, delays[user*t.tapCount:][:t.tapCount])
		}
	}
	return nil
}

func (t *trace) close() { t.feed.Close() }

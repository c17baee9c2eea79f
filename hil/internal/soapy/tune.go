//go:build !nosoapy && (linux || darwin) && (amd64 || arm64)

package soapy

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"

	"cranemu/hil"
	"cranemu/internal/format/spec"
	"cranemu/internal/sys/units"
)

// Drivers round a setting to their steps, and clip it to their range without an error.
// These tell the one from the other.
const (
	frequencyTolerance hil.Hertz = 1000
	gainTolerance      hil.Gain  = 1
)

func (d *device) tuneAll(config hil.Config) error {
	frequency := cmp.Or(d.settings.intermediate, config.Carrier)
	for chain, channel := range d.channels {
		if err := d.tune(chain, config.SampleRate, frequency); err != nil {
			return fmt.Errorf("channel %d: %w", channel, err)
		}
	}
	// Channels may share a synthesizer or a clock, so none is read back before all are set.
	for chain, channel := range d.channels {
		err := errors.Join(d.readBackRate(channel), d.verifyFrequency(channel, frequency), d.verifyGain(chain))
		if err != nil {
			return fmt.Errorf("channel %d: %w", channel, err)
		}
	}
	return nil
}

func (d *device) tune(chain int, rate, frequency hil.Hertz) error {
	s, channel := d.settings, d.channels[chain]
	for _, step := range []struct {
		wanted bool
		doing  string
		call   func() int32
	}{
		{rate > 0, "set the sample rate", func() int32 {
			return d.setSampleRate(d.handle, d.direction, channel, float64(rate))
		}},
		{s.antenna != "", "choose the antenna", func() int32 {
			return d.setAntenna(d.handle, d.direction, channel, s.antenna)
		}},
		{frequency > 0, "tune to the carrier", func() int32 { return d.tuneTo(channel, frequency) }},
		{s.bandwidth > 0, "set the bandwidth", func() int32 {
			return d.setBandwidth(d.handle, d.direction, channel, float64(s.bandwidth))
		}},
		// A gain that moves between pilots and data would spoil the channel estimate.
		{d.hasGainMode(d.handle, d.direction, channel), "turn gain control off", func() int32 {
			return d.setGainMode(d.handle, d.direction, channel, false)
		}},
		{d.setsGain(), "set the gain", func() int32 {
			return d.setGain(d.handle, d.direction, channel, float64(d.wantedGain(chain)))
		}},
	} {
		if !step.wanted {
			continue
		}
		if err := d.check(step.call(), step.doing); err != nil {
			return err
		}
	}
	return nil
}

func (d *device) tuneTo(channel uintptr, frequency hil.Hertz) int32 {
	var options []spec.Option
	if offset := d.settings.loOffset; offset != 0 {
		options = []spec.Option{{Key: "OFFSET", Value: strconv.FormatFloat(float64(offset), 'f', -1, 64)}}
	}
	args := d.newKwargs(options)
	defer d.kwargsClear(args)
	return d.setFrequency(d.handle, d.direction, channel, float64(frequency), args)
}

func (d *device) setsGain() bool { return d.settings.gains != nil || d.direction == transmit }

func (d *device) wantedGain(chain int) hil.Gain {
	if gains := d.settings.gains; gains != nil {
		return hil.Gain(gains[chain%len(gains)])
	}
	return hil.Gain(d.getGainRange(d.handle, d.direction, d.channels[chain]).Minimum)
}

// quieten gives a transmitter its lowest gain.
func (d *device) quieten() (err error) {
	if d.direction != transmit {
		return nil
	}
	for _, channel := range d.channels {
		lowest := d.getGainRange(d.handle, transmit, channel).Minimum
		err = errors.Join(err, d.check(d.setGain(d.handle, transmit, channel, lowest), "lower the gain"))
	}
	return err
}

func (d *device) readBackRate(channel uintptr) error {
	rate := hil.Hertz(d.getSampleRate(d.handle, d.direction, channel))
	if usable := rate >= 1 && rate <= 1e12; !usable {
		return fmt.Errorf("the device reports a sample rate of %g", rate)
	}
	if d.rate != 0 && rate != d.rate {
		return fmt.Errorf("the device's channels run at different rates, %g and %g", d.rate, rate)
	}
	d.rate = rate
	return nil
}

// verifyFrequency trusts a driver that cannot read it back, and so answers 0.
func (d *device) verifyFrequency(channel uintptr, wanted hil.Hertz) error {
	got := hil.Hertz(d.getFrequency(d.handle, d.direction, channel))
	near := func(to hil.Hertz) bool { return math.Abs(float64(got-to)) <= float64(frequencyTolerance) }
	if wanted == 0 || got == 0 || near(wanted) {
		return nil
	}
	advice := "choose a carrier in its range, or behind a mixer give the radio's own frequency as the option if"
	if d.settings.loOffset != 0 && math.Abs(float64(got-wanted)) <= math.Abs(float64(d.settings.loOffset))+1 {
		advice = "it cannot make up for that much of an offset, so lower the option lo_offset or leave it out"
	} else if d.settings.intermediate != 0 {
		advice = "the option if must be in its range"
	}
	return fmt.Errorf("the radio tuned to %s, not %s; %s", units.FormatHertz(got), units.FormatHertz(wanted), advice)
}

func (d *device) verifyGain(chain int) error {
	got, known := d.readGain(d.channels[chain])
	if !d.setsGain() || !known {
		return nil
	}
	if wanted := d.wantedGain(chain); math.Abs(float64(got-wanted)) > float64(gainTolerance) {
		span := d.getGainRange(d.handle, d.direction, d.channels[chain])
		return fmt.Errorf("the radio took a gain of %.4g dB, not %.4g dB; its range here is %.4g to %.4g dB, "+
			"so give the option gain a value that it takes", got, wanted, span.Minimum, span.Maximum)
	}
	return nil
}

// readGain knows a driver that cannot read it back by its empty range and its answer of 0.
func (d *device) readGain(channel uintptr) (gain hil.Gain, known bool) {
	gain = hil.Gain(d.getGain(d.handle, d.direction, channel))
	span := d.getGainRange(d.handle, d.direction, channel)
	return gain, gain != 0 || span.Maximum > span.Minimum
}

// ReadState implements hil.StateReader.
func (d *device) ReadState() (hil.State, error) {
	state := hil.State{
		SampleRate: d.rate,
		Frequency:  hil.Hertz(d.getFrequency(d.handle, d.direction, d.channels[0])),
	}
	for _, channel := range d.channels {
		if gain, known := d.readGain(channel); known {
			state.Gains = append(state.Gains, gain)
		}
	}
	var err error
	state.Locks, err = d.readLocks()
	return state, err
}

package scenario

import (
	"fmt"
	"time"

	"cranemu/hil"
	"cranemu/internal/channel"
	"cranemu/internal/channel/simradio"
	"cranemu/internal/sys/units"
)

const (
	maxDelaySpread           = 10 * time.Microsecond
	maxDoppler     hil.Hertz = 100e3
	maxModelBytes            = 1 << 30
)

// checkChannel refuses a key that is off its default where it would have no effect, and a model that is too large.
func (s *Scenario) checkChannel() error {
	if s.Channel.File != "" {
		return s.requireDefaults("a trace replaces the built-in model", "channel.file",
			"channel.model", "channel.delay_spread", "channel.doppler")
	}
	model := s.Channel.Model
	if model != channel.Geometric {
		err := s.requireDefaults("only the geometric model takes that",
			"channel.model", "channel.paths", "channel.spread")
		if err != nil {
			return err
		}
	}
	if err := s.checkDelaySpread(); err != nil {
		return err
	}
	if err := s.checkDoppler(); err != nil {
		return err
	}
	if bytes := float64(len(s.RRHs)) * channel.ModelBytes(s.ChannelConfig()); bytes > maxModelBytes {
		cause := fmt.Sprintf("the channels would take %.0f MiB, and the limit is %d", bytes/(1<<20), maxModelBytes>>20)
		return s.refuse(cause, "channel.model", "cell.rrhs", "rrh.antennas", "cell.users", "air.bandwidth")
	}
	return nil
}

func (s *Scenario) checkDoppler() error {
	c := s.ChannelConfig()
	stated := s.Channel.Doppler != nil
	if s.Channel.Model == channel.AWGN {
		if stated && c.MaxDoppler() != 0 {
			return s.refuse("that model does not fade", "channel.doppler", "channel.model")
		}
		return nil
	}
	most := simradio.MaxDopplerShare * float64(c.Spacing)
	if c.Subcarriers == 1 || c.MaxDoppler() <= most {
		return nil
	}
	cause := fmt.Sprintf("the Doppler shift is %.0f Hz, and at a subcarrier spacing of %s the limit is %.0f Hz",
		c.MaxDoppler(), units.FormatHertz(c.Spacing), most)
	if stated {
		return s.refuse(cause, "channel.doppler")
	}
	return s.refuse(cause, "channel.speed", "air.carrier")
}

func (s *Scenario) checkDelaySpread() error {
	const name = "channel.delay_spread"
	own, fixed := s.Channel.Model.FixedDelaySpread()
	switch {
	case s.Channel.DelaySpread == own || s.isDefault(name):
		return nil
	case fixed:
		return s.refuse("that model has a fixed delay spread of "+units.FormatDuration(own), name, "channel.model")
	case s.ResourceGrid().Subcarriers == 1:
		return s.refuse(`the flat waveform has no delays; they need air.waveform = "nr"`, name)
	case s.Channel.Model == channel.Geometric && s.Channel.Paths == 1:
		return s.refuse("a single path has no delay spread", name, "channel.paths")
	}
	return nil
}

// requireDefaults refuses the first of some keys that is off its default, beside the key that rules it out.
func (s *Scenario) requireDefaults(cause, ruling string, names ...string) error {
	for _, name := range names {
		if !s.isDefault(name) {
			return s.refuse(cause, name, ruling)
		}
	}
	return nil
}

// isDefault is for a key with one value, whose default is fixed.
func (s *Scenario) isDefault(name string) bool {
	k := keyNamed(name)
	return k.load(s, site{}).text == k.fallback.text
}

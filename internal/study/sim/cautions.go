package sim

import (
	"slices"
	"time"

	"cranemu/internal/channel"
	"cranemu/internal/scenario"
)

// hardChannels change between the DM-RS by more than the receiver's allowance covers.
var hardChannels = []struct {
	is      func(*channel.Config) bool
	setting string
}{
	{
		func(c *channel.Config) bool { return c.Propagation.DelaySpread > 300*time.Nanosecond },
		"channel.delay_spread: above 300 ns",
	},
	{
		func(c *channel.Config) bool { return c.MaxDoppler()*time.Duration(c.Slots).Seconds() > 0.1 },
		"channel.speed, channel.doppler: above a tenth of a Doppler cycle in a slot",
	},
}

// Cautions returns a line for each way in which the model is known to flatter any of the scenarios.
func Cautions(scenarios ...*scenario.Scenario) (cautions []string) {
	for _, hard := range hardChannels {
		applies := func(s *scenario.Scenario) bool {
			return s.IsNR() && s.Channel.File == "" && s.Channel.Model != channel.AWGN && hard.is(s.ChannelConfig())
		}
		if slices.ContainsFunc(scenarios, applies) {
			cautions = append(cautions,
				hard.setting+" the rate model's goodput can be far too high, since its receiver knows the channel")
		}
	}
	return cautions
}

package scenario

import "testing"

func TestChannelKeysThatCannotWorkTogether(t *testing.T) {
	for mentions, sets := range map[string][]string{
		"channel.model|channel.file":           {"channel.file=h.npy", "channel.model=cdl-c"},
		"channel.doppler|channel.file":         {"channel.file=h.npy", "channel.doppler=0 Hz"},
		"channel.delay_spread|channel.file":    {"channel.file=h.npy", "channel.delay_spread=1 us"},
		"channel.paths|channel.model":          {"channel.model=tdl-a", "channel.paths=2"},
		"channel.spread|channel.model":         {"channel.model=cdl-a", "channel.spread=2 deg"},
		"channel.doppler|does not fade":        {"channel.model=awgn", "channel.doppler=5 Hz"},
		"channel.delay_spread|spread of 30 ns": {"channel.model=tdla30", "channel.delay_spread=1 us"},
		"channel.delay_spread|air.waveform":    {"channel.delay_spread=1 us"},
		"channel.model|rrh.antennas|MiB":       {"channel.model=tdl-c", "rrh.antennas=4096"},
	} {
		_, err := Load("", sets)
		requireMentions(t, sets[0], err, mentions)
	}
}

func TestChannelKeysReachTheChannel(t *testing.T) {
	s := mustSet(t, "channel.model=TDL-C300", "channel.delay_spread=300 ns",
		"channel.doppler=70 Hz", "channel.snr=-2.5 dB")
	requireRoundTrip(t, s)
	c := s.ChannelConfig()
	if p := c.Propagation; p.Model != "tdlc300" || c.MaxDoppler() != 70 || *p.SNR != -2.5 {
		t.Errorf("%+v", p)
	}
}

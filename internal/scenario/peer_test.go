package scenario

import (
	"strings"
	"testing"
)

func TestPeersNameTheKeysThatTheyIgnore(t *testing.T) {
	const agreed = "fronthaul.format=oran fronthaul.transport=ethernet control.scheme=chains fronthaul.width=12 oran.comp_header=true "
	for _, c := range []struct {
		use        Use
		sets, want string
	}{
		{AsORU, agreed + "fronthaul.loss=1% channel.snr=9dB oran.prach_eaxc=[4] oran.ta3_max=1ms rrh.stuck=5%", ""},
		{AsODU, agreed + "oran.ta4_max=1ms oran.t2a_max=1ms fronthaul.delay=1ms nr.mcs=3", ""},
		{AsORU, "control.scheme=mmse", "control.scheme (--set) has no effect at an O-RU"},
		{AsORU, "fronthaul.transport=udp6", "at an O-RU"},
		{AsORU, "oran.ta4_max=1ms", "at an O-RU"},
		{AsORU, "fronthaul.1.loss=1%", "only the link of RRH 0"},
		{AsORU, "timing.deadline=5ms", ""},
		{AsORU, "timing.deadline=5ms oran.ta3_max=1ms", "that has oran.ta3_max"},
		{AsODU, "fronthaul.loss=1%", "at an O-DU"},
		{AsODU, "oran.prach_eaxc=[4]", "at an O-DU"},
		{AsODU, "rrh.chains=2 oran.eaxc=[4]", "that has oran.eaxc"},
		{AsODU, "fronthaul.uplink.delay=1ms", "unless it moves T1a"},
	} {
		_, got, err := LoadPeer(c.use, "", strings.Fields(c.sets))
		if err != nil || len(got) != min(len(c.want), 1) || !strings.Contains(strings.Join(got, ""), c.want) {
			t.Errorf("%s: got %q and %v, want %q", c.sets, got, err, c.want)
		}
	}
}

func TestAnOrdinaryCarrierTakesTheKnownRate(t *testing.T) {
	s, _, err := LoadPeer(AsORU, "", strings.Fields("air.bandwidth=100MHz oran.eaxc=[0,1,2,3] fronthaul.vlan=3 fronthaul.mtu=9000"))
	if err != nil {
		t.Fatal(err)
	}
	// 273 PRBs of 28 bytes, 16 of headers and 42 of Ethernet, for 4 x 28000 symbols a second.
	if c := s.PeerConfig(); c.FullRate() != (273*28+16+42)*8*4*28000 {
		t.Errorf("the rate is %d", c.FullRate())
	}
}

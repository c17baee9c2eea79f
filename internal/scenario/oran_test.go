package scenario

import (
	"slices"
	"strings"
	"testing"
	"time"

	"cranemu/fronthaul/oran"
)

func TestORANKeys(t *testing.T) {
	const us = time.Microsecond
	c := mustSet(t, "air.waveform=nr").ORANConfig(0)
	if c.CompHeader || c.Uncompressed || c.T2a != (oran.Window{Min: 125 * us, Max: 500 * us}) ||
		c.T1a != (oran.Window{Min: 175 * us, Max: 550 * us}) || c.Ta4 != (oran.Window{Max: 2000 * us}) {
		t.Errorf("the defaults are %+v", c)
	}
	c = mustLoadText(t, "[oran]\neaxc = [0x0103, 2, 1]\ncomp_header = true\nt2a_max = '1 s'\n").ORANConfig(0)
	if ids := c.StreamIDs(5); !slices.Equal(ids, []oran.EAxC{0x103, 2, 1, 3, 4}) || !c.CompHeader || c.T1a.Max != time.Second {
		t.Errorf("ids %v of %+v", ids, c)
	}
	for set, want := range map[string]string{
		"oran.eaxc=[1,2,1]":   "the id 1 is there twice",
		"oran.eaxc=[0x10000]": "outside the limits",
		"oran.t2a_min=1ms":    "oran.t2a_min = 1 ms (--set), oran.t2a_max = 500 us (the default)",
		"oran.ta4_max=2s":     "outside the limits",
	} {
		if _, err := Load("", []string{set}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", set, err, want)
		}
	}
}

func TestSwitchesJumboFramesAreAllowed(t *testing.T) {
	s, err := Load("testdata/mtu9600.toml", nil)
	if err != nil {
		t.Fatal(err)
	}
	if err := s.CheckEmulable(); err != nil || s.Fronthaul.MaxMessage() != 9600 {
		t.Errorf("messages of %d bytes: %v", s.Fronthaul.MaxMessage(), err)
	}
}

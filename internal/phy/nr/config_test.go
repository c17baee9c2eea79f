package nr

import (
	"errors"
	"testing"
	"time"
)

func refusedKey(err error) Key {
	if refusal, ok := errors.AsType[*ConfigError](err); ok {
		return refusal.Key
	}
	return ""
}

func TestPRBsOfABandwidth(t *testing.T) {
	for _, test := range []struct {
		spacing   Spacing
		megahertz float64
		prbs      int
		key       Key
	}{
		{Spacing15, 5, 25, ""}, {Spacing15, 50, 270, ""}, {Spacing30, 10, 24, ""}, {Spacing30, 20, 51, ""},
		{Spacing30, 100, 273, ""}, {Spacing60, 100, 135, ""}, {Spacing15, 100, 0, KeyBandwidth},
		{Spacing60, 5, 0, KeyBandwidth}, {Spacing30, 12, 0, KeyBandwidth}, {120_000, 100, 0, KeySpacing},
	} {
		prbs, err := test.spacing.PRBs(test.megahertz * 1e6)
		if prbs != test.prbs || refusedKey(err) != test.key {
			t.Errorf("%+v: got %d, %v", test, prbs, err)
		}
	}
}

func TestSlotsAndFrames(t *testing.T) {
	if got := Spacing60.SlotLength(); got != 250*time.Microsecond {
		t.Errorf("a slot at 60 kHz takes %v", got)
	}
	s := Spacing30
	got := [...]int{s.SlotInFrame(47), s.Frame(47), s.SlotInFrame(-1), s.Frame(-1), s.Frame(20 * 1025)}
	if want := [...]int{7, 2, 19, 1023, 1}; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestLeastDMRS(t *testing.T) {
	for users, want := range map[int][2]int{
		1: {1, 1}, 4: {1, 1}, 5: {2, 1}, 6: {2, 1}, 7: {1, 2}, 8: {1, 2}, 9: {2, 2}, 12: {2, 2},
	} {
		if d := LeastDMRS(users); [2]int{d.Type, d.Length} != want || testConfig(24, users).Check() != nil {
			t.Errorf("%d users get %+v, want type and length %v", users, d, want)
		}
	}
}

func TestCheckNamesTheKey(t *testing.T) {
	for i, test := range []struct {
		key   Key
		spoil func(*Config)
	}{
		{KeyBandwidth, func(c *Config) { c.PRBs = 274 }},
		{KeyBandwidth, func(c *Config) { c.FirstPRB = -1 }},
		{KeySpacing, func(c *Config) { c.Spacing = 0 }},
		{KeyUsers, func(c *Config) { c.Users = 13 }},
		{KeyCellID, func(c *Config) { c.CellID = 1024 }},
		{KeyRNTI, func(c *Config) { c.RNTI = 65533 }},
		{KeySounding, func(c *Config) { c.Symbols = 12 }},
		{KeySubband, func(c *Config) { c.Subband = 0 }},
		{KeyDMRSType, func(c *Config) { c.DMRS.Type = 3 }},
		{KeyDMRSType, func(c *Config) { c.Users = 5 }},
		{KeyDMRSLength, func(c *Config) { c.Users = 8 }},
		{KeyDMRSAdditional, func(c *Config) { c.DMRS.Length, c.DMRS.Additional = 2, 2 }},
		{KeyDMRSGroups, func(c *Config) { c.DMRS.Groups = 3 }},
		{KeyDMRSGroups, func(c *Config) { c.DMRS.Groups = 1 }},
		{KeyDMRSID, func(c *Config) { c.DMRS.ID = 65536 }},
		{KeyDMRSSCID, func(c *Config) { c.DMRS.SCID = 2 }},
	} {
		c := testConfig(24, 4)
		test.spoil(&c)
		if err := c.Check(); refusedKey(err) != test.key {
			t.Errorf("case %d gives %v, want an error in %s", i, err, test.key)
		}
	}
}

func TestSizesOfASlot(t *testing.T) {
	c := testConfig(51, 8)
	first, count := c.SubbandPRBs(12)
	got := [...]int{c.DataPerPRB(), c.Subbands(), first, count}
	if want := [...]int{108, 13, 48, 3}; got != want || c.SubbandCentre(0) != 23.5 {
		t.Errorf("got %v and a centre at %g, want %v and 23.5", got, c.SubbandCentre(0), want)
	}
}

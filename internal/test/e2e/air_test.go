package e2e

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// nrPair is two users on one RRH's two antennas, at 5 MHz.
var nrPair = set("air.waveform=nr", "air.bandwidth=5MHz", "cell.rrhs=1", "cell.users=2",
	"rrh.antennas=2", "rrh.chains=2", "rrh.wiring=partial")

func TestTheNRWaveformIsWhatAnRRHListensFor(t *testing.T) {
	for setting, samples := range map[string]int64{"nr.mcs=27": 76_800, "air.sample_rate=5MHz": 50_000, "nr.spacing=15kHz": 76_800} {
		name := filepath.Join(t.TempDir(), "users")
		cell := slices.Concat(nrPair, set(setting))
		start(t, append([]string{"hil", "waveform", "--out", name}, cell...)...).expect(0)
		if data, err := os.Stat(name + ".sigmf-data"); err != nil || data.Size() != 2*samples*8 {
			t.Fatal(setting, data, err)
		}
		// Each user's channel is then wired straight to a chain.
		r := virtual(t, 10, append(cell, set("rrh.frontend=sigmf:"+name)...)...)
		for user, u := range r.Users {
			if r.Slots.OnTime != 10 || *u.BLER != 0 || u.Undetected != 0 || *u.SINR < 35 {
				t.Errorf("%s: %+v, and user %d has a BLER of %v at %.1f dB", setting, r.Slots, user, *u.BLER, *u.SINR)
			}
		}
	}
}

func TestNRLearnsAlsoWithSlowShifters(t *testing.T) {
	cell := slices.Concat(phaserCell, set("air.waveform=nr", "air.bandwidth=5MHz", "timing.frame=100"), []string{"--warmup=1500"})
	rate := func(settings ...string) float64 {
		return goodput(virtual(t, 2000, append(cell, set(settings...)...)...))
	}
	frozen, quick, slow := rate("control.learning=false"), rate(), rate("rrh.settling=300us")
	t.Logf("frozen %.0f bit/s, quick %.0f, slow %.0f", frozen, quick, slow)
	if slow < 1.1*frozen || slow < 0.8*quick || slow >= quick {
		t.Error("the goodputs are out of order")
	}
}

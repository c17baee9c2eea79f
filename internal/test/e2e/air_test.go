package e2e

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"cranemu/hil"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
	"cranemu/internal/tool/standin"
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

func scenarioOf(t *testing.T, flags []string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Load("", slices.DeleteFunc(slices.Clone(flags), func(flag string) bool { return flag == "--set" }))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// benchFor returns the bench of RRH 0, with the phases that a run starts with.
func benchFor(t *testing.T, flags []string, offsets standin.Offsets, flaws standin.Flaws, users standin.Users) (*standin.Bench, *scenario.Scenario) {
	t.Helper()
	s := scenarioOf(t, flags)
	period, err := s.Shaped()
	if err != nil {
		t.Fatal(err)
	}
	config := standin.Config{
		Radio: s.SimulatedRadio(0), Signal: standin.Shaped(period, s.Air.SampleRate()), Flaws: flaws,
		Scale: s.Timing.Scale, Settling: s.RRHs[0].Settling, Inverted: s.RRHs[0].Inverted,
	}
	if users != nil {
		config.Signal.Users = users
	}
	bench, err := standin.New(config, offsets)
	if err != nil {
		t.Fatal(err)
	}
	phases := s.RRHSetup(0).Cell.InitialPhases(0)
	for i := range phases {
		phases[i] = -phases[i]
	}
	_ = bench.Apply(t.Context(), phases) // it cannot fail
	return bench, s
}

// replayBench runs a cell on a raw recording of its bench, whose signal has an offset of 500 Hz and 10 ppm.
func replayBench(t *testing.T, slots int, cell []string, flaws standin.Flaws, flags ...string) *report.Report {
	t.Helper()
	bench, s := benchFor(t, cell, standin.Offsets{CarrierOffset: 500, ClockOffset: 10}, flaws, nil)
	defer bench.Close()
	block := hil.Block{Count: int(float64(slots+1) * s.Timing.Slot.Seconds() * float64(s.Air.SampleRate()))}
	chains := slices.Collect(slices.Chunk(make([]complex64, s.Array.Chains*block.Count), block.Count))
	name := filepath.Join(t.TempDir(), "take")
	writer, err := sigmf.Create(name, sigmf.Header{Channels: len(chains), SampleRate: s.Air.SampleRate()})
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(bench.Fill(chains, 0), writer.Write(chains, block), writer.Commit()); err != nil {
		t.Fatal(err)
	}
	return virtual(t, slots, slices.Concat(cell, set("rrh.frontend=sigmf:"+name), flags)...)
}

// The bench sends OFDM samples through the channel's delay line and the shifters. The simulator never leaves the subcarriers.
func TestSamplesInTimeAgreeWithTheSimulatedGrid(t *testing.T) {
	// The bench's channel begins four frames in.
	const lead, warmUp, slots = 80, 20, 80
	for settings, most := range map[string]float64{
		"channel.snr=5dB channel.doppler=0Hz":                                                                0.3,
		"channel.snr=28dB channel.doppler=0Hz rrh.wiring=full rrh.chains=4":                                  0.3,
		"channel.snr=15dB channel.doppler=10Hz channel.model=tdla30 rrh.chains=4":                            0.3,
		"channel.snr=20dB channel.doppler=5Hz channel.model=cdl-a air.bandwidth=20MHz air.sample_rate=25MHz": 0.3,
		// The simulator has no interference from echoes that pass the FFT's window, and no oscillators to tell from fading.
		"channel.snr=15dB channel.doppler=0Hz channel.model=tdlc300 rrh.chains=4":  1,
		"channel.snr=15dB channel.doppler=70Hz channel.model=tdlb100 rrh.chains=4": 1,
	} {
		cell := slices.Concat(nrPair, set("rrh.antennas=8", "air.loop=20", "control.learning=false", "rrh.chain_phases=true"),
			set(strings.Fields(settings)...))
		inTime := replayBench(t, slots, cell, standin.Flaws{}, fmt.Sprint("--warmup=", warmUp))
		onGrid := virtual(t, lead+slots, append(cell, fmt.Sprint("--warmup=", lead+warmUp))...)
		for user := range onGrid.Users {
			got, want := *inTime.Users[user].SINR, *onGrid.Users[user].SINR
			t.Logf("%s: user %d has %.2f dB in time, and %.2f on the grid", settings, user, got, want)
			if math.Abs(got-want) > most || inTime.Slots.OnTime != slots {
				t.Errorf("they differ, in slots %+v", inTime.Slots)
			}
		}
	}
}

func TestNRBearsARigsFlaws(t *testing.T) {
	cell := slices.Concat(nrPair, set("air.bandwidth=10MHz", "air.loop=20", "channel.snr=30dB", "channel.doppler=0Hz"))
	worst := func(flaws standin.Flaws) float64 {
		r := replayBench(t, 60, cell, flaws, "--warmup=20")
		return min(*r.Users[0].SINR, *r.Users[1].SINR)
	}
	clean := worst(standin.Flaws{})
	for name, test := range map[string]struct {
		standin.Flaws
		mostLoss float64
	}{
		"DC of -30 dBFS":      {standin.Flaws{DC: new(units.Decibels(-30))}, 0.3},
		"skew of 0.2 samples": {standin.Flaws{Skew: 0.2}, 0.3},
		"skew of 12 samples":  {standin.Flaws{Skew: 12}, 0.3},
		"linewidth of 10 Hz":  {standin.Flaws{Linewidth: 10}, 2},
		"a leak of -30 dBc":   {standin.Flaws{Leak: new(units.Decibels(-30))}, 2},
		"users 300 Hz apart":  {standin.Flaws{UserCarriers: 300}, 0.5},
		"users 500 ns apart":  {standin.Flaws{UserDelays: 500 * time.Nanosecond}, 1},
	} {
		loss := clean - worst(test.Flaws)
		t.Logf("%s costs %.2f of %.1f dB", name, loss, clean)
		if loss > test.mostLoss {
			t.Errorf("want at most %g", test.mostLoss)
		}
	}
}

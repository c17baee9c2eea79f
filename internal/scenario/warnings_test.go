package scenario

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestEveryKeyHasItsReadersOnce(t *testing.T) {
	for _, name := range KeyNames() {
		rows := 0
		for _, row := range readers {
			if row.keys.has(name) {
				rows++
			}
		}
		if rows != 1 {
			t.Errorf("%s is in %d rows of readers in effects.go, and must be in one", name, rows)
		}
	}
}

func TestEffectsNameOnlyKeys(t *testing.T) {
	var sets []keySet
	for _, row := range slices.Concat(readers, decoderReads) {
		sets = append(sets, row.keys)
	}
	for _, rule := range slices.Concat(idleRules, Diagnosis.rules, CapacitySearch.rules, Bench(0).rules) {
		sets = append(sets, rule.keys)
	}
	for _, set := range sets {
		for name := range strings.FieldsSeq(string(set)) {
			if !slices.ContainsFunc(KeyNames(), keySet(name).has) {
				t.Errorf("%s is no key", name)
			}
		}
	}
}

func TestWarnings(t *testing.T) {
	const radio = "rrh.0.frontend=zmq:tcp://127.0.0.1:1 rrh.0.shifter=none "
	for _, c := range []struct {
		use        Use
		sets, want string
	}{
		{VirtualClock, "rrh.clock_offset=5us", "rrh.clock_offset (--set) has no effect on the virtual clock"},
		{VirtualClock, "rrh.clock_offset=0ms", ""},
		{RealClock, "rrh.clock_offset=5us", ""},
		{RealClock, "timing.solve_time=1ms", "timing.solve_time (--set) has no effect on the real clock"},
		{RealClock.AtBBU(), "rrh.clock_drift=5ppm", "at the BBU"},
		{RealClock.AtRRH(1), "rrh.clock_drift=5ppm rrh.0.extra_work=5us", ""},
		{RealClock.AtRRH(1), "rrh.0.clock_drift=5ppm", "at RRH 1"},
		{RealClock.AtRRH(1), "checks.ber=0.1", "at an RRH"},
		{RealClock, "fronthaul.burst_length=9 fronthaul.2.uplink.burst_loss=1%", ""},
		{RealClock, "fronthaul.1.burst_length=9 fronthaul.2.burst_loss=1%", "while fronthaul.burst_loss is 0"},
		{RealClock, "fronthaul.loss=1% fronthaul.uplink.loss=2% fronthaul.downlink.loss=0", "override it everywhere"},
		{RealClock, radio + "rrh.stuck=5%", ""},
		{RealClock, radio + "rrh.0.stuck=5%", "on a real or recorded front end"},
		{RealClock, radio + "cell.rrhs=1 channel.paths=2", "when no front end is simulated"},
		{Diagnosis, "rrh.shifter=none rrh.stuck=5% timing.rrh_time=1us", "simulated parts replace"},
		{Bench(0), radio + "rrh.antennas=32 rrh.1.stuck=5%", "on the bench of RRH 0"},
		{Bench(1), "rrh.antennas=32 rrh.1.stuck=5%", ""},
		{RateModel, "air.loop=4", "in the rate model, except on the default of control.power"},
		{RateModel, "fronthaul.fibre=2km", "fronthaul.fibre (--set) has no effect in the rate model"},
		{CapacitySearch, "fronthaul.capacity=9Mbps fronthaul.loss=1%", "in a search, which sets it"},
	} {
		got := Warnings(c.use, mustSet(t, strings.Fields(c.sets)...))
		if len(got) != min(len(c.want), 1) || !strings.Contains(strings.Join(got, ""), c.want) {
			t.Errorf("%s: got %q, want %q", c.sets, got, c.want)
		}
	}
}

func TestAStudyWarnsOnlyOfKeysIdleEverywhere(t *testing.T) {
	point := func(loss, length string) *Scenario {
		return mustSet(t, "fronthaul.burst_loss="+loss, "fronthaul.burst_length="+length)
	}
	if got := Warnings(VirtualClock, point("0", "9"), point("1%", "9")); got != nil {
		t.Errorf("a key that acts at one point: %q", got)
	}
	if got := Warnings(VirtualClock, point("0", "5"), point("0", "9")); len(got) != 1 {
		t.Errorf("a varied key that never acts: %q", got)
	}
}

func TestDefaultsAndAddedKeysDrawNoWarning(t *testing.T) {
	path := filepath.Join(t.TempDir(), "full.toml")
	if err := os.WriteFile(path, []byte(Default().TOML()), 0o644); err != nil {
		t.Fatal(err)
	}
	full, err := Load(path, nil)
	if err != nil {
		t.Fatal(err)
	}
	added, err := Default().With("control.csi_delay=1ms", "rrh.chains=2")
	if err != nil {
		t.Fatal(err)
	}
	for _, use := range []Use{RealClock, VirtualClock, RateModel, BudgetSheet, ChannelExport, Generator, Diagnosis} {
		if got := append(Warnings(use, full), Warnings(use, added)...); got != nil {
			t.Errorf("%s: %q", use.where, got)
		}
	}
}

package scenario

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"cranemu/internal/result/report"
)

func requireRoundTrip(t *testing.T, s *Scenario) {
	t.Helper()
	requireSame(t, mustLoadText(t, s.TOML()), s)
	var sets []string
	for _, setting := range s.Settings() {
		sets = append(sets, setting.Key+"="+setting.Value)
	}
	requireSame(t, mustSet(t, sets...), s)
}

func TestRandomOverridesSurviveTheRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 60 {
		rrhs := 1 + random.IntN(4)
		sets := []string{fmt.Sprint("cell.rrhs=", rrhs)}
		for range random.IntN(16) {
			k := keyNamed([]string{"fronthaul.delay", "rrh.clock_offset"}[random.IntN(2)])
			sites := k.sites(rrhs)
			names := k.spellings(sites[random.IntN(len(sites))])
			sets = append(sets, fmt.Sprintf("%s=%dus", names[random.IntN(len(names))], random.IntN(3)))
		}
		requireRoundTrip(t, mustSet(t, sets...))
	}
}

func TestSettingsHoldOnlyTheOverridesThatDiffer(t *testing.T) {
	s := mustSet(t, "fronthaul.uplink.loss=0.01", "fronthaul.1.fibre=20km", "fronthaul.2.capacity=64Mbit/s",
		"rrh.0.adc_bits=8")
	defaults := Default().Settings()
	got := slices.DeleteFunc(s.Settings(),
		func(setting report.Setting) bool { return slices.Contains(defaults, setting) })
	want := []report.Setting{
		{Key: "rrh.0.adc_bits", Value: "8"},
		{Key: "fronthaul.1.delay", Value: "100 us"},
		{Key: "fronthaul.uplink.loss", Value: "1 %"},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDifference(t *testing.T) {
	for _, c := range []struct{ ours, theirs, want string }{
		{"name=a rrh.1.clock_offset=1ms rrh.clock_drift=1ppm channel.file=/a/h.npy", "channel.file=/b/h.npy", ""},
		{"rrh.2.frontend=zmq:a rrh.3.frontend=zmq:a", "rrh.2.frontend=zmq:b rrh.3.frontend=rtp:c", ""},
		{"fronthaul.fibre=20km", "fronthaul.delay=0.1ms", ""},
		{"checks.on_time=99% checks.user_rate=2bit/s/Hz", "checks.on_time=50% checks.ber=1e-3", ""},
		{
			"seed=2 fronthaul.capacity=32Mbps",
			"", "seed is 2 here and 1 at the peer; fronthaul.capacity is 32 Mbps here and 64 Mbps at the peer",
		},
		{"", "fronthaul.2.uplink.loss=1%", "fronthaul.2.uplink.loss is 0 % here and 1 % at the peer"},
		{"rrh.2.shifter=spi:a timing.frame=10", "", "rrh.2.shifter is a device here and sim at the peer"},
		{"channel.file=/a/h.npy", "", "channel.file is h.npy here and empty at the peer"},
		{"cell.rrhs=5", "", "cell.rrhs is 5 here and 4 at the peer"},
	} {
		got := Difference(mustSet(t, strings.Fields(c.ours)...).Settings(),
			mustSet(t, strings.Fields(c.theirs)...).Settings())
		if got != c.want {
			t.Errorf("%s against %s:\ngot  %s\nwant %s", c.ours, c.theirs, got, c.want)
		}
	}
	ours := Default().Settings()
	if got := Difference(ours, append(Default().Settings(),
		report.Setting{Key: "air.new\x1b", Value: "1"})); got != `air.new\x1b is known only at the peer` {
		t.Errorf("with a newer peer: %s", got)
	}
	if got := Difference(ours, nil); !strings.HasSuffix(got, " more") {
		t.Errorf("with a peer that sent nothing: %s", got)
	}
}

func FuzzFile(f *testing.F) {
	f.Add(readFile(f, samplePath))
	f.Add("name = “ 'a\\\\ ”\nchannel.speed = '0.1 mph'\nfronthaul.1.loss = 1e-300")
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := loadText(text); err == nil {
			requireRoundTrip(t, s)
		}
	})
}

func FuzzSet(f *testing.F) {
	for _, setting := range Default().Settings() {
		f.Add(setting.Key, setting.Value)
	}
	f.Add("name", `" \"<script>\\"`)
	f.Add("fronthaul.3.uplink.script", `{at="1s",outage="1ms"}`)
	ours := Default().Settings()
	f.Fuzz(func(t *testing.T, name, text string) {
		if len(Difference(ours, []report.Setting{{Key: name, Value: text}})) > 5000 {
			t.Error("a peer can make the message as long as it likes")
		}
		if s, err := Load("", []string{name + "=" + text}); err == nil {
			requireRoundTrip(t, s)
		}
	})
}

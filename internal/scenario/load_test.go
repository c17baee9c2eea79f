package scenario

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"cranemu/fronthaul"
	"cranemu/internal/channel"
	"cranemu/internal/phy/flat"
	"cranemu/phaseshifter"
)

const samplePath = "testdata/format1.toml"

func readFile(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func writeScenario(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "lab.toml")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func loadText(text string) (*Scenario, error) {
	stated := statements{}
	if err := stated.addText("lab.toml", text); err != nil {
		return nil, err
	}
	return checked(resolve(stated))
}

func mustLoadText(t *testing.T, text string) *Scenario {
	t.Helper()
	s, err := loadText(text)
	if err != nil {
		t.Fatalf("%v, in:\n%s", err, text)
	}
	return s
}

func mustLoad(t *testing.T, path string, sets ...string) *Scenario {
	t.Helper()
	s, err := Load(path, sets)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func mustSet(t *testing.T, sets ...string) *Scenario {
	t.Helper()
	return mustLoad(t, "", sets...)
}

// requireSame compares what two scenarios resolved to, not how they were stated.
func requireSame(t *testing.T, got, want *Scenario) {
	t.Helper()
	a, b := *got, *want
	a.stated, b.stated = nil, nil
	if !reflect.DeepEqual(a, b) {
		t.Fatalf("got  %+v\nwant %+v", a, b)
	}
}

// Users' scripts depend on these keys and defaults.
func TestFixedDefaults(t *testing.T) {
	requireSame(t, Default(), mustLoadText(t, `seed = 1
cell = {rrhs = 4, users = 8}
rrh = {antennas = 64, chains = 16, phase_bits = 3, adc_bits = 14, frontend = "sim", shifter = "sim"}
channel = {speed = "3 km/h", file = "", axes = "slot,rrh,antenna,user", scale = "snr"}
fronthaul = {capacity = "64 Mbps", counts = "line", format = "native", delay = "50 us", jitter = "0 us", loss = 0.0, mtu = 1500}
timing = {slot = "1 ms", frame = 10, deadline = "2 ms"}
control = {scheme = "thcf", utility = "fair", csi_delay = "4 ms"}`))
	if got := Default().Layout(); got != (flat.Layout{Pilots: 32, Data: 960, Sounding: 8}) {
		t.Errorf("layout %+v", got)
	}
}

func TestFormat1Sample(t *testing.T) {
	want := Default()
	want.Name, want.Seed = "Roof test", 7
	want.Cell.Users, want.Cell.Radius = 2, 400
	want.Cell.RRHPositions = []channel.Point{{X: 0, Y: 100}, {X: -86.6, Y: -50}, {X: 86.6, Y: -50}}
	want.Cell.Events = []channel.UserEvent{
		{At: 5e8, User: 1, Action: channel.Join, To: &channel.Point{X: 120, Y: -40}},
		{At: 2e9, User: channel.EveryUser, Action: channel.Move},
	}
	want.Air.Modulation = flat.QAM16
	want.Array = phaseshifter.Array{
		Antennas: 8, Chains: 2, Resolution: phaseshifter.Unquantized, Wiring: phaseshifter.Partial,
	}
	want.Channel.Speed, want.Channel.Spread = 10, 5
	want.Timing.Slot, want.Timing.Deadline, want.Fronthaul.WindowEnd = 500*time.Microsecond, time.Millisecond, time.Millisecond
	want.Timing.RRHTime, want.Timing.SolveTime, want.Timing.CombineTime = 50*time.Microsecond, 100*time.Microsecond, 50*time.Microsecond
	want.Timing.EstimateTime, want.Timing.DecodeTime = 50*time.Microsecond, 150*time.Microsecond
	want.NR.DMRS.Length = 1 // the least for two users
	want.Control.Utility, want.Control.Weights = "sum", []float64{1, 2.5}
	link := func(mbps fronthaul.Rate, delay time.Duration) fronthaul.LinkConfig {
		return fronthaul.LinkConfig{
			Capacity: mbps * fronthaul.Mbps, Delay: delay, Loss: 0.001, BurstLength: 5,
			ReorderDelay: 200 * time.Microsecond, Queue: 2 * time.Millisecond,
			Script: []fronthaul.Event{{At: 1e9, Outage: 20 * time.Millisecond}},
		}
	}
	const us = time.Microsecond
	want.RRHs = want.RRHs[:3]
	for n := range want.RRHs {
		want.RRHs[n].Uplink, want.RRHs[n].Downlink = link(32, 50*us), link(48, 50*us)
	}
	want.RRHs[1].Uplink, want.RRHs[1].Downlink = link(100, 100*us), link(10, 107*us)
	want.RRHs[2].FrontEnd, want.RRHs[2].ClockDrift = "soapy:driver=uhd,type=b200", -20
	want.Air.Loop, want.Control.Power = DefaultLoop, "full" // a real front end hears a generator
	requireSame(t, mustLoad(t, samplePath), want)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	sample := readFile(t, samplePath)
	wide, err := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune(sample)))
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"marked, CRLF":    "\ufeff" + strings.ReplaceAll(sample, "\n", "\r\n"),
		"UTF-16":          string(wide),
		"Windows-1252":    "# Pr\xfcfstand\n" + strings.NewReplacer("µ", "\xb5", "°", "\xb0").Replace(sample),
		"typographic":     strings.NewReplacer(` "`, " “", `["`, "[“", `"`, "”").Replace(sample),
		"no-break spaces": strings.NewReplacer(" = ", "\u00a0=\u00a0", " M", "\u202fM").Replace(sample),
	} {
		t.Run(name, func(t *testing.T) { requireSame(t, mustLoad(t, writeScenario(t, text)), mustLoad(t, samplePath)) })
	}
}

func TestSetMeansWhatTheFileMeans(t *testing.T) {
	const script = "[[fronthaul.1.script]]\nat = '1 s'\ncapacity = '8 Mbps'"
	for set, file := range map[string]string{
		`fronthaul.capacity=32Mbps`:                        `fronthaul.capacity = "32 Mbps"`,
		`fronthaul.delay="70 us"`:                          `fronthaul.delay = "70 us"`,
		`fronthaul.delay = “70 μs”`:                        `fronthaul.delay = "70 us"`,
		`fronthaul.loss=1%`:                                `fronthaul.loss = 0.01`,
		`control.weights=1,2,3`:                            `control.weights = [1, 2, 3]`,
		`control.weights=[1,2,3]`:                          `control.weights = [1, 2, 3]`,
		`control.weights=`:                                 ``,
		`control.learning=off`:                             `control.learning = false`,
		`name=[1] = 2 # 3`:                                 `name = "[1] = 2 # 3"`,
		`rrh.phase_bits=0`:                                 `rrh.phase_bits = "unquantized"`,
		`rrh.2.frontend=soapy:driver=uhd,x=y`:              `rrh.2.frontend = "soapy:driver=uhd,x=y"`,
		`cell.user_positions=[1,2],[3,4],[5,6]`:            `cell.user_positions = [[1, 2], [3, 4], [5, 6]]`,
		`fronthaul.1.script={at="1s", capacity="8Mbps"}`:   script,
		`fronthaul.1.script=[{at="1s", capacity="8Mbps"}]`: script,
		`cell.events={at="1s", user="all", action="leave"}`: `cell.events = [{at = "1 s", user = "all", ` +
			`action = "leave"}]`,
	} {
		t.Run(set, func(t *testing.T) {
			requireSame(t, mustSet(t, "cell.users=3", set), mustLoadText(t, "cell.users = 3\n"+file))
		})
	}
}

func TestDefaultPilots(t *testing.T) {
	for sets, want := range map[string]int{
		"cell.users=1": 32, "cell.users=16": 64, "cell.users=128": 436,
		"air.bandwidth=40kHz": 16, "air.bandwidth=17kHz": 8, "cell.users=16 air.pilots=16": 16,
	} {
		if got := mustSet(t, strings.Fields(sets)...).Air.Pilots; got != want {
			t.Errorf("%s: %d pilots, want %d", sets, got, want)
		}
	}
}

func TestWithDerivesAgainAndLeavesTheOriginal(t *testing.T) {
	before := mustSet(t, "fronthaul.queue=1ms")
	after, err := before.With("timing.slot=2ms", "cell.rrhs=5")
	if err != nil {
		t.Fatal(err)
	}
	requireSame(t, after, mustSet(t, "fronthaul.queue=1ms", "timing.slot=2ms", "timing.deadline=4ms",
		"fronthaul.window_end=4ms", "cell.rrhs=5"))
	if before.Stated("timing.slot") || !after.Stated("timing.slot") || !after.Stated("fronthaul.queue") ||
		after.Stated("timing.deadline") {
		t.Errorf("stated before: %v; after: %v", before.stated, after.stated)
	}
}

func TestRelativePaths(t *testing.T) {
	path := writeScenario(t, "channel.file = 'h.npy'\nrrh.1.frontend = 'sigmf:takes/a'")
	s, folder := mustLoad(t, path), filepath.Dir(path)
	if s.Channel.File != filepath.Join(folder, "h.npy") ||
		s.RRHs[1].FrontEnd != "sigmf:"+filepath.Join(folder, "takes/a") {
		t.Errorf("from a file: %s and %s", s.Channel.File, s.RRHs[1].FrontEnd)
	}
	want, err := filepath.Abs("g.npy")
	if got := mustLoad(t, path, "channel.file=g.npy").Channel.File; err != nil || got != want {
		t.Errorf("from --set: %s, %v", got, err)
	}
}

func TestLargeCellsAreAllowed(t *testing.T) {
	mustSet(t, "cell.rrhs=64", "rrh.antennas=1024", "rrh.chains=64", "cell.users=64")
	mustSet(t, "cell.rrhs=256", "rrh.antennas=4096")
	mustSet(t, "air.bandwidth=122.88MHz", "cell.users=128")
}

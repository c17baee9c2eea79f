package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"cranemu/internal/result/report"
	"cranemu/internal/test/interop"
)

// phaserCell is one RRH shaped like a Phaser, whose random first beams are poor for its two users.
var phaserCell = set("seed=2", "cell.rrhs=1", "cell.users=2", "rrh.antennas=8", "rrh.chains=2", "rrh.wiring=partial",
	"cell.rrh_positions=[[0,0]]", "cell.user_positions=[[260,150],[260,-150]]")

func scale(usual float64) string { return fmt.Sprint("timing.scale=", usual*slowdown) }

// unhurried lets a busy host decode nearly every slot, however late.
var unhurried = set(scale(2), "timing.deadline=100ms")

// onBench gives RRH 0 the devices that `hil bench` stands in for.
func onBench(t *testing.T) []string {
	return set("rrh.0.frontend=zmq:tcp://"+interop.FreeAddress(t, "tcp"), "rrh.0.shifter=line:tcp://"+interop.FreeAddress(t, "tcp"))
}

func startBench(t *testing.T, flags ...string) *process {
	t.Helper()
	bench := start(t, append([]string{"hil", "bench"}, flags...)...)
	bench.awaitLine("is playing")
	return bench
}

func startRun(t *testing.T, slots int, flags ...string) *process {
	t.Helper()
	return start(t, append([]string{"run", "--json", "--slots", strconv.Itoa(slots)}, flags...)...)
}

// decodedRate returns the mean sum rate of the slots that were decoded, from a share of the run onward.
// How many a busy host loses is no part of it.
func decodedRate(t *testing.T, r *report.Report, from float64) float64 {
	t.Helper()
	var sum, decoded, total float64
	for _, interval := range r.Timeline {
		if float64(interval.FirstSlot) < from*float64(r.Slots.Total) {
			continue
		}
		for _, rate := range interval.Rates {
			sum += float64(rate) * float64(interval.Slots.Total)
		}
		decoded += float64(interval.Slots.Total - interval.Slots.Lost)
		total += float64(interval.Slots.Total)
	}
	if decoded < total/4 {
		t.Fatalf("only %v of %v slots were decoded: %+v, %+v", decoded, total, r.Misses, r.Links[0].Device)
	}
	return sum / decoded
}

// requireLocked checks that RRH 0 found the carrier offset of 500 Hz and the clock offset of 10 ppm.
func requireLocked(t *testing.T, r *report.Report) *report.Device {
	t.Helper()
	d := r.Links[0].Device
	if d == nil || d.Locks == 0 || d.CarrierOffset < 480 || d.CarrierOffset > 520 || d.ClockOffset < 5 || d.ClockOffset > 15 {
		t.Fatalf("the RRH says of its devices: %+v", d)
	}
	return d
}

func TestTheHardwareExampleRunsOnTheBenchAndReplays(t *testing.T) {
	example := filepath.Join(interop.Root(t), "examples", "hardware.toml")
	flags := slices.Concat([]string{example}, onBench(t), unhurried)
	startBench(t, flags...)
	folder := t.TempDir()
	r := startRun(t, 2000, append(flags, "--record", "--out", folder)...).expect(0).report()
	if d := requireLocked(t, r); d.Sweeps == 0 || d.HeldMean <= 0 || d.Noise < -55 || d.Noise > -53 {
		t.Errorf("%+v", d)
	}
	requireOneCell(t, r)
	requireOneCell(t, virtual(t, 2000, append(set("rrh.0.frontend=sigmf:"+folder+"/rrh0", "rrh.0.shifter=sim"), example)...))
}

// requireOneCell checks that the device's RRH was heard with the others, and heard their symbols.
// With any other symbols, the measured rate would fall far short of the model's.
func requireOneCell(t *testing.T, r *report.Report) {
	t.Helper()
	if whole := r.Slots.OnTime + r.Slots.Late; len(r.Links) != 4 || whole < r.Slots.Total/4 || r.Links[0].StreamBits < 10 {
		t.Errorf("slots %+v, misses %+v, %v stream bits", r.Slots, r.Misses, r.Links[0].StreamBits)
	}
	if r.Rates.MeasuredSum < 0.93*r.Rates.ModelSum {
		t.Errorf("measured %.1f, model %.1f", r.Rates.MeasuredSum, r.Rates.ModelSum)
	}
}

func TestAFullyWiredArrayLearnsThroughAMirroredSpectrum(t *testing.T) {
	cell := slices.Concat(phaserCell, set("rrh.wiring=full", "rrh.antennas=16", "rrh.chains=4", "timing.frame=200", "rrh.inverted=true"))
	flags := slices.Concat(cell, onBench(t), unhurried)
	startBench(t, flags...)
	learned := decodedRate(t, startRun(t, 4000, flags...).expect(0).report(), 0.5)
	frozen := virtual(t, 2000, append(cell, set("control.learning=false")...)...).Rates.MeasuredSum
	t.Logf("learned %.2f, frozen %.2f", learned, frozen)
	if learned < 1.15*frozen {
		t.Error("learning does not pay")
	}
}

// awaitSlots waits until the run has shown progress again, which it does every few seconds.
func awaitSlots(t *testing.T, run *process) {
	t.Helper()
	shown := func() int { return strings.Count(run.stderr.String(), "on time") }
	before := shown()
	eventually(t, "progress", func() bool { return shown() >= before+slowdown || run.ended() })
}

func TestARunOutlastsAStalledAndARestartedBench(t *testing.T) {
	flags := slices.Concat(phaserCell, onBench(t), unhurried)
	bench := startBench(t, flags...)
	run := startRun(t, 1_000_000, flags...)
	awaitSlots(t, run)
	bench.signal(syscall.SIGSTOP)
	time.Sleep(600 * slowdown * time.Millisecond)
	bench.signal(syscall.SIGCONT)
	time.Sleep(400 * slowdown * time.Millisecond)
	bench.signal(syscall.SIGKILL)
	bench.wait()
	startBench(t, append(flags, "--delay=77.7us")...)
	awaitSlots(t, run)
	awaitSlots(t, run)
	run.signal(syscall.SIGINT)

	r := run.report()
	if d := requireLocked(t, r); d.Gaps < 2 || d.Locks < 2 || r.Links[0].SkippedSlots["device"] < 100 || r.Misses.Device < 100 {
		t.Errorf("%+v, %+v", d, r.Misses)
	}
	if rate := decodedRate(t, r, 0.8); rate < 3 {
		t.Errorf("the rate after the faults is %.2f", rate)
	}
}

func TestAFloodingPeerFillsNoMemory(t *testing.T) {
	devices := onBench(t)
	// At eight times the run's pace, the bench offers some 250 MB more than the run can use.
	startBench(t, slices.Concat(phaserCell, devices, set(scale(0.5)))...)
	r := startRun(t, 1000, slices.Concat(phaserCell, devices, unhurried, set(scale(4)))...).expect(0).report()
	if d := requireLocked(t, r); d.Surplus < 500 || r.Nodes[1].PeakMemory > 120<<20 {
		t.Errorf("%d bytes at most, and %+v", r.Nodes[1].PeakMemory, d)
	}
}

func TestAShifterCanBeTriedAloneAndMayFail(t *testing.T) {
	devices := onBench(t)
	bench := startBench(t, slices.Concat(phaserCell, devices, unhurried)...)
	run := startRun(t, 1_000_000, slices.Concat(phaserCell, devices[2:], unhurried, set("timing.frame=50"))...)
	awaitSlots(t, run)
	bench.signal(syscall.SIGKILL)
	bench.wait()
	time.Sleep(500 * slowdown * time.Millisecond)
	startBench(t, slices.Concat(phaserCell, devices, unhurried)...)
	awaitSlots(t, run)
	awaitSlots(t, run)
	run.signal(syscall.SIGINT)

	r := run.report()
	if d := r.Links[0].Device; d.ShifterErrors == 0 || d.Sweeps < 5 || r.Links[0].SkippedSlots["device"] == 0 || !strings.HasPrefix(d.Problem, "shifter:") {
		t.Errorf("%+v, %v", d, r.Links[0].SkippedSlots)
	}
	// The channel fades, so both rates are of the same slots.
	rate := decodedRate(t, r, 0.7)
	frozen := decodedRate(t, virtual(t, int(r.Slots.Total), append(phaserCell, set("control.learning=false")...)...), 0.7)
	t.Logf("%d slots: %.2f after the fault, and %.2f with frozen beams", r.Slots.Total, rate, frozen)
	if rate < frozen {
		t.Error("learning did not go on")
	}
}

func TestPartlyWiredArraysLearnAlsoWithSlowShifters(t *testing.T) {
	rate := func(settings ...string) float64 {
		return virtual(t, 4000, slices.Concat(phaserCell, set(settings...), []string{"--warmup=2000"})...).Rates.MeasuredSum
	}
	frozen := rate("control.learning=false")
	quick := rate()
	slow := rate("rrh.settling=300us")
	t.Logf("frozen %.2f, quick %.2f, slow %.2f", frozen, quick, slow)
	if quick < 1.25*frozen || slow < 0.9*quick || slow >= quick {
		t.Error("the rates are out of order")
	}
}

func TestEachFaultCostsRate(t *testing.T) {
	cell := set("cell.rrhs=1", "cell.users=4", "rrh.antennas=16", "rrh.chains=4")
	clean := virtual(t, 500, cell...).Rates.MeasuredSum
	for _, fault := range []string{
		"phase_error=120deg", "gain_error=10dB", "insertion_loss=6dB", "stuck=80%",
		"dc_offset=10dB", "iq_gain=3dB", "iq_phase=20deg", "chain_phases=true",
	} {
		if rate := virtual(t, 500, append(cell, set("rrh."+fault)...)...).Rates.MeasuredSum; rate > 0.97*clean {
			t.Errorf("%s: %.2f, against %.2f without", fault, rate, clean)
		}
	}
}

func TestAReplayDecodesTheRecordedSymbols(t *testing.T) {
	for _, settings := range [][]string{{"seed=5", "air.modulation=16qam"}, {"rrh.1.settling=100us", "timing.frame=40", "rrh.stuck=10%"}} {
		folder := t.TempDir()
		cell := set("cell.rrhs=2", "rrh.antennas=16", "rrh.chains=4", "cell.users=3")
		recorded := virtual(t, 130, slices.Concat(cell, set(settings...), []string{"--record", "--out", folder})...)
		// The replay is told nothing of the run but its size, and has another channel of its own.
		replay := set("cell.rrhs=2", "channel.paths=1", "rrh.0.frontend=sigmf:"+folder+"/rrh0", "rrh.1.frontend=sigmf:"+folder+"/rrh1.sigmf-meta")
		replayed := virtual(t, 130, replay...)
		if !reflect.DeepEqual(recorded.Users, replayed.Users) || !reflect.DeepEqual(recorded.Rates, replayed.Rates) || len(replayed.Users[0].Constellation) == 0 {
			t.Errorf("%s: recorded %+v, replayed %+v", settings, recorded.Rates, replayed.Rates)
		}
		if longer := virtual(t, 150, replay...); longer.Misses.Device != 20 || longer.Links[0].Device.Problem != "the recording has ended" {
			t.Errorf("past its end: %+v, %+v", longer.Misses, longer.Links[0].Device)
		}
		requireRefusal(t, `made with cell.users = "3"`, append(replay, set("cell.users=2")...)...)
		requireRefusal(t, "--force", append(cell, "--record", "--out", folder)...)
		requireRefusal(t, "would replace the recording", append(replay, "--record", "--force", "--out", folder)...)
	}
}

func TestARawCaptureOfTheBenchCanBeReplayed(t *testing.T) {
	devices := onBench(t)
	name := filepath.Join(t.TempDir(), "raw")
	startBench(t, slices.Concat(phaserCell, devices, set(scale(4)), []string{"--carrier-offset=-21kHz"})...)
	frontEnd := strings.TrimPrefix(devices[1], "rrh.0.frontend=")
	start(t, "hil", "capture", "--frontend", frontEnd, "--chains=2", "--samples=500000", "--out", name).expect(0)
	r := virtual(t, 100, append(phaserCell, set("rrh.frontend=sigmf:"+name)...)...)
	if d := r.Links[0].Device; r.Slots.OnTime < 50 || d.CarrierOffset < -21_100 || d.CarrierOffset > -20_900 || r.Rates.MeasuredSum < 0.8*r.Rates.ModelSum {
		t.Errorf("%+v, %+v, %+v", r.Slots, d, r.Rates)
	}
}

func TestTheWaveformIsWhatAnRRHListensFor(t *testing.T) {
	name := filepath.Join(t.TempDir(), "users")
	cell := set("cell.rrhs=1", "cell.users=2", "rrh.antennas=2", "rrh.chains=2", "rrh.wiring=partial", "air.loop=16", "air.oversampling=3")
	write := slices.Concat([]string{"hil", "waveform", "--out", name}, cell)
	start(t, write...).expect(0)
	start(t, write...).expect(2)
	if data, err := os.Stat(name + ".sigmf-data"); err != nil || data.Size() != 2*16*1000*3*8 {
		t.Fatal(data, err)
	}
	// Each user's channel is then wired straight to a chain.
	r := virtual(t, 12, append(cell, set("rrh.frontend=sigmf:"+name)...)...)
	if r.Slots.OnTime < 10 || *r.Users[0].BER != 0 || *r.Users[1].SINR < 40 {
		t.Errorf("%+v, BER %v, SINR %v", r.Slots, *r.Users[0].BER, *r.Users[1].SINR)
	}
}

func requireRefusal(t *testing.T, want string, flags ...string) {
	t.Helper()
	if said := startRun(t, 10, flags...).expect(2).stderr.String(); !strings.Contains(said, want) {
		t.Errorf("%q: want %q in %q", flags, want, said)
	}
}

func TestMixesThatCannotWorkAreRefusedByName(t *testing.T) {
	devices := onBench(t)
	for want, flags := range map[string][]string{
		"rrh.0.frontend: a real device runs in real time": append(devices, "--clock=virtual"),
		"rrh.0.shifter: a real device runs in real time":  append(devices[2:], "--clock=virtual"),
		"a simulated shifter cannot steer":                devices[:2],
		"control.power = fast":                            append(set("control.power=fast"), devices...),
		"air.loop = 0":                                    append(set("air.loop=0"), devices...),
		"timing.frame = 10":                               append(set("timing.frame=10"), devices...),
		"needs 128 data symbols":                          append(set("air.bandwidth=100kHz"), devices...),
		"rrh.1.frontend: front end":                       set("rrh.1.frontend=usrp", "rrh.1.shifter=none"),
		"a Phaser has 8 antennas":                         set("rrh.0.shifter=phaser:127.0.0.1"),
		"come through its shifters already":               append(set("rrh.0.frontend=sigmf:x"), devices[2:]...),
		"rrh.0.frontend: ":                                set("rrh.0.frontend=sigmf:" + filepath.Join(t.TempDir(), "absent")),
		"name the same device":                            set("rrh.shifter=line:tcp://" + interop.FreeAddress(t, "tcp")),
		"--record needs --out":                            {"--record"},
	} {
		requireRefusal(t, want, flags...)
	}
}

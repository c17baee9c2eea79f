package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"cranemu/internal/cli"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
)

func TestEachCommandWarnsOnceOfAnIdleKey(t *testing.T) {
	t.Chdir(t.TempDir())
	idle := set(strings.Fields(smallCell + "fronthaul.burst_length=9")...)
	for command, stored := range map[string]string{
		"run --clock virtual --slots 5 --out a":               "a/report.json",
		"run --slots 5 --priority 0 --out b":                  "b/report.html",
		"sim --slots 5 --out c":                               "c/report.json",
		"sweep --seeds 2 --slots 5 --out d":                   "d/sweep.json",
		"sweep --seeds 2 --slots 5 --engine run --out e":      "e/sweep.json",
		"paper --only receiver --drops 1 --frames 30 --out f": "",
		"budget":                                 "",
		"budget --slots 5 --target-sum-rate 0.1": "",
		"channel --slots 1 --out g.npy":          "",
		"hil waveform --out h":                   "",
	} {
		said := start(t, append(strings.Fields(command), idle...)...).expect(0).stderr.String()
		if strings.Count(said, "warning: fronthaul.burst_length (--set) has no effect") != 1 {
			t.Errorf("%s said:\n%s", command, said)
		}
		if stored != "" {
			requireText(t, fileText(t, stored), "fronthaul.burst_length (--set) has no effect")
		}
	}
	start(t, append([]string{"doctor"}, idle...)...).awaitLine("warning: fronthaul.burst_length")
}

func TestNodesStartedByHandWarnOfTheirOwnKeys(t *testing.T) {
	const warning = "warning: rrh.clock_offset (--set) has no effect on the virtual clock"
	cell := set("cell.rrhs=1", "rrh.clock_offset=50us")
	bbu := start(t, append(strings.Fields("bbu --clock virtual --slots 5 --listen 127.0.0.1:0"), cell...)...)
	address := strings.Fields(bbu.awaitLine("waiting on "))[0]
	rrh := start(t, append([]string{"rrh", "--bbu", address}, cell...)...)
	requireText(t, bbu.expect(0).stderr.String(), warning)
	requireText(t, rrh.expect(0).stderr.String(), warning)
}

// otherValues gives each key a value that changes tinyCell's results wherever the key acts.
// A key with no value cannot be tried so: it has one value, or needs a device or a file of paths.
const otherValues = `format= name=x seed=2
	cell.rrhs=3 cell.users=2 cell.radius=300m cell.ring=100m cell.min_distance=240m
	cell.rrh_positions=[0,0],[90,0] cell.user_positions=[50,0],[0,70],[-90,9]
	cell.events={at="2ms",user=0,action="move"}
	air.bandwidth=400kHz air.carrier=5GHz air.modulation=qpsk air.pilots=16 air.power=0dBm air.noise=-150dBm/Hz
	air.loop=2 air.oversampling=3 air.sample_rate=10MHz
	rrh.antennas=12 rrh.chains=1 rrh.phase_bits=1 rrh.wiring=partial rrh.adc_bits=4 rrh.frontend= rrh.shifter=
	rrh.clock_offset=50us rrh.clock_drift=9ppm rrh.extra_work=50us rrh.settling=1us rrh.device_delay=2ms
	rrh.inverted=true rrh.phase_error=9deg rrh.gain_error=2dB rrh.insertion_loss=9dB rrh.stuck=50%
	rrh.dc_offset=20dB rrh.iq_gain=2dB rrh.iq_phase=9deg rrh.chain_phases=true
	channel.speed=90km/h channel.paths=2 channel.spread=40deg channel.file=other.npy
	channel.axes=slot,user,antenna,rrh channel.scale=pathloss channel.array=G channel.delays= channel.delay_axes=
	channel.model=cdl-a channel.delay_spread=300ns channel.doppler=90Hz channel.snr=5dB
	timing.slot=2ms timing.frame=3 timing.deadline=1ms timing.scale=2 timing.sync=estimate
	timing.rrh_time=40us timing.solve_time=990us timing.combine_time=40us timing.extra_work=50us
	fronthaul.counts=samples fronthaul.format=oran fronthaul.transport=udp6 fronthaul.vlan=5 fronthaul.mtu=576
	fronthaul.csi_bits=4 fronthaul.pacing=true fronthaul.catch_up=false
	fronthaul.window_start=500us
	fronthaul.window_end=500us fronthaul.capacity=7Mbps fronthaul.delay=300us fronthaul.fibre=50km
	fronthaul.jitter=100us fronthaul.loss=30% fronthaul.burst_loss=30% fronthaul.burst_length=2
	fronthaul.duplicate=30% fronthaul.reorder=50% fronthaul.reorder_delay=600us fronthaul.queue=1us
	fronthaul.competing=3Mbps fronthaul.script={at="3ms",capacity="6Mbps"}
	control.scheme=s-scf control.utility=sum control.weights=9,1,0.1 control.learning=false control.algorithm=paper
	control.iterations=3 control.filter=local control.bits=equal control.power=slow control.csi_delay=40ms
	control.receiver=current control.feedback_bits=8 control.foresight=true
	air.waveform=nr nr.spacing=15kHz nr.cell_id=7 nr.rnti=9 nr.mcs_table=qam64 nr.mcs=3 nr.transmissions=1
	nr.dmrs_type=2 nr.dmrs_length=2 nr.dmrs_additional=0 nr.dmrs_groups=1 nr.subband=2 nr.sounding=false
	nr.dmrs_id=5 nr.dmrs_scid=1 nr.layers=2 nr.first_port=1 nr.first_prb=1 nr.prbs=5
	nr.mapping=B nr.first_symbol=1 nr.symbols=12 nr.dmrs_position=3 oran.prach_eaxc=4
	timing.estimate_time=20us timing.decode_time=90us fronthaul.width=5 fronthaul.burst=7
	oran.eaxc=7 oran.compression=none oran.comp_header=false oran.full_scale=40dB oran.t1a_min=300us oran.t1a_max=450us
	oran.t2a_min=200us oran.t2a_max=400us oran.ta3_min=90us oran.ta3_max=300us oran.ta4_min=90us oran.ta4_max=900us
	checks.on_time=1% checks.degraded=100% checks.latency_p50=1s checks.latency_p99=1s checks.latency_p999=1s
	checks.air_latency_p50=1s checks.air_latency_p99=1s
	checks.latency_max=1s checks.link_load=100% checks.user_rate=0 checks.sum_rate=0 checks.ber=1
	checks.goodput=0 checks.user_goodput=0 checks.bler=100% checks.residual_bler=100%`

const tinyCell = smallCell + "air.bandwidth=200kHz fronthaul.capacity=8Mbps "

// experiment is a command whose output shows whether a key acts.
type experiment struct {
	command, settings string
	// keys are the beginnings of the names to try. With none, all are tried.
	keys string
	// file holds the output, if standard output does not.
	file string
	// except are keys that act only in conditions which another experiment provides.
	except string
}

const (
	runCommand     = "run --clock virtual --slots 24 --json"
	simCommand     = "sim --slots 60 --json"
	channelCommand = "channel --slots 4 --out h.npy --force"
	channelKeys    = "seed cell.r cell.min cell.user_ cell.events air.carrier air.power air.noise channel. "
	schemeKeys     = "control. rrh.phase_bits rrh.wiring"
	onTrace        = "channel.file=trace.npy"
	smallNR        = "air.waveform=nr air.bandwidth=5MHz fronthaul.capacity=320Mbps "
	nrKeys         = "nr. air.modulation air.pilots timing.estimate timing.decode fronthaul.width fronthaul.burst"
	planKeys       = "control.u control.w control.l control.i control.b nr.subband timing.frame timing.solve " +
		"fronthaul.width fronthaul.csi"
	oranKeys = "oran. fronthaul.width fronthaul.window fronthaul.csi"
	// overloaded makes power control matter.
	overloaded = "cell.rrhs=1 rrh.chains=2 "
)

var experiments = map[string]experiment{
	"run":          {command: runCommand, except: "control.power control.foresight fronthaul.catch_up"},
	"run on trace": {command: runCommand, settings: onTrace, keys: channelKeys},
	"run s-scf": {
		command: runCommand + " --slots 60", settings: "control.scheme=s-scf", keys: "control.",
		except: "control.foresight",
	},
	"run faulty": {
		command: runCommand, settings: "fronthaul.burst_loss=20% fronthaul.reorder=20%",
		keys: "fronthaul.burst fronthaul.reorder",
	},
	"run congested": {
		command: runCommand, settings: overloaded + "fronthaul.competing=4Mbps",
		keys: "control.power control.foresight fronthaul.catch_up",
	},

	"sim":          {command: simCommand, except: "control.power fronthaul.format"},
	"sim on trace": {command: simCommand, settings: onTrace, keys: channelKeys},
	"sim tight": {
		command: simCommand, settings: "control.bits=equal fronthaul.capacity=1.2Mbps", keys: "fronthaul.format",
	},
	"sim thcf":      {command: simCommand, settings: overloaded, keys: schemeKeys},
	"sim scf":       {command: simCommand, settings: overloaded + "control.scheme=scf", keys: schemeKeys},
	"sim scf-ideal": {command: simCommand, settings: overloaded + "control.scheme=scf-ideal", keys: schemeKeys},
	"sim a-scf":     {command: simCommand, settings: overloaded + "control.scheme=a-scf", keys: schemeKeys},
	"sim s-scf":     {command: simCommand, settings: "control.scheme=s-scf", keys: schemeKeys},
	"sim frozen":    {command: simCommand, settings: "control.scheme=s-scf control.learning=false", keys: "control."},

	"budget": {command: "budget", settings: "rrh.antennas=16", except: "rrh.settling"},
	"budget large": {
		command: "budget", keys: "rrh.settling",
		settings: "cell.users=8 rrh.antennas=64 rrh.chains=16 timing.frame=10 fronthaul.capacity=64Mbps",
	},
	"run nr": {
		command: runCommand, settings: smallNR, keys: nrKeys + " air. rrh. control.",
		except: "control.foresight control.iterations",
	},
	// So small a cell's filters settle at once, to the bits that a plan has.
	"run nr converged": {command: runCommand, settings: smallNR + "control.iterations=30", keys: "control.iterations"},
	"run nr congested": {
		command: runCommand, settings: smallNR + "fronthaul.competing=200Mbps",
		keys: "control.foresight fronthaul.catch_up",
	},
	"run nr chains":    {command: runCommand, settings: smallNR + "control.scheme=chains", keys: planKeys},
	"run nr mmse":      {command: runCommand, settings: smallNR + "control.scheme=mmse", keys: planKeys},
	"run nr unsounded": {command: runCommand, settings: smallNR + "nr.sounding=false", keys: planKeys},
	"run oran": {
		command: runCommand, settings: smallNR + "fronthaul.format=oran", keys: oranKeys,
		except: "oran.eaxc", // which only a capture shows
	},
	"run oran static": {
		command: runCommand, settings: smallNR + "fronthaul.format=oran oran.comp_header=false", keys: "fronthaul.width fronthaul.csi",
	},
	"budget oran": {command: "budget", settings: smallNR + "fronthaul.format=oran", keys: oranKeys},
	"sim nr mmse": {
		command: simCommand + " --stride 1", settings: smallNR + "control.scheme=mmse", keys: "control.i control.b",
	},
	"sim nr": {
		command: simCommand + " --stride 1", settings: smallNR, keys: nrKeys + " control.csi_delay control.receiver",
		// These act only where they change the stream bits or the data's elements.
		except: "fronthaul.burst nr.dmrs_type",
	},
	"budget nr": {command: "budget", settings: smallNR, except: "timing.frame"},
	"budget nr large": {
		command: "budget", keys: "timing.frame",
		settings: smallNR + "cell.users=8 rrh.antennas=64 rrh.chains=16 timing.frame=200",
	},

	"channel nr": {command: channelCommand, file: "h.npy", settings: smallNR, keys: nrKeys},
	"waveform":   {command: "hil waveform --out w --force", file: "w.sigmf-data"},

	"channel": {command: channelCommand, file: "h.npy"},
	"channel on trace": {
		command: channelCommand, file: "h.npy", keys: channelKeys + "air.bandwidth timing.slot", settings: onTrace,
	},
	"channel static": {
		command: channelCommand, file: "h.npy", keys: channelKeys + "timing.slot",
		settings: "channel.speed=0km/h cell.rrh_positions=[9,0],[0,9] cell.user_positions=[60,0],[0,80],[-70,5]",
	},
	"channel tdl": {
		command: channelCommand, file: "h.npy", keys: channelKeys + "air.bandwidth",
		settings: "channel.model=tdl-a channel.snr=9dB channel.doppler=20Hz",
	},
	"channel awgn": {
		command: channelCommand, file: "h.npy", keys: channelKeys + "timing.slot",
		settings: "channel.model=awgn channel.snr=9dB",
	},
}

// observe returns a command's results, and its standard error.
func (e experiment) observe(t *testing.T, settings ...string) (results, said string) {
	t.Helper()
	args := append(strings.Fields(e.command), set(append(strings.Fields(tinyCell+e.settings), settings...)...)...)
	if args[0] == "run" {
		p := start(t, args...)
		p.wait()
		results = p.stdout.String()
		said = p.stderr.String()
	} else {
		var stdout, stderr strings.Builder
		cli.Main(args, &stdout, &stderr)
		results = stdout.String()
		said = stderr.String()
	}
	if e.file != "" && results != "" {
		results += fileText(t, e.file)
	}
	var r report.Report
	if json.Unmarshal([]byte(results), &r) != nil {
		return results, said
	}
	var tree any
	_ = json.Unmarshal([]byte(results), &tree) // it has just been read
	pruneFields(tree, "", func(path string) bool {
		return !slices.Contains([]string{"started", "wall_seconds", "nodes", "settings", "warnings"}, path)
	})
	return fmt.Sprint(tree), said
}

func (e experiment) tries(key string) bool {
	begins := func(beginning string) bool { return strings.HasPrefix(key, beginning) }
	chosen := e.keys == "" || slices.ContainsFunc(strings.Fields(e.keys), begins)
	return chosen && !slices.Contains(strings.Fields(e.except), key)
}

func TestEveryKeyActsOrIsNamedInAWarning(t *testing.T) {
	values := map[string]string{}
	for setting := range strings.FieldsSeq(otherValues) {
		key, value, _ := strings.Cut(setting, "=")
		values[key] = value
	}
	for _, key := range scenario.KeyNames() {
		if _, listed := values[key]; !listed {
			t.Errorf("otherValues lacks %s", key)
		}
	}
	t.Chdir(t.TempDir())
	for seed, name := range []string{"trace.npy", "other.npy"} {
		export := []string{"channel", "--slots", "30", "--out", name, "--set", fmt.Sprint("seed=", seed+5)}
		if cli.Main(append(export, set(strings.Fields(tinyCell)...)...), io.Discard, io.Discard) != 0 {
			t.Fatal("no trace was written")
		}
	}
	for name, e := range experiments {
		t.Run(name, func(t *testing.T) {
			before, said := e.observe(t)
			if before == "" {
				t.Fatal(said)
			}
			for _, key := range scenario.KeyNames() {
				if values[key] != "" && e.tries(key) {
					e.try(t, key, values[key], before)
				}
			}
		})
	}
}

func (e experiment) try(t *testing.T, key, value, before string) {
	if slices.Contains(strings.Fields(e.settings), key+"="+value) {
		return
	}
	after, said := e.observe(t, key+"="+value)
	_, rest, warned := strings.Cut(said, "warning: "+key+" ")
	warning, _, _ := strings.Cut(rest, "\n")
	switch {
	case after == before && !warned:
		t.Errorf("%s=%s changes nothing, and draws no warning", key, value)
	case after != before && warned && !strings.Contains(warning, "except on"):
		t.Errorf("%s=%s changes the results, but %s", key, value, warning)
	// A tiny cell's bandwidth does not suit NR.
	case after == "" && !strings.Contains(said, key) && key != "air.waveform":
		t.Errorf("%s=%s is refused for another reason: %s", key, value, said)
	}
}

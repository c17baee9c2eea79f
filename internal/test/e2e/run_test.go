package e2e

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"cranemu/internal/result/report"
)

func TestDefaultCellFitsItsLinks(t *testing.T) {
	r := virtual(t, 300)
	if r.Slots.OnTime != 300 || r.Warmup != 60 || len(r.Links) != 4 || len(r.Rates.Measured) != 8 {
		t.Fatalf("slots %+v, warm-up %d", r.Slots, r.Warmup)
	}
	for n, link := range r.Links {
		if link.StreamBits != 28 || link.PeakSlotBits > 64_000 || link.Downlink.PeakSlotBits > 64_000 {
			t.Errorf("RRH %d: %v stream bits, peaks of %d up and %d down", n, link.StreamBits, link.PeakSlotBits, link.Downlink.PeakSlotBits)
		}
		if link.SampleBits != 300*28*2*960 || int64(link.LineBits-link.ECPRIBits) != link.Packets*66*8 {
			t.Errorf("RRH %d: %d packets, %d line, %d eCPRI and %d sample bits", n, link.Packets, link.LineBits, link.ECPRIBits, link.SampleBits)
		}
	}
}

func TestMeasuredRateMatchesTheModelAndLearningPays(t *testing.T) {
	var learned, frozen float64
	for seed := 1; seed <= 6; seed++ {
		flags := set("seed=" + strconv.Itoa(seed))
		r := virtual(t, 600, flags...)
		if ratio := r.Rates.MeasuredSum / r.Rates.ModelSum; ratio < 0.95 || ratio > 1 {
			t.Errorf("seed %d: measured %.1f, model %.1f", seed, r.Rates.MeasuredSum, r.Rates.ModelSum)
		}
		learned += r.Rates.MeasuredSum / 6
		frozen += virtual(t, 600, append(flags, set("control.learning=false")...)...).Rates.MeasuredSum / 6
	}
	// An independent model gives 96 and 81, on other drops.
	if learned < 1.12*frozen || math.Abs(learned-96) > 6 || math.Abs(frozen-81) > 6 {
		t.Errorf("sum rate %.1f with learning and %.1f without", learned, frozen)
	}
}

func TestVirtualClockRepeatsItself(t *testing.T) {
	flags := set("fronthaul.loss=0.02", "fronthaul.jitter=300us", "fronthaul.reorder=0.05", "fronthaul.duplicate=0.05", "fronthaul.competing=2Mbps")
	results := func(r *report.Report) report.Report {
		return report.Report{Slots: r.Slots, Misses: r.Misses, Latency: r.Latency, Rates: r.Rates, Users: r.Users, Links: r.Links}
	}
	first := results(virtual(t, 300, flags...))
	if second := results(virtual(t, 300, flags...)); !reflect.DeepEqual(first, second) {
		t.Errorf("two runs differ: %+v %v, then %+v %v", first.Slots, first.Rates, second.Slots, second.Rates)
	}
	if other := virtual(t, 300, append(flags, set("seed=2")...)...); other.Rates.MeasuredSum == first.Rates.MeasuredSum {
		t.Error("the seed changes nothing")
	}
}

func TestEverySensibleSizeAndSchemeWorks(t *testing.T) {
	for _, settings := range []string{
		// The model assumes Gaussian signals. A narrow stream of one user's QAM does better than that.
		"cell.rrhs=1 air.modulation=gaussian",
		"fronthaul.capacity=16Mbps air.modulation=gaussian",
		"cell.users=1",
		"cell.rrhs=1 cell.users=1 rrh.antennas=1 rrh.chains=1",
		"rrh.chains=4",
		"cell.rrhs=3 cell.users=5 rrh.antennas=37 rrh.chains=7",
		"rrh.antennas=12 rrh.chains=12 rrh.phase_bits=1",
		"rrh.antennas=100 rrh.chains=3 cell.users=2 rrh.phase_bits=unquantized timing.frame=4",
		"cell.rrhs=2 cell.users=2 rrh.antennas=8 rrh.chains=2 rrh.wiring=partial",
		"cell.rrhs=2 cell.users=20 rrh.chains=32 fronthaul.capacity=160Mbps fronthaul.mtu=576",
		"cell.rrhs=20 rrh.antennas=16 rrh.chains=4",
		"air.bandwidth=250kHz air.modulation=gaussian fronthaul.capacity=20Mbps",
		"timing.slot=500us timing.frame=1 air.modulation=qpsk",
		"fronthaul.capacity=1Gbps fronthaul.mtu=9000 air.modulation=256qam",
		"timing.slot=125us fronthaul.capacity=160Mbps fronthaul.delay=10us",
		"fronthaul.counts=samples",
		"fronthaul.counts=ecpri fronthaul.format=oran",
		"control.scheme=s-scf",
		"control.filter=local",
		"control.filter=local fronthaul.format=oran",
		"control.bits=equal control.power=slow control.utility=sum",
		"control.algorithm=paper",
	} {
		t.Run(settings, func(t *testing.T) {
			r := virtual(t, 100, set(strings.Fields(settings)...)...)
			if ratio := r.Rates.MeasuredSum / r.Rates.ModelSum; r.Slots.OnTime != 100 || !(ratio > 0.92 && ratio < 1.08) {
				t.Errorf("slots %+v, measured %.2f, model %.2f", r.Slots, r.Rates.MeasuredSum, r.Rates.ModelSum)
			}
			for n, link := range r.Links {
				if r.PeakLoad(link.Direction) > 1 || r.PeakLoad(link.Downlink) > 1 || link.Window.Corrupt+link.Downlink.Window.Corrupt > 0 {
					t.Errorf("RRH %d: peaks of %d up and %d down, windows %+v", n, link.PeakSlotBits, link.Downlink.PeakSlotBits, link.Window)
				}
			}
		})
	}
}

func TestWhatCannotWorkIsRefusedByName(t *testing.T) {
	for args, name := range map[string]string{
		"--set rrh.chains=65":                         "rrh.chains",
		"--set fronthaul.capacity=1Mbps":              "fronthaul.capacity",
		"--set fronthaul.2.downlink.capacity=100kbps": "downlink of RRH 2",
		"--set control.scheme=scf":                    "control.scheme",
		"--set cell.rrhs=100000":                      "cell.rrhs",
		"--set fronthaul.delay=50s":                   "fronthaul.delay",
		"--slots 0":                                   "--slots",
		"--slots 10 --warmup 10":                      "--warmup",
		"--clock fast":                                "--clock",
		"--pcap":                                      "--out",
		"--cpus 4000":                                 "--cpus",
		"--fast":                                      "--fast",
		"missing.toml":                                "missing.toml",
	} {
		p := start(t, append([]string{"run"}, strings.Fields(args)...)...).expect(2)
		if !strings.Contains(p.stderr.String(), name) || p.stdout.String() != "" {
			t.Errorf("%s: the message does not name %s: %s", args, name, p.stderr.String())
		}
	}
}

func TestEarlierResultsAreKeptUnlessForced(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "results")
	virtual(t, 20, "--out", folder, "--pcap")
	slotsStored := func() int64 {
		r, err := report.Read(filepath.Join(folder, report.FileName))
		if err != nil {
			t.Fatal(err)
		}
		return r.Slots.Total
	}
	p := start(t, "run", "--clock", "virtual", "--slots", "30", "--out", folder).expect(2)
	if !strings.Contains(p.stderr.String(), "--force") || slotsStored() != 20 {
		t.Errorf("a second run said: %s", p.stderr.String())
	}
	virtual(t, 30, "--out", folder, "--force")
	if _, err := os.Stat(filepath.Join(folder, report.CaptureName)); err == nil || slotsStored() != 30 {
		t.Error("--force left a mix of two runs")
	}
}

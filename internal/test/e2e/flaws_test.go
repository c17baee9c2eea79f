package e2e

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"cranemu/hil"
	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
	"cranemu/internal/tool/standin"
)

// twoByTwo has an SINR of 39 dB for its worse user, on the bench.
var twoByTwo = strings.Fields(`cell.rrhs=1 cell.users=2 rrh.antennas=2 rrh.chains=2 rrh.wiring=partial air.loop=4
	channel.speed=0km/h cell.rrh_positions=[[0,0]] cell.user_positions=[[200,0],[0,250]] air.power=50dBm`)

// replayTake records the bench at -20 dBFS, with a DC offset, and replays that as raw SigMF.
func replayTake(t *testing.T, flaws standin.Flaws, dc complex64) *report.Report {
	t.Helper()
	const slots = 100
	s, err := scenario.Load("", twoByTwo)
	must(t, err)
	config := standin.Config{Radio: s.SimulatedRadio(0), Signal: standin.Flat(s.Flat()), Flaws: flaws, Scale: 1}
	bench, err := standin.New(config, standin.Offsets{Delay: 350170 * time.Nanosecond, CarrierOffset: 500, ClockOffset: 10})
	must(t, err)
	block := hil.Block{Count: (slots + 4) * 2000}
	chains := [][]complex64{make([]complex64, block.Count), make([]complex64, block.Count)}
	must(t, bench.Fill(chains, 0))
	for _, chain := range chains {
		energy, _ := kernel.Level(chain)
		baseband.Affine(chain, chain, float32(0.1/math.Sqrt(float64(energy)/float64(len(chain)))), dc)
	}
	name := filepath.Join(t.TempDir(), "take")
	writer, err := sigmf.Create(name, sigmf.Header{Channels: 2, SampleRate: s.Air.SampleRate()})
	must(t, err)
	must(t, writer.Write(chains, block))
	must(t, writer.Commit())
	return virtual(t, slots, append(set(twoByTwo...), set("rrh.frontend=sigmf:"+name)...)...)
}

func TestAFlatTakeKeepsItsSINRThroughARigsFlaws(t *testing.T) {
	for name, c := range map[string]struct {
		standin.Flaws
		dc    complex64
		least float64
	}{
		"none":           {standin.Flaws{}, 0, 38},
		"DC at -40 dBFS": {standin.Flaws{}, 0.01i, 37},
		"skew":           {standin.Flaws{Skew: 0.2}, 0, 37},
		"phase noise":    {standin.Flaws{Linewidth: 10}, 0, 33},
		"a leak":         {standin.Flaws{Leak: new(units.Decibels(-30))}, 0, 37},
	} {
		r := replayTake(t, c.Flaws, c.dc)
		worse, found := min(*r.Users[0].SINR, *r.Users[1].SINR), r.Links[0].Device.Flaws
		t.Logf("%s: %.1f dB, %+v", name, worse, found)
		if r.Slots.OnTime < 97 || worse < c.least || worse > 40 {
			t.Errorf("%s: %.1f dB in %d slots", name, worse, r.Slots.OnTime)
		}
		if math.Abs(found.Skew-c.Skew) > 0.01 || math.Abs(found.Linewidth-float64(c.Linewidth)) > 2 ||
			(c.dc != 0) != (math.Abs(found.DC+40) < 0.1) {
			t.Errorf("%s: it found %+v", name, found)
		}
	}
}

func TestTheSummaryNamesUsersWhoseCarriersLieApart(t *testing.T) {
	var summary strings.Builder
	if err := replayTake(t, standin.Flaws{UserCarriers: 200}, 0).Summary(&summary); err != nil ||
		!strings.Contains(summary.String(), "give all users one oscillator") {
		t.Error(err, summary.String())
	}
}

// How long slots wait depends on the host, so only the parts of the figure are checked here.
// TestElasticQueue has the waits.
func TestTheTimeFromTheAirIsReportedAndChecked(t *testing.T) {
	flags := slices.Concat(phaserCell, onBench(t), unhurried)
	startBench(t, flags...)
	run := startRun(t, 1000, append(flags, "--check=air_latency_p50=1ms")...)
	r := run.expect(1).report()
	air, held := r.AirLatency, r.Links[0].Device.HeldMean
	if air == nil || air.Slots != r.Slots.Total-r.Slots.Lost || math.Abs(float64(air.Time.Mean/(r.Latency.Mean+held))-1) > 0.2 ||
		*r.Checks[0].Measured != float64(air.Time.P50) {
		t.Errorf("%+v from the air, %+v of latency, held for %v, %+v", air, r.Latency, held, r.Slots)
	}
}

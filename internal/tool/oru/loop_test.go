package oru

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"cranemu/fronthaul"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node/peer"
	"cranemu/internal/node/rrhsetup"
	"cranemu/internal/phy/pusch"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/tool/odu"
	"cranemu/timing"
)

// symbols is what 20 ms of the usual cell hold.
const symbols = 40 * 14 * 4

func text(t testing.TB, r interface{ WriteText(io.Writer) error }) string {
	var out strings.Builder
	if err := r.WriteText(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestEveryBlockDecodes(t *testing.T) {
	for _, settings := range []string{
		"",
		"oran.comp_header=true fronthaul.width=12 oran.eaxc=[0x1203,7,9] fronthaul.vlan=3",
		"oran.compression=none fronthaul.width=16 fronthaul.mtu=576 air.bandwidth=10MHz fronthaul.burst=5 fronthaul.capacity=2Gbps",
		"nr.spacing=15kHz nr.sounding=false",
		"nr.spacing=60kHz air.bandwidth=10MHz fronthaul.burst=14",
		"oran.t2a_max=1s oran.ta3_max=1s oran.ta4_max=1s",
	} {
		withRig(t, "nr.mcs=12 "+settings, func(r *rig) {
			ru, du := r.exchange(odu.Config{Config: r.config, Duration: 20 * ms})
			slots := int64(20 * ms / r.config.Slot())
			all := slots * 14 * int64(r.config.Exchange.Streams)
			want := peer.Symbols{Requested: all, Answered: all}
			if ru.Symbols != want || du.Symbols != want || ru.Ta3.OnTime != all || du.Ta4.OnTime != du.Uplink.Frames ||
				du.Slots != (odu.Slots{Complete: slots}) || du.Dropped != (odu.Dropped{}) || du.T1a.OnTime != ru.T2a.OnTime ||
				du.Uplink.Mean != r.config.FullRate() || len(ru.advice()) > 0 {
				t.Errorf("%s:\n%s\n%s", settings, text(t, ru), text(t, du))
			}
			bits := int64(r.config.Signal.PayloadBits(r.config.Signal.Table.MCS(12)))
			for _, user := range du.Users {
				if user.Passed != slots || user.Goodput != fronthaul.Rate(bits*slots*50) {
					t.Errorf("%s: %v", settings, user)
				}
			}
			for _, frame := range slices.Concat(r.atRU.came, r.atDU.came) {
				if size := len(frame.payload); size < 50 || size > r.config.Framing.MTU {
					t.Fatalf("%s: a frame holds %d bytes", settings, size)
				}
			}
		})
	}
}

func TestLevelAndSINRAreThoseOfTheChannel(t *testing.T) {
	_, du := loop(t, "cell.users=1 rrh.antennas=1 rrh.chains=1 channel.model=awgn channel.snr=20dB nr.sounding=false oran.full_scale=50dB")
	// Signal and noise are 101 times the noise, which is 50 dB below full scale.
	level, sinr := *du.Streams[0].Level, *du.Users[0].SINR
	if math.Abs(level+29.96) > 0.1 || math.Abs(sinr-20) > 0.5 {
		t.Errorf("the level is %.2f dBFS, and the SINR %.2f dB", level, sinr)
	}
	if ru, _ := loop(t, "oran.full_scale=20dB"); !strings.Contains(text(t, ru), "Raise oran.full_scale") {
		t.Error(text(t, ru))
	}
}

func TestTheODUFindsTheMCSAndFollowsATDDPattern(t *testing.T) {
	withRig(t, "nr.mcs=6", func(r *rig) {
		ru, du := r.exchange(odu.Config{Config: loadPeer(t, scenario.AsODU, "").PeerConfig(), TDD: "DDSUU", Duration: 20 * ms})
		if user := du.Users[1]; ru.Slots.Served != 16 || user.Heard != 16 || user.Passed != 10 || *user.MCS != 6 || *user.BLER != 0 {
			t.Errorf("%s\n%s", text(t, ru), text(t, du))
		}
		for _, answer := range r.answers() {
			if slot, _ := r.config.Exchange.Numerology.Near(answer.Label, r.config.SlotAt(began)); slot%5 < 3 {
				t.Fatalf("samples came for slot %d", slot)
			}
		}
	})
}

func TestTheODUSaysWhatDoesNotAgree(t *testing.T) {
	for settings, want := range map[string]string{
		"oran.comp_header=true": "could not be read",
		"oran.eaxc=[5]":         "Nothing came",
		"oran.ta4_max=20us":     "came after Ta4",
		"nr.cell_id=2":          "nr.cell_id",
		"nr.rnti=9":             "No block passed",
	} {
		withRig(t, "", func(r *rig) {
			_, du := r.exchange(odu.Config{Config: loadPeer(t, scenario.AsODU, settings).PeerConfig(), Duration: 5 * ms})
			if got := text(t, du); !strings.Contains(got, want) || du.Users[0].Passed > 0 {
				t.Errorf("%s:\n%s", settings, got)
			}
		})
	}
}

func TestSymbolsLeaveOnceTheyAreOffTheAirAndWithinTa3(t *testing.T) {
	for settings, want := range map[string][2]report.Micros{
		"":                   {35.67, 36.2},
		"fronthaul.burst=14": {35.67, 500},
		"oran.ta3_min=700us": {700, 700},
	} {
		ru, _ := loop(t, settings)
		if math.Abs(float64(ru.Ta3.Seen.Min-want[0])) > 0.02 || math.Abs(float64(ru.Ta3.Seen.Max-want[1])) > 0.02 {
			t.Errorf("%s: %+v", settings, ru.Ta3.Seen)
		}
	}
}

func TestLinkFaultsApply(t *testing.T) {
	ru, du := loop(t, "fronthaul.uplink.loss=2% fronthaul.uplink.duplicate=3% fronthaul.uplink.reorder=3% fronthaul.uplink.reorder_delay=200us")
	if f := ru.UplinkFaults; f.Lost < 25 || f.Lost != du.Symbols.Unanswered || f.Duplicated < 40 || f.Duplicated != du.Dropped.Duplicate ||
		f.Reordered < 40 || du.Ta4.Seen.Max < 236 || du.Slots.Partial < 15 || du.Users[0].Passed != 40 {
		t.Errorf("uplink faults:\n%s\n%s", text(t, ru), text(t, du))
	}
	ru, du = loop(t, "fronthaul.downlink.loss=10%")
	if lost := ru.DownlinkFaults.Lost; lost < 5 || 14*lost != du.Symbols.Unanswered {
		t.Errorf("lost requests:\n%s\n%s", text(t, ru), text(t, du))
	}
	// A frame of these takes 2.9 us, and may go 40 us late.
	ru, du = loop(t, "fronthaul.delay=300us")
	if du.Ta4.Seen.Min < 335.67+2.9 || du.Ta4.Seen.Max > 336.2+4*2.9+40 || du.Symbols.Answered != symbols || math.Abs(float64(du.T1a.Seen.Max-ru.T2a.Seen.Max)-300.7) > 0.1 {
		t.Errorf("delay:\n%s\n%s", text(t, ru), text(t, du))
	}
	_, du = loop(t, `fronthaul.uplink.script=[{at="5ms",outage="2ms"}]`)
	if missing := du.Symbols.Unanswered; missing != 4*14*4 {
		t.Errorf("an outage of 4 slots cost %d symbols", missing)
	}
	ru, du = loop(t, "fronthaul.capacity=200Mbps fronthaul.queue=1ms")
	if peak := du.Uplink.Peak; peak < 199*fronthaul.Mbps || peak > 201*fronthaul.Mbps || ru.UplinkFaults.QueueFull != du.Symbols.Unanswered {
		t.Errorf("capacity:\n%s\n%s", text(t, ru), text(t, du))
	}
}

// slowChains take time for a slot.
type slowChains struct {
	rrhsetup.Chains
	clock timing.Clock
	takes func(timing.Slot) time.Duration
}

func (s slowChains) Slot(slot timing.Slot, grant pusch.Grant) (kernel.Matrix, error) {
	s.clock.SleepUntil(s.clock.Now().Add(s.takes(slot)))
	return s.Chains.Slot(slot, grant)
}

func TestAStallMakesSymbolsLateAndOverloadSkipsSlots(t *testing.T) {
	const wide = "rrh.antennas=1 rrh.chains=1 cell.users=1 oran.t2a_max=500ms oran.ta4_max=500ms "
	run := func(d time.Duration, takes func(timing.Slot) time.Duration) (ru *Report) {
		withRig(t, wide, func(r *rig) {
			r.ru.chains = slowChains{r.ru.chains, &r.clock, takes}
			ru, _ = r.exchange(odu.Config{Config: r.config, Duration: d})
		})
		return ru
	}
	stall := func(d time.Duration) func(timing.Slot) time.Duration {
		return func(timing.Slot) (takes time.Duration) {
			takes, d = d+100*us, 0
			return takes
		}
	}
	if ru := run(40*ms, stall(10*ms)); ru.Slots != (Slots{Served: 80}) || ru.Ta3.Late < 200 || ru.Ta3.OnTime < 700 {
		t.Errorf("a stall:\n%s", text(t, ru))
	}
	if ru := run(40*ms, stall(300*ms)); ru.Symbols.Unanswered != 80*14 {
		t.Errorf("a stall beyond all patience:\n%s", text(t, ru))
	}
	// Its credit lasts 100 ms. From then on it serves every other slot, in time.
	ru := run(400*ms, func(timing.Slot) time.Duration { return ms })
	if ru.Ta3.OnTime < 250*14 || ru.Slots.Served > 410 || ru.Slots.Served+ru.Slots.Skipped != 800 || !strings.Contains(text(t, ru), "not keep up") {
		t.Errorf("overload:\n%s", text(t, ru))
	}
}

func TestStepsDoNotAllocate(t *testing.T) {
	withRig(t, "fronthaul.loss=1% fronthaul.delay=200us fronthaul.reorder=5%", func(r *rig) {
		for _, e := range []*end{&r.atRU, &r.atDU} {
			e.came, e.storage = make([]stamped, 0, 1<<13), make([]byte, 0, 1<<22)
		}
		r.attach(odu.Config{Config: r.config})
		if allocations := testing.AllocsPerRun(1, func() { r.run(10 * ms) }); allocations > 0 || r.report().Slots.Served < 30 {
			t.Errorf("%v allocations in %d slots", allocations, r.report().Slots.Served)
		}
	})
}

// The samples are of format 1, whose fields must keep their names.
func TestKeptReportsStillHaveEveryField(t *testing.T) {
	for name, into := range map[string]interface{ Common() *peer.Summary }{"oru": new(Report), "odu": new(odu.Report)} {
		sample, err := os.ReadFile("testdata/" + name + "-format1.json")
		if err != nil {
			t.Fatal(err)
		}
		decoder := json.NewDecoder(bytes.NewReader(sample))
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(into); err != nil || into.Common().Role != name || into.Common().Uplink.Frames == 0 {
			t.Errorf("%s: %v", name, err)
		}
	}
}

package e2e

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"cranemu/internal/result/report"
)

const nrExample = "../../../examples/nr.toml"

func runNR(t *testing.T, slots int, settings ...string) *report.Report {
	t.Helper()
	r := virtual(t, slots, append(set(settings...), nrExample)...)
	for user, u := range r.Users {
		if u.Undetected != 0 {
			t.Errorf("%v: %d of user %d's blocks passed their CRC and were wrong", settings, u.Undetected, user)
		}
	}
	return r
}

func goodput(r *report.Report) float64 { return *r.Rates.Goodput }

func TestLinkAdaptationHoldsBlockErrorsNearATenth(t *testing.T) {
	r := runNR(t, 800)
	if r.Slots.OnTime != 800 || r.Slots.Degraded != 0 {
		t.Errorf("slots %+v", r.Slots)
	}
	for user, u := range r.Users {
		if *u.BLER < 0.05 || *u.BLER > 0.15 || *u.ResidualBLER > 0 {
			t.Errorf("user %d: BLER %.3f, and %.3f after HARQ", user, *u.BLER, *u.ResidualBLER)
		}
	}
}

// TS 38.214 gives 24 PRBs with 11 data symbols at MCS 9 of the 64-QAM table a block of 4224 bits.
func TestGoodputOnACleanChannelIsTheBlockSize(t *testing.T) {
	r := runNR(t, 100, "cell.users=1", "channel.model=awgn", "channel.delay_spread=0ns", "channel.snr=30dB",
		"nr.mcs_table=qam64", "nr.mcs=9")
	if want := 4224 / 500e-6; math.Abs(goodput(r)-want) > 1 || *r.Users[0].BLER != 0 {
		t.Errorf("%.0f bit/s at a BLER of %v, want %.0f", goodput(r), *r.Users[0].BLER, want)
	}
}

func TestBlocksDecodedAfterTheDeadlineAreNoGoodput(t *testing.T) {
	if r := runNR(t, 100, "timing.deadline=700us", "fronthaul.window_end=650us"); r.Slots.Late != 100 || goodput(r) != 0 {
		t.Errorf("%.0f bit/s from slots %+v", goodput(r), r.Slots)
	}
}

// The BBU has a quarter more work than time.
func TestAnOverloadedBBUDecodesMostSlotsInTime(t *testing.T) {
	r := runNR(t, 200, "timing.decode_time=500us", "timing.solve_time=25us")
	if r.Slots.OnTime < 140 || r.Slots.Partial != 0 || r.Misses.Compute != r.Misses.Total() || goodput(r) < 50e6 {
		t.Errorf("%.0f bit/s from slots %+v, with misses %+v", goodput(r), r.Slots, r.Misses)
	}
}

func TestTHCFKeepsTheGoodputOfEveryChainOnAQuarterOfTheLink(t *testing.T) {
	thcf := goodput(runNR(t, 400))
	chains := goodput(runNR(t, 400, "control.scheme=chains", "fronthaul.capacity=2Gbps"))
	unlearned := goodput(runNR(t, 400, "control.learning=false"))
	if thcf < 0.93*chains || thcf > 1.02*chains || unlearned > 0.9*thcf {
		t.Errorf("thcf %.0f bit/s, chains %.0f, thcf without learning %.0f", thcf, chains, unlearned)
	}
}

func TestPacketLossCostsGoodputAndHARQRecovers(t *testing.T) {
	clean, lossy := runNR(t, 500), runNR(t, 500, "fronthaul.loss=1%")
	if share := goodput(lossy) / goodput(clean); share < 0.85 || share > 0.99 || lossy.Slots.Partial < 100 {
		t.Errorf("%.3f of the goodput, from slots %+v", share, lossy.Slots)
	}
	for user, u := range lossy.Users {
		if *u.ResidualBLER > 0.005 {
			t.Errorf("HARQ gave up %.3f of user %d's blocks", *u.ResidualBLER, user)
		}
	}
}

func TestGoodputReturnsAfterAnOutage(t *testing.T) {
	steady := virtual(t, 400, nrExample, "--warmup", "280")
	for _, link := range []string{"uplink", "1.downlink"} {
		outage := `fronthaul.` + link + `.script=[{at="40ms",outage="20ms"}]`
		after := virtual(t, 400, append(set(outage), nrExample, "--warmup", "280")...)
		if share := goodput(after) / goodput(steady); share < 0.93 {
			t.Errorf("%s: %.3f of the goodput, 80 ms after the outage", link, share)
		}
	}
}

// The link is the bottleneck, so it is busy from the first burst until the slot's last bit.
func TestLatencyWithBurstsFollowsTheLinksArithmetic(t *testing.T) {
	const slot, delay, rrhWork, bbuWork = 500.0, 50.0, 50.0, 250.0
	for setting, symbols := range map[string]float64{"fronthaul.burst=14": 14, "fronthaul.burst=7": 7, "fronthaul.burst=1": 1} {
		r := runNR(t, 200, setting)
		uplink := r.Links[0]
		lineTime := 1e6 * float64(uplink.LineBits) / 200 / float64(uplink.Capacity)
		want := (slot+rrhWork)*symbols/14 + lineTime + delay + bbuWork - slot
		if t.Logf("%s: %.1f us, predicted %.1f", setting, r.Latency.Mean, want); math.Abs(float64(r.Latency.Mean)-want) > 10 {
			t.Errorf("%s: latency %.1f us, want %.1f", setting, r.Latency.Mean, want)
		}
	}
}

// A block's round trip is 4 slots of lead, 8 on each link and 2 to be sent and decoded, and there are 16 processes.
func TestHARQRunsOutOfProcessesOnALongFronthaul(t *testing.T) {
	r := runNR(t, 275, "fronthaul.delay=4ms", "timing.deadline=8ms")
	if share := float64(r.Users[0].Transmissions) / 220; math.Abs(share-16.0/22) > 0.04 || r.Slots.OnTime != 275 {
		t.Errorf("user 0 sent in %.2f of the slots %+v", share, r.Slots)
	}
	requireText(t, summaryOf(r), "out of HARQ processes")
}

func TestLinkAdaptationThatCannotHoldIsNamed(t *testing.T) {
	requireText(t, summaryOf(runNR(t, 600, "channel.snr=-35dB")), "with over 20 % BLER")
}

func summaryOf(r *report.Report) string {
	var text strings.Builder
	_ = r.Summary(&text) // a Builder cannot fail
	return text.String()
}

func TestNRRunsRepeatExactly(t *testing.T) {
	settings := []string{"fronthaul.loss=2%", "fronthaul.jitter=300us", "fronthaul.burst=4"}
	if a, b := runNR(t, 100, settings...), runNR(t, 100, settings...); !reflect.DeepEqual(a.Users, b.Users) {
		t.Errorf("%.0f bit/s, and then %.0f", goodput(a), goodput(b))
	}
}

func TestEveryUserIsDecodedInEachNumerology(t *testing.T) {
	for _, settings := range [][]string{
		{"nr.spacing=15kHz", "air.bandwidth=5MHz", "channel.model=cdl-c"},
		{"nr.spacing=60kHz", "channel.model=tdl-a", "nr.dmrs_type=2"},
		{"cell.users=12", "rrh.chains=12", "channel.snr=15dB", "fronthaul.capacity=1Gbps"},
		{"control.scheme=mmse", "fronthaul.width=6"},
		{"nr.sounding=false", "fronthaul.capacity=2Gbps"},
	} {
		r := runNR(t, 120, settings...)
		idle := slices.IndexFunc(r.Users, func(u report.User) bool { return u.Goodput == 0 || *u.BLER > 0.35 })
		if r.Slots.OnTime != 120 || r.Slots.Degraded != 0 || idle >= 0 {
			t.Errorf("%v: slots %+v, and user %d got too little", settings, r.Slots, idle)
		}
	}
}

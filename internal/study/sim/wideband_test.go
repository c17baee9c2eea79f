package sim

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"cranemu/internal/channel"
	"cranemu/internal/sys/units"
)

const smallNR = "air.waveform=nr air.bandwidth=5MHz cell.rrhs=2 cell.users=3 rrh.antennas=16 rrh.chains=4 "

func wideband(t *testing.T, settings string) *Report {
	t.Helper()
	s := load(t, strings.Fields(smallNR+settings)...)
	span, err := NewSpan(s, new(int64(600)), nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	r, err := Run(t.Context(), s, span, nil)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestWhatCostsGoodput(t *testing.T) {
	const base = "fronthaul.capacity=120Mbps "
	best := wideband(t, base)
	if want := load(t, strings.Fields(smallNR)...).Budget().StreamBits(120e6); best.Links[0].StreamBudget != want {
		t.Errorf("the model has %d stream bits, and the budget %d", best.Links[0].StreamBudget, want)
	}
	for _, worse := range []string{
		"fronthaul.capacity=60Mbps", "control.learning=false", "channel.speed=60km/h", "nr.mcs=2",
		"control.scheme=chains fronthaul.width=2", "air.power=10dBm",
	} {
		if r := wideband(t, base+worse); *r.Rates.Goodput > 0.95**best.Rates.Goodput {
			t.Errorf("%s gives %.0f bit/s, beside %.0f", worse, *r.Rates.Goodput, *best.Rates.Goodput)
		}
	}
}

func TestRatesAreJudgedBetweenThePlansSubcarriers(t *testing.T) {
	const selective = "channel.model=tdlc300 channel.snr=10dB channel.doppler=0Hz control.learning=false cell.users=2 "
	fine, coarse := wideband(t, selective+"nr.subband=1"), wideband(t, selective+"nr.subband=11")
	if coarse.Rates.ModelSum > 0.97*fine.Rates.ModelSum {
		t.Errorf("one filter gives %.2f bit/s/Hz, and one for each PRB %.2f",
			coarse.Rates.ModelSum, fine.Rates.ModelSum)
	}
}

func TestEveryChannelAndSchemeHasAGoodput(t *testing.T) {
	settings := []string{"nr.sounding=false", "air.bandwidth=10MHz nr.spacing=60kHz"}
	for _, model := range channel.Models() {
		settings = append(settings, "channel.model="+string(model))
	}
	for _, scheme := range []string{"scf", "scf-ideal", "mmse"} {
		settings = append(settings, "control.scheme="+scheme)
	}
	for _, setting := range settings {
		r, err := Run(t.Context(), load(t, strings.Fields(smallNR+setting)...), Span{Slots: 40, Stride: 20}, nil)
		if err != nil || !(*r.Rates.Goodput > 0) {
			t.Errorf("%s: %v, %+v", setting, err, r)
		}
	}
}

func TestAnAbsentUserHasNoGoodput(t *testing.T) {
	r := wideband(t, `cell.events={at="10ms",user=1,action="leave"}`)
	if r.Users[1].Goodput != 0 || *r.Rates.Goodput != r.Users[0].Goodput+r.Users[2].Goodput {
		t.Errorf("%+v add up to %v", r.Users, *r.Rates.Goodput)
	}
}

func TestInformationCurves(t *testing.T) {
	// A binary input carries half a bit at an Eb/N0 of 0.187 dB, and QPSK is two of them.
	if got := informationCurves()[2].at(0.187); math.Abs(got-1) > 0.005 {
		t.Errorf("QPSK carries %.4f bits, want 1", got)
	}
	for qm, curve := range informationCurves() {
		shannon := math.Log2(1.1)
		low, high := curve.at(-10), curve.at(99)
		if math.Abs(low/shannon-1) > 0.01 || math.Abs(high-float64(qm)) > 1e-3 {
			t.Errorf("%d bits: the curve runs from %v to %v", qm, low, high)
		}
		if back := curve.sinrFor(curve.at(4.3)); math.Abs(float64(back)-4.3) > 1e-9 {
			t.Errorf("%d bits: 4.3 dB comes back as %v", qm, back)
		}
	}
}

func TestQuantizerDistortions(t *testing.T) {
	if got, want := blockDistortions()[1], math.Pi/2-1; math.Abs(got/want-1) > 0.05 {
		t.Errorf("a sign bit has a distortion of %.3f, want %.3f", got, want)
	}
}

func TestGoodputOfASteadyChannel(t *testing.T) {
	signal := load(t, strings.Fields(smallNR)...).PUSCH()
	required := func(index int) units.Decibels { return signal.Table.MCS(index).RequiredSINR() }
	peak := func(index int) float64 { return 2000 * float64(signal.PayloadBits(signal.Table.MCS(index))) }
	for _, c := range []struct {
		settings string
		sinr     units.Decibels
		want     float64
	}{
		{"", 40, peak(27)},
		{"", required(14) + 0.1, (0.9*peak(14) + 0.1*peak(15)) / 1.1},
		{"nr.transmissions=1", required(14) + 0.1, 0.9 * peak(14)},
		{"", required(0) - 2, peak(0) / 2},
		{"", -20, 0},
		{"nr.mcs=14", required(14) + 0.1, peak(14)},
		{"nr.mcs=14", required(14) - 0.1, peak(14) / 2},
		{"nr.mcs=14 nr.transmissions=1", required(14) - 0.1, 0},
	} {
		p := newPredictor(load(t, strings.Fields(smallNR+c.settings)...))
		rate := math.Log2(1 + math.Pow(10, float64(c.sinr+ReceiverAllowance)/10))
		rates := slices.Repeat([]float64{rate}, signal.PRBs)
		p.add(0, rates, rates)
		if got := p.users[0].goodput(); !floats.EqualApprox([]float64{got}, []float64{c.want}, 1e-9) {
			t.Errorf("%q at %v dB: %.0f bit/s, want %.0f", c.settings, c.sinr, got, c.want)
		}
	}
}

func TestHardChannelsDrawACaution(t *testing.T) {
	for setting, want := range map[string]int{
		"channel.delay_spread=300ns": 0, "channel.delay_spread=1us": 1,
		"channel.speed=30km/h": 0, "channel.speed=120km/h": 1,
	} {
		if got := Cautions(load(t, "air.waveform=nr", setting)); len(got) != want {
			t.Errorf("%s: %q", setting, got)
		}
	}
}

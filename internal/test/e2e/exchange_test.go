package e2e

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"cranemu/internal/result/report"
	"cranemu/internal/study/sim"
)

const (
	inORAN = "fronthaul.format=oran "
	// exchangeCell has 11 PRBs in 3 sub-bands.
	exchangeCell = sizedCell + inORAN + "fronthaul.capacity=200Mbps "
)

func runExchange(t *testing.T, slots int, settings string) *report.Report {
	t.Helper()
	r := virtual(t, slots, set(strings.Fields(exchangeCell+settings)...)...)
	if slices.ContainsFunc(r.Users, func(u report.User) bool { return u.Undetected != 0 }) {
		t.Errorf("%s: blocks passed their CRC and were wrong", settings)
	}
	return r
}

func TestTHCFInORANKeepsMostOfTheNativeGoodput(t *testing.T) {
	native, r := goodput(runNR(t, 300)), runNR(t, 300, "fronthaul.format=oran")
	unlearned := goodput(runNR(t, 300, "fronthaul.format=oran", "control.learning=false"))
	if share := goodput(r) / native; share < 0.9 || share > 1.01 || unlearned > 0.9*goodput(r) {
		t.Errorf("%.0f bit/s, %.0f in the native format, and %.0f without learning", goodput(r), native, unlearned)
	}
}

func TestEveryKindOfExchangeSendsWhatTheBudgetSays(t *testing.T) {
	// A slack of 0 is for streams of one width, which run at just the capacity that they need.
	for settings, slack := range map[string]float64{
		"":                                   0.05,
		"fronthaul.burst=1":                  0.05,
		"nr.spacing=15kHz fronthaul.mtu=576": 0.1,
		"oran.comp_header=false fronthaul.width=6":                                     0.001,
		"control.scheme=mmse oran.eaxc=[0x100,0x200]":                                  0,
		"control.scheme=chains fronthaul.burst=4":                                      0,
		"control.scheme=chains oran.comp_header=true fronthaul.mtu=576":                0,
		"nr.sounding=false oran.compression=none nr.spacing=60kHz air.bandwidth=10MHz": 0,
	} {
		if slack == 0 {
			least := answer[sheet](t, 0, "budget", inORAN+settings+" fronthaul.capacity=10Gbps").Uplinks[0].Least
			settings += fmt.Sprintf(" fronthaul.capacity=%dbps", least)
		}
		priced, r := answer[sheet](t, 0, "budget", exchangeCell+settings), runExchange(t, 60, settings)
		link, up, down := r.Links[1], priced.Uplinks[0].Counted, priced.Downlinks[0].Counted
		if link.PeakSlotBits > up || float64(link.PeakSlotBits) < (1-slack)*float64(up) || link.Downlink.PeakSlotBits > down {
			t.Errorf("%s: peaks of %d and %d bits, and budgets of %d and %d", settings, link.PeakSlotBits, link.Downlink.PeakSlotBits, up, down)
		}
		idle := slices.ContainsFunc(r.Users, func(u report.User) bool { return u.Goodput == 0 || *u.BLER > 0.4 })
		if r.Slots.OnTime != 60 || r.Slots.Degraded != 0 || idle || link.Window.Reordered+link.Window.Duplicate > 0 {
			t.Errorf("%s: slots %+v, window %+v, users %+v", settings, r.Slots, link.Window, r.Users)
		}
		e := link.Exchange
		if e.AnsweredSymbols != e.RequestedSymbols || e.Ta3.OnTime != e.RequestedSymbols || e.Ta4.OnTime != link.Packets ||
			e.T2a.OnTime != e.T1a.OnTime || e.T1a.Early+e.T1a.Late+e.SaturatedSections > 0 {
			t.Errorf("%s: %d packets, and %+v", settings, link.Packets, e)
		}
	}
}

// Each chain's symbol is one message of 16 + 11 x 28 bytes, which takes 3.12 us. A request takes 0.72.
func TestTheWindowsSeeTheLinksArithmetic(t *testing.T) {
	r := runExchange(t, 40, "nr.sounding=false fronthaul.capacity=1Gbps fronthaul.delay=100us timing.rrh_time=30us "+
		"timing.estimate_time=10us timing.combine_time=10us timing.decode_time=10us")
	e := r.Links[0].Exchange
	const lead, lastSymbol = 600 - 375.0/16, 464.32
	for name, c := range map[string]struct {
		seen     *report.Range
		min, max float64
	}{
		"T1a": {e.T1a.Seen, lead, lead},
		"T2a": {e.T2a.Seen, lead - 100 - 4*0.72, lead - 100 - 0.72},
		"Ta3": {e.Ta3.Seen, 530 - lastSymbol, 530},
		"Ta4": {e.Ta4.Seen, 630 + 53*3.12 - lastSymbol, 630 + 4*3.12},
	} {
		if math.Abs(float64(c.seen.Min)-c.min) > 0.1 || math.Abs(float64(c.seen.Max)-c.max) > 0.1 {
			t.Errorf("%s: %+v, want %.2f to %.2f", name, c.seen, c.min, c.max)
		}
	}
	if e.RequestedSymbols != 40*4*14 || e.T1a.OnTime != 40*4 {
		t.Errorf("%+v", e)
	}
}

func TestWhatMissesAWindowIsCountedAndNamed(t *testing.T) {
	const chains, requests, symbols = "nr.sounding=false fronthaul.capacity=1Gbps ", 30 * 4, 30 * 4 * 14
	for settings, c := range map[string]struct {
		count          func(*report.Exchange) int64
		want, answered int64
		advice         string
	}{
		"oran.t1a_max=2ms":   {func(e *report.Exchange) int64 { return e.T2a.Early }, requests, 0, "outside T2a"},
		"oran.t1a_max=150us": {func(e *report.Exchange) int64 { return e.T2a.Late }, requests, 0, "outside T2a"},
		"oran.ta3_max=300us": {func(e *report.Exchange) int64 { return e.Ta3.Late }, symbols / 2, symbols, ""},
		// A symbol arrives 23.2 us sooner after its start than the one before, and the first after 603 to 612.
		"oran.ta4_max=570us": {func(e *report.Exchange) int64 { return e.Ta4.Late }, 2 * requests, 12 * requests, "outside Ta4"},
		"oran.ta4_min=1ms":   {func(e *report.Exchange) int64 { return e.Ta4.Early }, symbols, 0, "outside Ta4"},
	} {
		r := runExchange(t, 30, chains+settings)
		e := r.Links[0].Exchange
		if c.count(e) != c.want || e.AnsweredSymbols != c.answered || r.Misses.Link != r.Misses.Total() {
			t.Errorf("%s: %+v, and misses %+v", settings, e, r.Misses)
		}
		requireText(t, summaryOf(r), c.advice)
	}
}

func TestABBUThatIsTooBusyToRequestGetsTheBlame(t *testing.T) {
	r := runExchange(t, 100, "timing.decode_time=1200us timing.deadline=4ms")
	if e := r.Links[0].Exchange; e.UnrequestedSlots == 0 || r.Misses.Compute != r.Misses.Total() {
		t.Errorf("%+v, and misses %+v", e, r.Misses)
	}
}

func TestAnExchangeBearsTheLinksFaults(t *testing.T) {
	clean := goodput(runExchange(t, 300, ""))
	for settings, least := range map[string]float64{
		"fronthaul.uplink.loss=1%":   0.8,
		"fronthaul.downlink.loss=2%": 0.8,
		"fronthaul.duplicate=5% fronthaul.reorder=5% fronthaul.reorder_delay=100us fronthaul.jitter=100us": 0.95,
		`fronthaul.script={at="5ms",outage="10ms"}`:                                                        0.85,
		"fronthaul.delay=1ms timing.deadline=4ms":                                                          0.85,
	} {
		r := runExchange(t, 300, settings)
		if share := goodput(r) / clean; share < least || r.Misses.Link != r.Misses.Total() {
			t.Errorf("%s: %.3f of the goodput, slots %+v, misses %+v", settings, share, r.Slots, r.Misses)
		}
	}
}

// An O-RU cannot narrow its streams, so the requests have to.
func TestRequestsFollowALinkThatShrinks(t *testing.T) {
	for _, settings := range []string{`fronthaul.uplink.script={at="20ms",capacity="140Mbps"}`, "fronthaul.uplink.competing=50Mbps"} {
		r := runExchange(t, 200, settings)
		if link := r.Links[0]; r.Slots.OnTimeShare() < 0.97 || link.NarrowedSlots == 0 || r.Latency.P50 > 1000 {
			t.Errorf("%s: %d narrowed of %+v, latency %+v", settings, link.NarrowedSlots, r.Slots, r.Latency)
		}
	}
}

func TestSaturationIsCountedAndAGainCuresIt(t *testing.T) {
	const loud = "channel.snr=80dB "
	requireText(t, summaryOf(runExchange(t, 60, loud)), "raise oran.full_scale")
	if r := runExchange(t, 60, loud+"oran.full_scale=120dB"); r.Links[0].Exchange.SaturatedSections > 0 || goodput(r) == 0 {
		t.Errorf("%.0f bit/s with %+v", goodput(r), r.Links[0].Exchange)
	}
}

// Each of 4 x 14 frames has 273 x 28 bytes of samples, 16 of headers and 42 of Ethernet.
func TestAnOrdinaryCarrierIsPricedInOneLine(t *testing.T) {
	const example = "../../../examples/carrier.toml"
	line, _, _ := strings.Cut(start(t, "budget", example).expect(0).stdout.String(), "\n")
	if want := "273 PRBs at 30 kHz x 4 chains, 9-bit BFP: 6.901 Gb/s, which fits 10 Gbps (69.0 %)."; line != want {
		t.Errorf("got %q, want %q", line, want)
	}
	requireText(t, start(t, "budget", example, "--json").expect(0).stdout.String(),
		fmt.Sprint(`"least_capacity_bps": `, 4*14*(273*28+16+42)*8*2000))
	requireText(t, start(t, "budget", example, "--set", "oran.compression=none", "--set", "fronthaul.width=16").expect(1).stdout.String(),
		"16-bit uncompressed: 11.845 Gb/s, which DOES NOT FIT 10 Gbps")
}

func TestRunConfirmsTheCapacityPredictedInORAN(t *testing.T) {
	search := answer[sheet](t, 0, "budget --slots 300 --target 85%", inORAN).Search
	settings := fmt.Sprintf("fronthaul.capacity=%dbps", search.Least.Capacity)
	measured := goodput(runExchange(t, 300, settings))
	if math.Abs(measured / *search.Least.Goodput - 1) > 0.1 {
		t.Errorf("%s gives %.0f bit/s, and the search predicted %.0f", settings, measured, *search.Least.Goodput)
	}
	// The same link carries more in the native format.
	if native := *answer[sim.Report](t, 0, "sim --slots 300", settings).Rates.Goodput; native <= *search.Least.Goodput {
		t.Errorf("%s: %.0f bit/s in the native format, and %.0f in O-RAN", settings, native, *search.Least.Goodput)
	}
}

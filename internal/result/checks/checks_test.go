package checks_test

import (
	"encoding/xml"
	"strings"
	"testing"

	"cranemu/internal/result/checks"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
)

func healthy() *report.Report {
	up := report.Direction{Capacity: 64e6, PeakSlotBits: 48_000}
	down := report.Direction{Capacity: 10e6, PeakSlotBits: 1000}
	return &report.Report{
		Clock: "real", SlotUS: 1000,
		Slots:   report.Slots{Total: 1000, OnTime: 999, Lost: 1},
		Latency: report.Percentiles{P50: 1200, P99: 1500, P999: 1800, Max: 1900},
		Rates:   report.Rates{Measured: []float64{5, 3}, MeasuredSum: 8, Model: []float64{6, 7}, ModelSum: 13},
		Users: []report.User{
			{SINR: new(20.0), BER: new(0.0), Bits: 1e6}, {SINR: new(9.0), BER: new(1e-4), Bits: 1e6},
		},
		Links: []report.Link{{Direction: up, Downlink: down}, {Direction: up, Downlink: down}},
	}
}

func judge(t *testing.T, r *report.Report, limits ...string) report.Checks {
	t.Helper()
	sets := []string{"air.waveform=nr"} // which takes every check
	for _, limit := range limits {
		sets = append(sets, "checks."+limit)
	}
	s, err := scenario.Load("", sets)
	if err != nil {
		t.Fatal(err)
	}
	return checks.Judge(s.Checks, r)
}

func TestEachCheckTurnsAtItsLimit(t *testing.T) {
	r := healthyNR()
	r.Slots = report.Slots{Total: 1000, OnTime: 999, Late: 1, Degraded: 20, Narrowed: 20}
	limits := map[string][2]string{
		"on_time": {"99.9 %", "99.91 %"}, "link_load": {"75 %", "74.99 %"}, "ber": {"1e-4", "0.99e-4"},
		"latency_p50": {"1.2 ms", "1199 us"}, "latency_p99": {"1.5 ms", "1499 us"},
		"latency_p999": {"1.8 ms", "1799 us"}, "latency_max": {"1.9 ms", "1899 us"},
		"air_latency_p50": {"1.2 ms", "1199 us"}, "air_latency_p99": {"1.5 ms", "1499 us"},
		"degraded":  {"2 %", "1.99 %"},
		"user_rate": {"3 bit/s/Hz", "3.001"}, "sum_rate": {"8", "8.001 bps/Hz"},
		"goodput": {"50 Mbps", "50.001 Mb/s"}, "user_goodput": {"20 Mbps", "20001 kbps"},
		"bler": {"12.5 %", "12.49 %"}, "residual_bler": {"0.5 %", "0.49 %"},
	}
	for _, name := range checks.Names() {
		for i, want := range []report.Result{report.Pass, report.Fail} {
			if got := judge(t, r, name+"="+limits[name][i]); len(got) != 1 || got[0].Name != name ||
				got[0].Result != want {
				t.Errorf("%s = %s: got %+v, want %s", name, limits[name][i], got, want)
			}
		}
	}
	for _, setting := range scenario.Default().Settings() {
		if name, found := strings.CutPrefix(setting.Key, "checks."); found && limits[name][0] == "" {
			t.Errorf("nothing judges %s", setting.Key)
		}
	}
	if got := judge(t, r, "on_time=none"); got != nil {
		t.Errorf("no limit gave %+v", got)
	}
}

func TestWhatIsNotMeasuredDoesNotPass(t *testing.T) {
	allLost := func(r *report.Report) {
		r.Slots, r.Latency, r.Rates = report.Slots{Total: 9, Lost: 9}, report.Percentiles{},
			report.Rates{Measured: []float64{0, 0}}
		r.Users = make([]report.User, 2)
	}
	for _, c := range []struct {
		limit  string
		change func(*report.Report)
		want   string
	}{
		{"on_time=0%", func(r *report.Report) { r.Slots = report.Slots{} }, "no slot ran"},
		{"on_time=1%", func(r *report.Report) { r.Interrupted = true }, "interrupted after 1000 slots"},
		{"latency_p50=1s", allLost, "all 9 slots were lost"},
		{"user_rate=0", allLost, "no user was decoded"},
		{"sum_rate=0", allLost, "no user was decoded"},
		{"ber=1", allLost, "user 0 was not decoded"},
		{"ber=1", func(r *report.Report) { r.Users[0].BER = nil }, "Gaussian"},
		{"ber=1e-9", func(r *report.Report) { r.Users[1].BER = new(0.0) }, "takes 1e+09"},
		{"latency_max=1s", func(*report.Report) {}, "1 of 1000 slots were lost"},
		{"latency_p999=1s", func(r *report.Report) { r.Slots.Lost = 2 }, "2 of 1000 slots were lost"},
		{"air_latency_p50=1s", func(r *report.Report) { r.AirLatency = &report.AirLatency{} }, "all 1000 slots were lost"},
		{"air_latency_p99=1s", func(r *report.Report) { r.AirLatency = &report.AirLatency{Slots: 989} }, "11 of 1000 slots were lost"},
		{"air_latency_p50=2ms", func(r *report.Report) {
			r.AirLatency = &report.AirLatency{Slots: 999, Time: report.Percentiles{P50: 2001}}
		}, "2001 us"},
		{"link_load=100%", func(r *report.Report) { r.Links[1].PeakSlotBits = 0 }, "RRH 1 carried nothing"},
		{
			"link_load=80%", func(r *report.Report) { r.Links[1].Downlink.PeakSlotBits = 9000 },
			"90 % (the peak slot, on the downlink of RRH 1)",
		},
		{"on_time=100%", func(r *report.Report) { r.Slots = report.Slots{Total: 1e6, OnTime: 1e6 - 1} }, "99.9999 %"},
	} {
		r := healthy()
		c.change(r)
		if got := judge(t, r, c.limit)[0]; got.Result != report.Fail || !strings.Contains(got.Message, c.want) {
			t.Errorf("%s: got %s %q, want a failure with %q", c.limit, got.Result, got.Message, c.want)
		}
	}
	if got := judge(t, healthy(), "latency_p999=1s")[0]; got.Result != report.Pass {
		t.Errorf("one lost slot in 1000 lies outside the 99.9th percentile, but %q", got.Message)
	}
}

func TestJUnitOfTheRateModel(t *testing.T) {
	for _, name := range []string{`<script>"&]]>`, "=1+1"} {
		r := healthy()
		r.Name, r.Clock = name, "none"
		r.Checks = judge(t, r, "on_time=1%", "user_rate=6", "sum_rate=14")
		var text strings.Builder
		if err := checks.WriteJUnit(&text, r); err != nil {
			t.Fatal(err)
		}
		var got checks.JUnitSuites
		if err := xml.Unmarshal([]byte(text.String()), &got); err != nil {
			t.Fatal(err)
		}
		s := got.Suite
		if s.Name != name || s.Tests != 3 || s.Failures != 1 || s.Skipped != 1 ||
			strings.Contains(text.String(), "<script") ||
			s.Cases[0].Skipped == nil || s.Cases[1].Skipped != nil || s.Cases[1].Failure != nil ||
			s.Cases[2].Failure == nil {
			t.Errorf("got\n%s", text.String())
		}
	}
}

func TestFiguresFromTheDataFailPastFivePercentMissed(t *testing.T) {
	for name, c := range map[string]struct {
		all, scored report.Slots
		want        report.Result
	}{
		"at the limit": {all: report.Slots{Total: 1000, OnTime: 950, Late: 50}, want: report.Pass},
		"late":         {all: report.Slots{Total: 1000, OnTime: 949, Late: 51}, want: report.Fail},
		"partial":      {all: report.Slots{Total: 1000, OnTime: 949, Partial: 51}, want: report.Fail},
		"lost":         {all: report.Slots{Total: 1000, OnTime: 949, Lost: 51}, want: report.Fail},
		"after the warm-up": {
			report.Slots{Total: 1000, OnTime: 950, Lost: 50}, report.Slots{Total: 800, OnTime: 750, Lost: 50},
			report.Fail,
		},
	} {
		r := healthy()
		r.Slots = c.all
		r.Scored = c.scored
		for _, check := range judge(t, r, "user_rate=1", "sum_rate=1", "ber=0.5", "degraded=1%") {
			explained := strings.Contains(check.Message, "late, partial or lost")
			if check.Result != c.want || explained != (c.want == report.Fail) {
				t.Errorf("%s: %+v", name, check)
			}
		}
	}
}

func TestMessagesSayWhatAFigureHides(t *testing.T) {
	r := healthy()
	r.Slots.Degraded = 7
	r.Slots.StalePlan = 7
	r.Rates.SymbolBits = 2
	r.Settings = map[string]string{
		"timing.scale": "10", "air.modulation": "qpsk", "fronthaul.1.competing": "3 Mbps",
		"fronthaul.script": `[{at = "1 s", capacity = "32 Mbps"}]`,
	}
	for limit, want := range map[string]string{
		"on_time=1%":     "7 of the 999 on-time slots were degraded: 7 ran on a stale or initial plan",
		"latency_p50=1s": "timing.scale 10 divides compute time and host delays by 10",
		"sum_rate=1":     "qpsk carries at most 2 bit/s/Hz for each user, 4 in all",
		"link_load=100%": "highest capacity; note: competing traffic is not counted",
	} {
		if got := judge(t, r, limit)[0]; got.Result != report.Pass || !strings.Contains(got.Message, want) {
			t.Errorf("%s: got %+v, want %q", limit, got, want)
		}
	}
}

package cell

import (
	"context"
	"slices"
	"testing"

	"cranemu"
	"cranemu/bbu"
	"cranemu/rrh"
)

// On the virtual clock the result depends on the scenario alone, however busy the host is.
var shortRun = bbu.Config{Slots: 200, Warmup: 50, Virtual: true}

func load(t *testing.T, settings ...string) *cranemu.Scenario {
	t.Helper()
	scenario, err := cranemu.LoadScenario("cell.toml", settings...)
	if err != nil {
		t.Fatal(err)
	}
	return scenario
}

func runCell(t *testing.T, settings ...string) *bbu.Report {
	t.Helper()
	report, err := load(t, settings...).Run(t.Context(), shortRun)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func TestWholeCell(t *testing.T) {
	report := runCell(t)
	if report.OnTime != 200 || len(report.Rates) != 3 || slices.Min(report.Rates) <= 0 {
		t.Errorf("%d of %d slots were on time, at %v bit/s/Hz", report.OnTime, report.Slots, report.Rates)
	}
}

func TestALossyLinkFailsItsCheck(t *testing.T) {
	report := runCell(t, "fronthaul.uplink.loss=5%", "checks.on_time=99%")
	if report.Partial == 0 || len(report.FailedChecks) != 1 {
		t.Errorf("%d slots were partial, and these checks failed: %q", report.Partial, report.FailedChecks)
	}
}

// Each node could as well be in a process of its own, or on another host.
func TestSeparateNodes(t *testing.T) {
	scenario := load(t)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()

	var setups []rrh.Setup
	for index := range scenario.RRHs() {
		setup, err := scenario.RRH(index)
		if err != nil {
			t.Fatal(err)
		}
		setups = append(setups, setup)
	}
	ended := make(chan error, len(setups))
	config := shortRun
	config.Listen = "127.0.0.1:0"
	config.Listening = func(address string) {
		for _, setup := range setups {
			go func() {
				err := rrh.Run(ctx, setup, rrh.Config{BBU: address, Once: true})
				if err != nil {
					stop() // or the BBU would wait for this RRH
				}
				ended <- err
			}()
		}
	}
	report, err := bbu.Run(ctx, scenario.BBU(), config)
	if err != nil {
		t.Fatal(err)
	}
	for range setups {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	}
	if whole := runCell(t); report.OnTime != 200 || !slices.Equal(report.Rates, whole.Rates) {
		t.Errorf("%d slots were on time at %v bit/s/Hz, and the whole cell has %v", report.OnTime, report.Rates, whole.Rates)
	}
}

package doctor

import (
	"context"
	"slices"
	"strings"
	"testing"

	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/host"
	"cranemu/timing"
)

// hostThatNeeds misses a tenth of the slots below a time scale.
func hostThatNeeds(scale float64) Runner {
	return func(_ context.Context, s *scenario.Scenario, slots timing.Slot, _ bool) (*report.Report, error) {
		r := &report.Report{Slots: report.Slots{Total: int64(slots)}, Misses: report.Misses{Link: int64(slots) / 2}}
		if s.Timing.Scale < scale {
			r.Misses.Compute = int64(slots) / 10
		}
		return r, nil
	}
}

func TestTrialsFindTheScaleThatHolds(t *testing.T) {
	for name, c := range map[string]struct {
		work       report.Micros
		needs      float64
		tried      []float64
		held       float64
		conclusion string
	}{
		"holds, whatever the link costs": {600, 1, []float64{1}, 1, "runs in real time"},
		"stalls":                         {600, 2.5, []float64{1, 1.5, 3}, 3, "--set timing.scale=3"},
		"far too much work":              {20_000, 10, []float64{20}, 20, "--set timing.scale=20"},
		"hopeless":                       {600, 1000, []float64{1, 1.5, 3, 6, 10}, 0, "at every time scale"},
	} {
		d := &Diagnosis{Cores: 2, TotalWork: c.work}
		if err := d.try(t.Context(), scenario.Default(), hostThatNeeds(c.needs)); err != nil {
			t.Fatal(err)
		}
		var tried []float64
		for _, trial := range d.Trials {
			tried = append(tried, trial.Scale)
		}
		var text strings.Builder
		d.Holds = d.Scale == 1
		_ = d.WriteText(&text)
		if !slices.Equal(tried, c.tried) || d.Scale != c.held || !strings.Contains(text.String(), c.conclusion) {
			t.Errorf("%s: tried %v, held %v:\n%s", name, tried, d.Scale, text.String())
		}
	}
}

func TestAdviceNamesOnlyWhatIsAmiss(t *testing.T) {
	tuned := &Diagnosis{Kernels: "avx2", RealTime: host.Grant{FIFO: true, LockedMemory: true}}
	if tuned.adviseOnHost(func(string) string { return "" }); len(tuned.Advice) > 0 {
		t.Errorf("a tuned host got advice: %q", tuned.Advice)
	}
	laptop := &Diagnosis{Kernels: "avx2"}
	laptop.adviseOnHost(func(path string) string {
		return map[string]string{
			"/sys/devices/system/cpu/cpu0/cpufreq/scaling_governor": "powersave",
			"/proc/sys/net/core/rmem_max":                           "212992",
		}[path]
	})
	for _, setting := range []string{"rtprio", "memlock", "cpupower", "rmem_max"} {
		if !strings.Contains(strings.Join(laptop.Advice, "\n"), setting) {
			t.Errorf("no word of %s in %q", setting, laptop.Advice)
		}
	}
}

package e2e

import (
	"os"
	"path/filepath"
	"testing"
)

func TestLatencyExample(t *testing.T) {
	r := virtual(t, 200, "../../../examples/latency.toml")
	// 100 + 100 us at the slow RRH, about 990 on the link, 200 to 250 of fibre, and 100 to combine.
	if r.Slots.OnTime != 200 || r.Latency.P50 < 1480 || r.Latency.Max > 1560 {
		t.Errorf("slots %+v, latency %+v", r.Slots, r.Latency)
	}
}

func TestDriversFromAnotherModuleTakePartInARun(t *testing.T) {
	folder := t.TempDir()
	lab := filepath.Join(folder, "lab")
	startCommand(t, "go", "build", "-C", "../../../examples/driver", "-o", lab, "./lab").expect(0)

	args := append([]string{"run", "--json", "--slots", "300"}, set("timing.scale=10", "timing.deadline=20ms",
		"cell.rrhs=1", "cell.users=2", "rrh.antennas=8", "rrh.chains=2", "rrh.wiring=partial", "rrh.shifter=board")...)
	start(t, args...).expect(2)
	if r := startCommand(t, lab, args...).expect(0).report(); r.Rates.MeasuredSum == 0 || r.Links[0].Device.Sweeps == 0 {
		t.Errorf("rates %+v, device %+v", r.Rates, r.Links[0].Device)
	}

	name := filepath.Join(folder, "noise")
	startCommand(t, lab, "hil", "capture", "--frontend", "noise", "--chains", "2", "--samples", "1000", "--out", name).expect(0)
	if info, err := os.Stat(name + ".sigmf-data"); err != nil || info.Size() != 1000*2*8 {
		t.Errorf("the capture: %v", err)
	}
}

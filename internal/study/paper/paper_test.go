package paper

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"cranemu/internal/scenario"
	"cranemu/internal/study/sim"
	"cranemu/internal/study/sweep"
)

var smallCell = []string{"cell.rrhs=2", "cell.users=2", "rrh.antennas=8", "rrh.chains=2", "timing.frame=2"}

// cell returns a number from the first row of a table that starts with some cells.
func cell(t *testing.T, folder, study, start, column string) float64 {
	t.Helper()
	file, err := os.Open(filepath.Join(folder, study+".csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, _ := csv.NewReader(file).ReadAll()
	i := slices.IndexFunc(rows, func(row []string) bool { return strings.HasPrefix(strings.Join(row, ","), start+",") })
	if i < 0 {
		t.Fatalf("%s has no row %s: %q", study, start, rows)
	}
	x, err := strconv.ParseFloat(rows[i][slices.Index(rows[0], column)], 64)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func run(t *testing.T, r Request, folder string) {
	t.Helper()
	p, err := New(r)
	if err != nil {
		t.Fatal(err)
	}
	store, err := sweep.Open(folder)
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	if err := p.Run(t.Context(), store, folder, 2, func(string, int) func() { return func() {} }); err != nil {
		t.Fatal(err)
	}
	for _, path := range p.Files(folder) {
		if _, err := os.Stat(path); err != nil {
			t.Error(err)
		}
	}
}

func TestEachTableHoldsWhatItsLabelsSay(t *testing.T) {
	folder := t.TempDir()
	for drops := 1; drops <= 2; drops++ { // the second run finds the first drop in the store
		run(t, Request{Set: smallCell, Drops: drops, Frames: 30}, folder)
	}
	usual, move := sim.Span{
		Slots: 60, Warmup: 20, Stride: 2,
	}, `cell.events={at = "1.2 s", user = "all", action = "move"}`
	for _, c := range []struct {
		study, row string
		span       sim.Span
		sets       []string
	}{
		{"capacity", "32 Mbps,a-scf", usual, []string{"fronthaul.capacity=32Mbps", "control.scheme=a-scf"}},
		{"antennas", "16,s-scf", usual, []string{"rrh.antennas=16", "control.scheme=s-scf"}},
		{"delay", "7 ms,scf-ideal", usual, []string{"control.csi_delay=7ms", "control.scheme=scf-ideal"}},
		// The phases take 8 x 2 x 3 / 2 = 24 of the 40 bits.
		{"feedback", "40,thcf", usual, []string{"control.feedback_bits=16"}},
		{"feedback", "40,scf", usual, []string{"control.feedback_bits=40", "control.scheme=scf"}},
		{"receiver", "current,scf", usual, []string{"control.receiver=current", "control.scheme=scf"}},
		{
			"variants", "thcf control.power=slow", sim.Span{Slots: 60, Warmup: 20, Stride: 1},
			[]string{"control.power=slow"},
		},
		{
			"convergence", "paper,64 Mb/s,,0.060000", sim.Span{Slots: 60, Warmup: 40, Stride: 2},
			[]string{"control.algorithm=paper"},
		},
		{
			"tracking", "every user moves after 1.2 s,0.040000",
			sim.Span{Slots: 1240, Warmup: 1230, Stride: 2}, []string{move},
		},
		{
			"tracking", "a fresh run at the new places,0.040000", sim.Span{
				First: 1200, Slots: 40, Warmup: 30, Stride: 2,
			}, []string{strings.Replace(move, "1.2", "0", 1)},
		},
	} {
		var want float64
		for seed := 1; seed <= 2; seed++ {
			s, err := scenario.LoadWithChannel("",
				slices.Concat(smallCell, c.sets, []string{fmt.Sprint("seed=", seed)}))
			if err != nil {
				t.Fatal(err)
			}
			r, err := sim.Run(t.Context(), s, c.span, nil)
			if err != nil {
				t.Fatal(err)
			}
			want += floats.Min(r.Rates.Model) / 2
		}
		if got := cell(t, folder, c.study, c.row, "worst_rate"); math.Abs(got-want) > 1e-5 {
			t.Errorf("%s at %s: %g, and sim gives %g", c.study, c.row, got, want)
		}
	}
}

func TestTheRealTimeSolverIsNearConvergence(t *testing.T) {
	p, err := New(Request{Drops: 1, Frames: 30, Only: []string{"convergence"}})
	if err != nil {
		t.Fatal(err)
	}
	d, err := p.measureConvergence(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	for c, capacity := range capacities {
		for a, algorithm := range algorithms {
			own, converged := floats.Sum(d.SlotSolver[c][0][0].Rates),
				floats.Sum(d.SlotSolver[c][a][len(iterations)-1].Rates)
			if converged < 40 || own < 0.98*converged {
				t.Errorf("%s: %.2f, and 100 iterations of the %s give %.2f", capacity, own, algorithm, converged)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for cause, r := range map[string]Request{
		"--drops":            {Frames: 30},
		"choose from":        {Drops: 1, Frames: 30, Only: []string{"figure9"}},
		"fronthaul.capacity": {Drops: 1, Frames: 30, Set: []string{"air.bandwidth=20MHz"}},

		"convergence study: fronthaul.capacity": {
			Drops: 1, Frames: 30, Only: []string{"convergence"}, Set: []string{"air.bandwidth=20MHz"},
		},
		"not state fronthaul.uplink.capacity": {
			Drops: 1, Frames: 30, Only: []string{"capacity"}, Set: []string{"fronthaul.uplink.capacity=32Mbps"},
		},
		"not state fronthaul.3.capacity": {
			Drops: 1, Frames: 30, Only: []string{"convergence"}, Set: []string{"fronthaul.3.capacity=32Mbps"},
		},
		"complexity study: at 8192 antennas": {
			Drops: 1, Frames: 30, Only: []string{"complexity"}, Set: []string{"rrh.antennas=2048"},
		},
	} {
		if _, err := New(r); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

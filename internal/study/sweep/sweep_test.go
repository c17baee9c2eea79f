package sweep

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"cranemu/internal/channel"
	"cranemu/internal/scenario"
	"cranemu/internal/study/chart"
	"cranemu/internal/study/sim"
	"cranemu/internal/sys/outfile"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func small() Spec {
	return Spec{
		Set: []string{"cell.rrhs=2", "cell.users=3", "rrh.antennas=8", "rrh.chains=4"}, Slots: new(int64(40)),
		Seeds: "3", Schemes: []string{"thcf", "scf"},
		Vary: []Axis{{"fronthaul.capacity", []Text{"8 Mbps", "0.02 Gbps"}}},
	}
}

// work does a shard's pending runs, and returns how many there were.
func work(t *testing.T, p *Plan, folder string, shard Shard) int {
	t.Helper()
	if err := p.Claim(folder, false); err != nil {
		t.Fatal(err)
	}
	store := must(Open(folder))
	jobs := store.Pending(shard, p)
	if err := errors.Join(Runner{Workers: 2, Done: func() {}}.Run(t.Context(), store, jobs),
		store.Close()); err != nil {
		t.Fatal(err)
	}
	return len(jobs)
}

func table(folder string) Table {
	return must(must(Open(folder)).Table(must(SharedPlan([]string{folder}))))
}

func TestARunIsWhatSimGives(t *testing.T) {
	folder := t.TempDir()
	work(t, must(small().Plan()), folder, Whole)
	s := must(scenario.LoadWithChannel("",
		append(small().Set, "seed=2", "control.scheme=scf", "fronthaul.capacity=20Mbps")))
	want := must(sim.Run(t.Context(), s, sim.Span{Slots: 40, Warmup: 8, Stride: 1}, nil)).Rates
	if got := table(folder).runs()[11]; !slices.Equal(got[:4],
		[]string{"0.02 Gbps", "scf", "2", Number(want.ModelSum)}) || got[9] != Number(want.Model[2]) {
		t.Errorf("the row is %q, and sim gives %v", got, want)
	}
}

func TestMergedShardsEqualTheWhole(t *testing.T) {
	p, whole, merged := must(small().Plan()), t.TempDir(), t.TempDir()
	work(t, p, whole, Whole)
	store := must(Open(merged))
	for i, want := range []int{3, 3, 2, 2, 2} {
		if _, err := store.Table(p); err == nil || !strings.Contains(err.Error(), "of 12 runs are missing") {
			t.Errorf("after %d shards: %v", i, err)
		}
		folder := t.TempDir()
		if got := work(t, p, folder, Shard{i + 1, 5}); got != want {
			t.Errorf("shard %d has %d runs, want %d", i+1, got, want)
		}
		if err := store.Take(folder); err != nil {
			t.Fatal(err)
		}
	}
	if got, want := must(store.Table(p)).runs(), table(whole).runs(); !reflect.DeepEqual(got, want) {
		t.Errorf("merged %q\nwhole %q", got, want)
	}
	store.Close()
}

func TestResumesAfterAnInterruptionAndATornLine(t *testing.T) {
	p, folder, whole := must(small().Plan()), t.TempDir(), t.TempDir()
	store := must(Open(folder))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	done := 0
	err := Runner{Workers: 1, Done: func() {
		if done++; done == 5 {
			cancel()
		}
	}}.Run(ctx, store, store.Pending(Whole, p))
	journal := store.journal.Name()
	if !errors.Is(err, context.Canceled) || store.Close() != nil ||
		os.Truncate(journal, must(os.Stat(journal)).Size()-30) != nil {
		t.Fatal(err)
	}
	if left := work(t, p, folder, Whole); left != 8 {
		t.Errorf("%d runs were left of 12, after 4 whole lines", left)
	}
	if work(t, p, whole, Whole); !reflect.DeepEqual(table(folder).runs(), table(whole).runs()) {
		t.Error("the resumed sweep differs")
	}
}

func TestAFolderKeepsItsSweep(t *testing.T) {
	folder, longer := t.TempDir(), small()
	work(t, must(small().Plan()), folder, Whole)
	must(table(folder).Save(folder))
	longer.Seeds = "4"
	p := must(longer.Plan())
	if err := p.Claim(folder, false); err == nil || !strings.Contains(err.Error(), "another sweep") {
		t.Errorf("got %v", err)
	}
	if err := p.Claim(folder, true); err != nil || outfile.Refuse(false, outputs(folder)...) != nil {
		t.Errorf("--force gave %v, or left old tables", err)
	}
	if left := work(t, p, folder, Whole); left != 4 {
		t.Errorf("one more seed took %d runs, want 4", left)
	}
	other := t.TempDir()
	if err := os.WriteFile(filepath.Join(other, summaryFile), nil, 0o644); err != nil ||
		!errors.Is(p.Claim(other, false), outfile.ErrExists) {
		t.Error("someone else's summary.csv would be replaced")
	}
}

func TestChecksAreNoPartOfASweep(t *testing.T) {
	spec := small()
	spec.Engine, spec.Schemes, spec.Vary, spec.Seeds = Emulator, nil, nil, "1"
	plain := must(spec.Plan())
	spec.Set = append(spec.Set, "checks.sum_rate=1000")
	limited := must(spec.Plan())
	if !limited.equal(plain) {
		t.Error("a limit makes it another sweep")
	}
	// This stands in for `cranemu run FILE`, and fails if the file sets any limit.
	const script = "#!/bin/sh\ngrep '^checks' \"$2\" | grep -v none >&2 && exit 1\necho '{\"rates\": " +
		"{\"model\": [1]}}'\n"
	folder := t.TempDir()
	runner, store := Runner{Workers: 1, Program: filepath.Join(folder, "cranemu"), Done: func() {}}, must(Open(folder))
	if err := errors.Join(
		os.WriteFile(runner.Program, []byte(script), 0o755),
		runner.Run(t.Context(), store, store.Pending(Whole, limited)), store.Close(),
	); err != nil {
		t.Error(err)
	}
}

func TestATraceCountsByItsContents(t *testing.T) {
	id := func(seed int) string {
		path := filepath.Join(t.TempDir(), "h.npy")
		s := must(scenario.LoadWithChannel("", []string{fmt.Sprint("seed=", seed)}))
		if err := outfile.Write(path, func(w io.Writer) error {
			return channel.Export(t.Context(), w, s.ChannelConfig(), 2, 1)
		}); err != nil {
			t.Fatal(err)
		}
		return must(Spec{Set: []string{"channel.file=" + path}}.Plan()).Points[0].ID
	}
	if first, moved, other := id(1), id(1), id(2); first != moved || first == other {
		t.Errorf("a trace is %s, its copy %s, and another %s", first, moved, other)
	}
}

// The sample stands for folders that users have kept.
func TestFormat1Folder(t *testing.T) {
	const folder = "testdata/format1"
	got := table(folder).Summary()
	// Sums of 3, 5 and 10 have a mean of 6 and a deviation of sqrt(13), and t(0.975, 2) is 4.302653.
	if want := []string{
		"16 Mbps", "thcf", "3", "6.000000", "8.956686", "0.000000", "0.000000",
	}; !slices.Equal(got[1][:7], want) {
		t.Errorf("got %q, want %q", got[1], want)
	}
	// The second scheme has 1 less in each seed, and a user with nothing in the first.
	if want := []string{"5.000000", "8.956686", "-1.000000", "0.000000"}; !slices.Equal(got[2][3:7], want) ||
		got[2][11] != "" {
		t.Errorf("got %q, want %q", got[2], want)
	}
	saved := t.TempDir()
	must(table(folder).Save(saved))
	for _, name := range []string{runsFile, summaryFile} {
		if got := string(must(os.ReadFile(filepath.Join(saved,
			name)))); got != string(must(os.ReadFile(filepath.Join(folder, name)))) {
			t.Errorf("%s has become\n%s", name, got)
		}
	}
	store := must(Open(folder))
	if store.Foreign() != 6 {
		t.Errorf("%d runs are from another build, want 6", store.Foreign())
	}
	if store.ForgetForeign(); len(store.Pending(Whole, table(folder).Plan)) != 6 {
		t.Error("forgotten runs are not pending")
	}
}

func TestUsersTextStaysText(t *testing.T) {
	for cell, want := range map[string]string{
		"=1+1": "'=1+1", "\r@SUM(A1)": "'\r@SUM(A1)", "\t+cmd": "'\t+cmd", "-2+3": "'-2+3", "-Inf": "'-Inf",
		"-1.5": "-1.5", "a=b": "a=b", "": "",
	} {
		if got := inert(cell); got != want {
			t.Errorf("%q becomes %q, want %q", cell, got, want)
		}
	}
	spec, folder := small(), t.TempDir()
	spec.Seeds, spec.Vary = "1", append(spec.Vary, Axis{"name", []Text{"=A1", `<script>&$\x`}})
	work(t, must(spec.Plan()), folder, Whole)
	if !must(table(folder).Save(folder)) {
		t.Fatal("no plots")
	}
	if text := string(must(os.ReadFile(filepath.Join(folder, runsFile)))); !strings.Contains(text, ",'=A1,") {
		t.Errorf("runs.csv holds\n%s", text)
	}
	var drawing struct {
		Texts []string `xml:"g>text"`
	}
	if err := xml.Unmarshal(must(os.ReadFile(filepath.Join(folder, "rates.svg"))), &drawing); err != nil ||
		!slices.Contains(drawing.Texts, `scf, name=<script>&$\x`) {
		t.Errorf("the SVG's texts are %q (%v)", drawing.Texts, err)
	}
	picture := must(os.Open(filepath.Join(folder, "rates.png")))
	defer picture.Close()
	must(png.Decode(picture))
}

func TestTheFigureShowsTheTable(t *testing.T) {
	folder := t.TempDir()
	work(t, must(small().Plan()), folder, Whole)
	results := table(folder)
	panel, worst := results.Figure().Rows[0][1], results.Estimate(3, WorstRate)
	got, want := panel.Series[1].Points[1], (chart.Point{X: 20, Y: worst.Mean, Margin: worst.Margin})
	if got != want || panel.XLabel != "fronthaul.capacity (Mb/s)" {
		t.Errorf("%s: %v, want %v", panel.XLabel, got, want)
	}
	for values, want := range map[string]string{
		"16|64": "[16 64] ", "0 ms|500us|1 s": "[0 0.5 1000] ms", "3 km/h|30km/h": "[3 30] km/h",
		"3 km/h|1 m/s": "[] ", "old|current": "[] ",
		"0|1%|5 %": "[0 1 5] %", "0.5|1%": "[] ",
	} {
		if numbers, unit := quantities(strings.Split(values, "|")); fmt.Sprint(numbers, " ", unit) != want {
			t.Errorf("%s: %v %s, want %s", values, numbers, unit, want)
		}
	}
	if e := NewEstimate([]float64{4}); e.Mean != 4 || !math.IsNaN(e.Margin) {
		t.Errorf("one sample gives %v", e)
	}
}

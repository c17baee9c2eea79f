package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"cranemu/internal/result/report"
)

// release1 holds files that the first release wrote. They are never regenerated.
const release1 = "testdata/release1"

func stored(name string) string { return filepath.Join(release1, name) }

func TestReleasedFlagsRemain(t *testing.T) {
	for _, line := range readLines(t, stored("flags.txt")) {
		command, flags, _ := strings.Cut(line, " --")
		help := start(t, append(strings.Fields(command)[1:], "--help")...).expect(0).stdout.String()
		for flag := range strings.FieldsSeq("--" + flags) {
			if !regexp.MustCompile(`(?m)^ +(-\w, )?` + flag + `[ \[]`).MatchString(help) {
				t.Errorf("%s has lost %s", command, flag)
			}
		}
	}
}

func fieldsOf(t *testing.T, text string, fields map[string]bool) map[string]bool {
	t.Helper()
	var tree any
	if err := json.Unmarshal([]byte(text), &tree); err != nil {
		t.Fatal(err)
	}
	pruneFields(tree, "", func(path string) bool {
		fields[path] = true
		return true
	})
	return fields
}

// A report holds every key as settings.KEY, so this covers the scenario's keys too.
func TestReleasedKeysAndReportFieldsRemain(t *testing.T) {
	fields := map[string]bool{}
	for _, flags := range []string{
		"--clock virtual --set fronthaul.format=oran --check on_time=1% --pcap --out " + t.TempDir(),
		"--clock virtual --set rrh.settling=1us",
		"--set timing.scale=10 --priority 0",
	} {
		args := append([]string{"run", "--json", "--slots", "60"}, strings.Fields(flags)...)
		fieldsOf(t, start(t, args...).expect(0).stdout.String(), fields)
	}
	fields["nodes.real_time.cpus"] = true // only where threads are pinned
	for _, field := range readLines(t, stored("report-fields.txt")) {
		if !fields[field] {
			t.Errorf("the report has lost %s", field)
		}
	}
}

func TestReleasedScenariosRun(t *testing.T) {
	virtual(t, 12, stored("template.toml"))
	if r := virtual(t, 12, stored("cell.toml")); r.Settings["seed"] != "7" || len(r.Checks) != 1 {
		t.Errorf("seed %s, checks %v", r.Settings["seed"], r.Checks)
	}
}

func TestReleasedReportMakesAPage(t *testing.T) {
	page := start(t, "report", stored("run"), "--out", "-").expect(0).stdout.String()
	if !strings.Contains(page, "A cell stored by the first release") {
		t.Error("the page lacks the run's name")
	}
}

func TestReleasedRecordingsAndChannelGiveTheStoredRates(t *testing.T) {
	want, err := report.Read(stored("run/report.json"))
	if err != nil {
		t.Fatal(err)
	}
	for _, source := range [][]string{
		set("rrh.0.frontend=sigmf:"+stored("run/rrh0"), "rrh.1.frontend=sigmf:"+stored("run/rrh1")),
		set("channel.file=" + stored("channel.npy")),
	} {
		got := virtual(t, 12, append(source, stored("cell.toml"))...)
		if ratio := got.Rates.MeasuredSum / want.Rates.MeasuredSum; ratio < 0.99 || ratio > 1.01 {
			t.Errorf("%v: sum rate %v, stored %v", source, got.Rates.MeasuredSum, want.Rates.MeasuredSum)
		}
	}
}

func TestReleasedBudgetAndInspectionKeepTheirValues(t *testing.T) {
	for file, args := range map[string][]string{
		"budget.json":  {"budget", stored("cell.toml"), "--json"},
		"inspect.json": {"inspect", stored("run/fronthaul.pcapng"), "--json"},
	} {
		want := strings.Join(readLines(t, stored(file)), "\n")
		released := fieldsOf(t, want, map[string]bool{})
		canonical := func(text string) string {
			var tree any
			if err := json.Unmarshal([]byte(text), &tree); err != nil {
				t.Fatal(err)
			}
			pruneFields(tree, "", func(path string) bool { return released[path] })
			sorted, _ := json.Marshal(tree)
			return string(sorted)
		}
		if got := canonical(start(t, args...).expect(0).stdout.String()); got != canonical(want) {
			t.Errorf("%s is now %s", file, got)
		}
	}
}

func TestTraceKeepsItsReleasedColumnsInPlace(t *testing.T) {
	folder := t.TempDir()
	virtual(t, 12, stored("cell.toml"), "--out", folder, "--trace")
	got, want := readLines(t, filepath.Join(folder, "trace.csv")), readLines(t, stored("run/trace.csv"))
	if !strings.HasPrefix(got[0], want[0]) || len(got) != len(want) {
		t.Errorf("%d rows under %s", len(got), got[0])
	}
}

func TestReleasedSweepMergesAndResumes(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "sweep")
	if err := os.CopyFS(folder, os.DirFS(stored("sweep"))); err != nil {
		t.Fatal(err)
	}
	resume := []string{"sweep", stored("cell.toml"), "--vary", "fronthaul.capacity=4Mbps,8Mbps", "--seeds", "2", "--slots", "40"}
	for _, args := range [][]string{{"sweep", "merge"}, resume} {
		start(t, append(args, "--out", folder, "--force")...).expect(0)
		got, want := readLines(t, filepath.Join(folder, "runs.csv")), readLines(t, stored("sweep/runs.csv"))
		if !slices.EqualFunc(got, want, strings.HasPrefix) {
			t.Errorf("%v gives the runs %q", args, got)
		}
	}
}

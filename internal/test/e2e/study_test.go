package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"cranemu/internal/result/report"
)

var studyCell = set("cell.rrhs=2", "cell.users=3", "rrh.antennas=16", "rrh.chains=4")

func simRates(t *testing.T, flags ...string) []float64 {
	t.Helper()
	var r report.Report
	output := start(t, append([]string{"sim", "--json", "--slots", "60", "--set", "rrh.chains=4"}, flags...)...).expect(0).stdout.String()
	if err := json.Unmarshal([]byte(output), &r); err != nil || r.Format != 1 || r.Slots.Total != 60 || r.Rates.ModelSum <= 0 {
		t.Fatalf("sim printed %s (%v)", output, err)
	}
	return r.Rates.Model
}

func textOf(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestSimKeepsAnEarlierReport(t *testing.T) {
	folder := t.TempDir()
	simRates(t, "--out", folder)
	first := textOf(t, folder, report.FileName)
	start(t, "sim", "--out", folder).expect(2)
	if textOf(t, folder, report.FileName) != first {
		t.Error("the report changed")
	}
	simRates(t, "--out", folder, "--force", "--set", "seed=2")
	if textOf(t, folder, report.FileName) == first {
		t.Error("--force kept the report")
	}
}

func TestAnExportedTraceReplays(t *testing.T) {
	for _, name := range []string{"cell.npy", "cell.npz"} {
		path := filepath.Join(t.TempDir(), name)
		export := append([]string{"channel", "--slots", "80", "--out", path}, studyCell...)
		start(t, export...).expect(0)
		start(t, export...).expect(2)
		replay := set("channel.file="+path, "rrh.chains=4")
		if got, want := virtual(t, 60, replay...).Rates.Measured, virtual(t, 60, studyCell...).Rates.Measured; !slices.Equal(got, want) {
			t.Errorf("run on %s gives %v, and on the model %v", name, got, want)
		}
		// With a delay, the first slot's CSI would come from the trace's end.
		fresh := set("control.csi_delay=0ms")
		if got, want := simRates(t, append(fresh, replay...)...), simRates(t, append(fresh, studyCell...)...); !slices.Equal(got, want) {
			t.Errorf("sim on %s gives %v, and on the model %v", name, got, want)
		}
	}
}

// standInSbatch runs a job, or each task of an array, at once. It is no test of Slurm itself.
const standInSbatch = `#!/bin/sh
tasks=1
for argument; do
	case $argument in
	--array=1-*) tasks=${argument#*=1-} ;;
	--dependency=*) [ "$argument" = --dependency=afterok:77 ] || exit 1 ;;
	esac
done
for task in $(seq "$tasks"); do SLURM_ARRAY_TASK_ID=$task sh -c "$argument" >&2 || exit 1; done
echo '77;cluster'
`

func TestTheSlurmScriptCoversASweep(t *testing.T) {
	folder := t.TempDir()
	file := filepath.Join(folder, "a study.toml")
	out := filepath.Join(folder, "it's $HERE")
	if err := errors.Join(
		os.WriteFile(filepath.Join(folder, "sbatch"), []byte(standInSbatch), 0o755),
		os.Symlink(program, filepath.Join(folder, "cranemu")),
		os.WriteFile(file, []byte("seeds = 4\nslots = 10\n"), 0o644),
	); err != nil {
		t.Fatal(err)
	}
	startCommand(t, "env", "PATH="+folder+":"+os.Getenv("PATH"), "../../../examples/sweep/slurm.sh", "3", file, out, "--time=5").expect(0)
	if table := textOf(t, out, "summary.csv"); !strings.Contains(table, "\nthcf,4,") {
		t.Errorf("summary.csv holds\n%s", table)
	}
}

func TestASweepOnTheEmulatorGivesWhatRunGives(t *testing.T) {
	folder := t.TempDir()
	start(t, append([]string{
		"sweep", "--engine", "run", "--slots", "60", "--seeds", "2-2", "--schemes", "thcf,s-scf", "--out", folder,
		"--vary", "control.filter=central,local",
	}, studyCell...)...).expect(0)
	want := virtual(t, 60, append(set("seed=2", "control.filter=local"), studyCell...)...).Rates.MeasuredSum
	if table := textOf(t, folder, "runs.csv"); !strings.Contains(table, fmt.Sprintf("\nlocal,thcf,2,%.6f,", want)) {
		t.Errorf("run gives %.6f, and the sweep\n%s", want, table)
	}
}

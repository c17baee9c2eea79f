package e2e

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"

	"cranemu/fronthaul/capture"
	"cranemu/internal/result/report"
)

var freeze = flag.Bool("freeze", false, "rewrite testdata/frozen; the commit must say why the results changed")

const (
	linkFaults = "fronthaul.loss=2% fronthaul.jitter=900us fronthaul.duplicate=2% fronthaul.reorder=5%"
	smallCell  = "cell.rrhs=2 cell.users=3 rrh.antennas=8 rrh.chains=4 "
)

// frozenRuns are the settings of the runs whose reports and packets are pinned.
var frozenRuns = map[string]string{
	"default":       "",
	"oran":          "fronthaul.format=oran fronthaul.counts=ecpri",
	"link-faults":   linkFaults,
	"oran-faults":   smallCell + "fronthaul.format=oran control.filter=local " + linkFaults,
	"crowded":       "cell.rrhs=3 cell.users=5 rrh.antennas=37 rrh.chains=3 fronthaul.mtu=576 air.modulation=gaussian",
	"paper":         smallCell + "control.algorithm=paper control.utility=sum",
	"equal-bits":    smallCell + "control.bits=equal control.power=slow air.modulation=qpsk",
	"analog-only":   smallCell + "control.scheme=s-scf rrh.wiring=partial",
	"slow-shifters": smallCell + "rrh.settling=1500us timing.frame=40 rrh.phase_error=5deg rrh.stuck=5% rrh.dc_offset=3dB",
	"late-link":     smallCell + "fronthaul.1.delay=1400us fronthaul.0.burst_loss=5%",
	"slow-nodes":    smallCell + "timing.combine_time=900us rrh.1.extra_work=150us",
	"competing":     smallCell + "fronthaul.competing=3Mbps",
	"link-script":   smallCell + `fronthaul.script=[{at="30ms",outage="5ms"},{at="60ms",capacity="32Mbps"}]`,
	"user-script":   smallCell + `cell.events=[{at="20ms",user=0,action="join"},{at="50ms",user=1,action="move"},{at="80ms",user=2,action="leave"}]`,
}

// frozenModels are the same for the rate model.
var frozenModels = map[string]string{
	"thcf":      "",
	"scf":       "control.scheme=scf",
	"scf-ideal": smallCell + "control.scheme=scf-ideal",
	"a-scf":     smallCell + "control.scheme=a-scf",
	"feedback":  smallCell + "control.feedback_bits=60 control.receiver=current",
	"local":     smallCell + "control.filter=local control.algorithm=paper",
}

// TestResultsAreFrozen pins reports and packets bit for bit. Fields added since the first release
// are left out, so only a change of behaviour fails it.
func TestResultsAreFrozen(t *testing.T) {
	if runtime.GOARCH != "amd64" || !cpu.X86.HasFMA {
		t.Skip("the results are those of amd64 with FMA; other processors round differently")
	}
	paths := map[string]bool{"portable": true, "avx2": cpu.X86.HasAVX2, "avx512": cpu.X86.HasAVX512}
	for path, supported := range paths {
		t.Run(path, func(t *testing.T) {
			if !supported {
				t.Skip("this processor lacks the instructions")
			}
			file := filepath.Join("testdata", "frozen", path+".txt")
			t.Setenv("CRANEMU_KERNELS", path)
			var lines []string
			for name, settings := range frozenRuns {
				lines = append(lines, "run "+name+": "+digestRun(t, settings))
			}
			for name, settings := range frozenModels {
				lines = append(lines, "sim "+name+": "+digestModel(t, settings))
			}
			slices.Sort(lines)
			compareFrozen(t, file, lines)
		})
	}
}

func compareFrozen(t *testing.T, file string, lines []string) {
	t.Helper()
	if *freeze {
		if err := os.WriteFile(file, []byte(strings.Join(lines, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	frozen := readLines(t, file)
	if len(frozen) != len(lines) {
		t.Fatalf("%s has %d results, and %d ran", file, len(frozen), len(lines))
	}
	for i, line := range lines {
		if line != frozen[i] {
			t.Errorf("a result changed:\n now %s\n was %s", line, frozen[i])
		}
	}
}

func digestRun(t *testing.T, settings string) string {
	t.Helper()
	folder := t.TempDir()
	args := []string{"run", "--clock", "virtual", "--slots", "120", "--json", "--pcap", "--out", folder}
	p := start(t, append(args, set(strings.Fields(settings)...)...)...).expect(0)
	r := p.report()
	return fmt.Sprintf("on time %d, sum rate %v, report %s, packets %s", r.Slots.OnTime, r.Rates.MeasuredSum,
		digestReport(t, p.stdout.String()), digestPackets(t, filepath.Join(folder, report.CaptureName)))
}

func digestModel(t *testing.T, settings string) string {
	t.Helper()
	args := append([]string{"sim", "--slots", "60", "--json"}, set(strings.Fields(settings)...)...)
	output := start(t, args...).expect(0).stdout.String()
	var r report.Report
	if err := json.Unmarshal([]byte(output), &r); err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("sum rate %v, report %s", r.Rates.ModelSum, digestReport(t, output))
}

// digestReport hashes the first release's fields, less those that depend on the host.
func digestReport(t *testing.T, text string) string {
	t.Helper()
	kept := map[string]bool{}
	for _, field := range readLines(t, filepath.Join(release1, "report-fields.txt")) {
		kept[field] = true
	}
	for _, field := range []string{"started", "wall_seconds", "nodes", "settings"} {
		delete(kept, field)
	}
	var tree any
	if err := json.Unmarshal([]byte(text), &tree); err != nil {
		t.Fatal(err)
	}
	pruneFields(tree, "", func(path string) bool { return kept[path] })
	hash := sha256.New()
	if err := json.NewEncoder(hash).Encode(tree); err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("%.8x", hash.Sum(nil))
}

// pruneFields shows keep the dotted path of each field of a JSON tree, and deletes those that it refuses.
func pruneFields(tree any, prefix string, keep func(path string) bool) {
	switch tree := tree.(type) {
	case []any:
		for _, item := range tree {
			pruneFields(item, prefix, keep)
		}
	case map[string]any:
		for name, value := range tree {
			if keep(prefix + name) {
				pruneFields(value, prefix+name+".", keep)
			} else {
				delete(tree, name)
			}
		}
	}
}

// digestPackets hashes each frame with its time from the first. It sorts them, since the order
// of two links' frames in the file is no result.
func digestPackets(t *testing.T, path string) string {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	reader, err := capture.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	var frames []capture.Frame
	for {
		var frame capture.Frame
		err := reader.Next(&frame)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			t.Fatal(err)
		}
		frame.Data = slices.Clone(frame.Data)
		frames = append(frames, frame)
	}
	first := slices.MinFunc(frames, func(a, b capture.Frame) int { return a.Time.Compare(b.Time) })
	var lines []string
	for _, frame := range frames {
		lines = append(lines, fmt.Sprintf("%012d %x", frame.Time.Sub(first.Time), sha256.Sum256(frame.Data)))
	}
	slices.Sort(lines)
	return fmt.Sprintf("%d %.8x", len(lines), sha256.Sum256([]byte(strings.Join(lines, "\n"))))
}

func readLines(t *testing.T, path string) []string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(text)), "\n")
}

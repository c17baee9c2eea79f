package e2e

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"cranemu/internal/result/report"
)

func requireText(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from\n%.3000s", want, text)
		}
	}
}

func fileText(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestChecksDecideTheExitStatus(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("cell.toml", []byte("[checks]\non_time = \"100 %\"\nlatency_p99 = \"1.5 ms\"\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	run := func(flags string) *process {
		return start(t, strings.Fields("run --clock virtual --slots 30 "+flags)...)
	}
	requireText(t, run("cell.toml --out a").expect(0).stdout.String(), "PASS  on_time", "PASS  latency_p99")

	p := run("cell.toml --check latency_p99=1ms --json --out b --junit ci.xml").expect(1)
	if r := p.report(); r.Checks.Count(report.Fail) != 1 || r.Checks.Count(report.Pass) != 1 {
		t.Errorf("the report has %+v", r.Checks)
	}
	requireText(t, p.stderr.String(), "FAIL  latency_p99", "1 of 2 checks failed")
	requireText(t, fileText(t, "ci.xml"), `failures="1"`, fileText(t, "b", "junit.xml"))

	for flags, want := range map[string]string{
		"--check ontime=1": "one of on_time", "--check on_time=99": "--check on_time:", "--junit x.xml": "nothing to check",
		"cell.toml --junit ci.xml": "already exists", "cell.toml --out c --junit c/report.json": "one of the results",
		"--live=127.0.0.1:99999": "--live:", "--live :8000": "--live=:8000",
	} {
		requireText(t, run(flags).expect(2).stderr.String(), want)
	}

	// A run's own page is what the command draws from its report.
	start(t, "report", "a").expect(0)
	start(t, "report", "a", "b").expect(0)
	requireText(t, fileText(t, "comparison.html"), "<td>checks.latency_p99<td>1.5 ms<td>1 ms")
	start(t, "report", "b", "a").expect(2)
	start(t, "report", "ci.xml").expect(2)

	run("--out b --force").expect(0)
	if _, err := os.Stat("b/junit.xml"); err == nil {
		t.Error("the results of an earlier run's checks are still there")
	}

	p = start(t, strings.Fields("sim cell.toml --slots 10 --check sum_rate=1000 --out s")...).expect(1)
	requireText(t, p.stdout.String(), "SKIP  on_time", "FAIL  sum_rate")
	start(t, "report", "s").expect(0)
}

func TestAnInterruptedRunPassesNoCheck(t *testing.T) {
	p := start(t, "run", "--clock", "virtual", "--slots", "100000000", "--check", "on_time=1%")
	p.awaitLine("on time")
	p.signal(syscall.SIGINT)
	requireText(t, p.expect(1).stdout.String(), "FAIL  on_time", "cannot pass: the run was interrupted")
}

func TestABBUStartedByHandServesMetrics(t *testing.T) {
	p := start(t, strings.Fields("bbu --clock virtual --slots 100000000 --set cell.rrhs=1 --listen 127.0.0.1:0 --live=:0 --check on_time=1")...)
	url := p.awaitLine("live view at ")
	address := strings.Fields(p.awaitLine("waiting on "))[0]
	start(t, "rrh", "--set", "cell.rrhs=1", "--bbu", address)
	var metrics []byte
	eventually(t, "a check that passes", func() bool {
		if response, err := http.Get(url + "metrics"); err == nil {
			metrics, _ = io.ReadAll(response.Body)
			response.Body.Close()
		}
		return strings.Contains(string(metrics), `cranemu_check_passing{check="on_time"} 1`)
	})
	requireText(t, string(metrics), `cranemu_link_packets_total{direction="uplink",rrh="0"}`)
}

func TestVersionAndCompletion(t *testing.T) {
	requireText(t, start(t, "--version").expect(0).stdout.String(), "cranemu version ", start(t, "version").expect(0).stdout.String())
	requireText(t, start(t, "__complete", "run", "--set", "fronthaul.cap").expect(0).stdout.String(), "fronthaul.capacity=\n")
	requireText(t, start(t, "__complete", "sim", "--check", "user").expect(0).stdout.String(), "user_rate=\n")
}

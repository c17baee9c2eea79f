package e2e

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"cranemu/internal/result/report"
)

// shortRun runs the default cell, and leaves its results in a folder.
func shortRun(t *testing.T, status int, flags string) (summary string, r *report.Report, folder string) {
	t.Helper()
	folder = t.TempDir()
	args := strings.Fields("run --clock virtual --slots 500 " + flags)
	summary = start(t, append(args, "--out", folder)...).expect(status).stdout.String()
	r, err := report.Read(filepath.Join(folder, report.FileName))
	if err != nil {
		t.Fatal(err)
	}
	return summary, r, folder
}

func TestADeadControlLoopDoesNotLookHealthy(t *testing.T) {
	const deadLoop = "--set fronthaul.downlink.loss=100% "
	summary, r, folder := shortRun(t, 0, deadLoop+"--check on_time=100% --trace")
	if r.Slots.OnTime != 500 || r.Slots.Degraded < 480 || r.Slots.StalePlan != r.Slots.Degraded {
		t.Errorf("slots %+v", r.Slots)
	}
	if sent := r.Links[0].StreamBitsSent(); sent < 20 || sent > float64(r.Links[0].StreamBudget) {
		t.Errorf("a full link shows %v stream bits", sent)
	}
	requireText(t, summary, "\nDegraded ", "ran on a stale or initial plan")
	requireText(t, r.Checks[0].Message, "on-time slots were degraded")
	requireText(t, fileText(t, folder, "report.html"), "slots were degraded", "on time but degraded")
	requireText(t, fileText(t, folder, "trace.csv"), ",1,0,1\n")
	requireText(t, fileText(t, folder, "trace.json"), `"degraded":true`)

	summary, _, _ = shortRun(t, 1, deadLoop+"--check degraded=5%")
	requireText(t, summary, "FAIL  degraded")
}

func TestAHealthyRunIsNotDegraded(t *testing.T) {
	summary, r, _ := shortRun(t, 0, "--check degraded=0% --check sum_rate=90")
	if strings.Contains(summary, "Degraded") || strings.Contains(summary, "Do not rely") || r.Warnings != nil {
		t.Errorf("warnings %q, and\n%s", r.Warnings, summary)
	}
	if link := r.Links[0]; math.Abs(link.StreamBitsSent()-link.StreamBits) > 0.2 {
		t.Errorf("%v stream bits were sent, and %v planned", link.StreamBitsSent(), link.StreamBits)
	}
}

func TestRateAndBERChecksFailWhenSlotsAreMissed(t *testing.T) {
	for _, flags := range []string{
		"--set timing.combine_time=900us --check sum_rate=90",
		`--set fronthaul.uplink.script={at="200ms",outage="150ms"} --check ber=0.5`,
		"--set fronthaul.uplink.loss=1% --check user_rate=0.1",
	} {
		summary, r, _ := shortRun(t, 1, flags)
		requireText(t, r.Checks[0].Message, "cannot pass: ", "late, partial or lost, which is over 5 %")
		requireText(t, summary, "Do not rely on these figures")
	}
}

func TestSearchesAndSweepsDoubtTheRatesOfLateRuns(t *testing.T) {
	late := set(strings.Fields(smallCell + "timing.combine_time=2ms")...)
	search := append([]string{"budget", "--slots", "40", "--target-sum-rate", "1"}, late...)
	requireText(t, start(t, search...).expect(1).stdout.String(), "late, partial or lost", "Out of reach")

	folder := t.TempDir()
	args := strings.Fields("sweep --engine run --seeds 1 --slots 40 --vary timing.combine_time=100us,2ms")
	p := start(t, append(append(args, late...), "--out", folder)...).expect(0)
	requireText(t, p.stderr.String(), "1 of 2 runs had over 5 %")
	requireText(t, p.stdout.String(), "on time", "degraded", "100.00 %")
	for _, name := range []string{"runs.csv", "summary.csv"} {
		rows := readLines(t, filepath.Join(folder, name))
		for i, want := range []string{
			",on_time,degraded,doubtful_runs", ",1.000000,0.000000,0", ",0.000000,0.000000,1",
		} {
			if !strings.HasSuffix(rows[i], want) {
				t.Errorf("%s: %q does not end in %q", name, rows[i], want)
			}
		}
	}
}

func TestTheTimeScaleIsStated(t *testing.T) {
	folder := t.TempDir()
	args := strings.Fields("run --slots 20 --priority 0 --check latency_p50=1s")
	p := start(t, append(append(args, set(strings.Fields(smallCell+"name=slow timing.scale=20")...)...), "--out",
		folder)...)
	p.wait()
	firstLine, _, _ := strings.Cut(p.stdout.String(), "\n")
	requireText(t, firstLine, "timing.scale 20")
	requireText(t, fileText(t, folder, "report.html"), "real clock at timing.scale 20")
	requireText(t, fileText(t, folder, "junit.xml"), `name="timing.scale" value="20"`,
		"latency in real time would be higher")
}

func TestRatesAreLabelledAsAchievable(t *testing.T) {
	summary, r, folder := shortRun(t, 0, "--set air.modulation=qpsk")
	for _, text := range []string{summary, fileText(t, folder, "report.html")} {
		requireText(t, text, "achievable bit/s/Hz", "qpsk carries at most 2 bit/s/Hz for each user, 16 in all")
	}
	if r.Rates.MeasuredSum < 90 || r.Rates.CappedSum > 16 || r.Rates.CappedSum < 15.9 {
		t.Errorf("rates %+v", r.Rates)
	}
}

func TestSINRAndEVMAgreeBesidePartialSlots(t *testing.T) {
	summary, r, _ := shortRun(t, 0, "--set fronthaul.uplink.loss=0.2%")
	requireText(t, summary, "partial slots: SINR")
	for k, user := range r.Users {
		for _, q := range []*report.Quality{user.Complete, user.Partial} {
			if q == nil || math.Abs(q.SINR+20*math.Log10(q.EVM/100)) > 0.01 {
				t.Fatalf("user %d: %+v", k, q)
			}
		}
		if user.Partial.Slots != r.Scored.Partial || user.Partial.SINR >= user.Complete.SINR {
			t.Errorf("user %d: %+v in the complete slots, and %+v in the partial", k, user.Complete, user.Partial)
		}
	}
}

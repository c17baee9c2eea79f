package e2e

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cranemu/internal/result/report"
)

// nrCommand adds a small NR cell, and more settings, to a command.
func nrCommand(command, settings string) []string {
	return append(strings.Fields(command), set(strings.Fields(smallCell+smallNR+settings)...)...)
}

func TestEveryOutputGivesTheSameGoodput(t *testing.T) {
	t.Chdir(t.TempDir())
	const run = "run --clock virtual --slots 300 --warmup 0 --out a --trace --check goodput=1Mbps --check bler=50%"
	summary := start(t, nrCommand(run, "")...).expect(0).stdout.String()
	r, err := report.Read("a/report.json")
	if err != nil {
		t.Fatal(err)
	}
	goodput := *r.Rates.Goodput
	shown := fmt.Sprintf("%.2f", goodput/1e6)
	requireText(t, summary, "NR 5 MHz (11 PRBs at 30 kHz), thcf")
	for _, want := range []string{"residual BLER", "All   " + shown, "PASS  bler"} {
		requireText(t, summary, want)
	}
	page := fileText(t, "a/report.html")
	requireText(t, page, "<dt>Goodput<dd>"+shown)
	requireText(t, page, "MCS over the run")
	requireText(t, fileText(t, "a/junit.xml"), `<testcase name="goodput"`)
	if strings.Contains(summary, "64qam") || strings.Contains(page, "64qam symbols") {
		t.Error("an NR run speaks of air.modulation")
	}

	var trace struct {
		TraceEvents []struct {
			Args struct {
				Bits float64 `json:"goodput_bits"`
			}
		}
	}
	if err := json.Unmarshal([]byte(fileText(t, "a/trace.json")), &trace); err != nil {
		t.Fatal(err)
	}
	var inTrace, inTimeline float64
	for _, event := range trace.TraceEvents {
		inTrace += event.Args.Bits / (300 * r.SlotUS.Duration().Seconds())
	}
	for _, interval := range r.Timeline {
		for _, own := range interval.Goodput {
			inTimeline += own * float64(interval.Slots.Total) / 300
		}
	}
	if math.Abs(inTrace-goodput) > 5 || math.Abs(inTimeline-goodput) > 5 {
		t.Errorf("the goodput is %.0f, the trace's %.0f and the timeline's %.0f", goodput, inTrace, inTimeline)
	}

	start(t, append(strings.Fields("run --clock virtual --slots 5 --out b"), set(strings.Fields(smallCell)...)...)...).
		expect(0)
	comparison := start(t, "report", "a", "b", "--out", "-").expect(0).stdout.String()
	requireText(t, comparison, "<td>Goodput, Mb/s<td>"+shown+"<td>–")
}

func TestTheSummaryNamesUsersAtTheTopMCS(t *testing.T) {
	const run = "run --clock virtual --slots 100"
	summary := start(t, nrCommand(run, "cell.users=1 channel.model=awgn channel.snr=40dB")...).expect(0).stdout.String()
	requireText(t, summary, "The top MCS, 27, carried most blocks of user 0")
}

func TestGoodputCannotPassWhenSlotsAreLost(t *testing.T) {
	const run = "run --clock virtual --slots 100 --check goodput=1kbps"
	p := start(t, nrCommand(run, `fronthaul.uplink.script={at="20ms",outage="10ms"}`)...).expect(1)
	requireText(t, p.stdout.String(), "were late or lost, which is over 5 %")
}

func TestPartialSlotsPastTheDeadlineCountAsLate(t *testing.T) {
	const run = "run --clock virtual --slots 100 --check goodput=1kbps"
	const lossy = "fronthaul.uplink.loss=2% "
	start(t, nrCommand(run, lossy)...).expect(0)
	summary := start(t, nrCommand(run, lossy+"fronthaul.window_end=2ms")...).expect(1).stdout.String()
	requireText(t, summary, "were late or lost, which is over 5 %")
	requireText(t, summary, "It starts at fronthaul.window_end")
}

func TestBudgetNamesTheWindowWhereItEndsBeforeTheDeadline(t *testing.T) {
	requireText(t, start(t, nrCommand("budget", "")...).expect(0).stdout.String(), "us of the receive window")
}

func TestWhatNeedsTheOtherWaveformIsRefusedByName(t *testing.T) {
	t.Chdir(t.TempDir())
	for command, name := range map[string]string{
		"run --record --out a": "--record", "rrh --record --out a": "--record",
	} {
		said := start(t, nrCommand(command, "")...).expect(2).stderr.String()
		requireText(t, said, "air.waveform = nr (--set): "+name+" is for the flat waveform")
	}
	said := start(t, "run", "--check", "goodput=5Mbps").expect(2).stderr.String()
	requireText(t, said, "checks.goodput = 5 Mbps (--check), air.waveform = flat")
}

func TestASweepGivesTheGoodputOfItsRuns(t *testing.T) {
	t.Chdir(t.TempDir())
	const length = " --slots 60 --warmup 20"
	sweep := nrCommand("sweep --engine run --schemes thcf,mmse --seeds 1 --vary nr.mcs=2,auto --out s"+length, "")
	printed := start(t, sweep...).expect(0).stdout.String()
	requireText(t, printed, "goodput (Mb/s)")
	requireText(t, fileText(t, "s/goodput.svg"), "Goodput (Mb/s)")
	if resumed := start(t, sweep...).expect(0).stdout.String(); resumed != printed {
		t.Errorf("the stored runs give\n%s\nand not\n%s", resumed, printed)
	}

	alone := start(t, nrCommand("run --clock virtual --json"+length, "nr.mcs=2")...).expect(0).report()
	for _, name := range []string{"s/runs.csv", "s/summary.csv"} {
		rows, err := csv.NewReader(strings.NewReader(fileText(t, name))).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		for column, want := range map[string]float64{
			"goodput_bps": *alone.Rates.Goodput, "mcs": 2, "bler": *report.Pool(alone.UserBlocks()).BLER,
		} {
			got, err := strconv.ParseFloat(rows[1][slices.Index(rows[0], column)], 64)
			if err != nil || math.Abs(got-want) > 1e-5 {
				t.Errorf("%s has %s = %g (%v), want %g", name, column, got, err, want)
			}
		}
	}
}

func TestASweepOfBothWaveformsHasGoodputOnlyForNR(t *testing.T) {
	t.Chdir(t.TempDir())
	args := strings.Fields("sweep --seeds 1 --slots 40 --vary air.waveform=flat,nr --out s")
	start(t, append(args, set(strings.Fields(smallCell+"air.bandwidth=5MHz")...)...)...).expect(0)
	lines := strings.Split(fileText(t, "s/runs.csv"), "\n")
	if !strings.HasSuffix(lines[0], ",goodput_bps,worst_goodput_bps") ||
		!strings.HasSuffix(lines[1], ",,") || strings.HasSuffix(lines[2], ",") {
		t.Errorf("runs.csv holds %q", lines)
	}
}

package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"text/tabwriter"
	"time"

	"cranemu/internal/result/journal"
	"cranemu/internal/result/report"
	"cranemu/internal/test/interop"
)

// checkCauses injects each kind of delay on the real clock, and shows what the report made of it.
func checkCauses(w io.Writer) error {
	for _, scale := range []string{"--set=timing.scale=1", "--set=timing.scale=2"} {
		for _, priority := range []string{"--priority=40", "--priority=0"} {
			if err := injectDelays(w, scale, priority); err != nil {
				return err
			}
		}
	}
	moved, err := delayShift()
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "\n300 us more delay moves the median by %+.0f us (%+.0f to %+.0f in %d pairs)\n",
		moved[len(moved)/2], moved[0], moved[len(moved)-1], len(moved))
	return err
}

// injectDelays takes nothing off for the misses that an idle run has too: they count as wrong.
func injectDelays(w io.Writer, flags ...string) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "\nInjected, with %s\tright, %%\tmisses\n", strings.Join(flags, " "))
	idle, err := emulate(3000, flags...)
	if err != nil {
		return err
	}
	fmt.Fprintf(table, "nothing, in %d slots\t\t%s\n", idle.Slots.Total, report.Counts(idle.Misses.ByCause()))

	if err := injectSettings(table, flags); err != nil {
		return err
	}
	if err := injectStops(table, flags); err != nil {
		return err
	}
	return table.Flush()
}

func injectSettings(table io.Writer, flags []string) error {
	for _, injected := range []struct{ setting, cause string }{
		{"rrh.0.extra_work=850us", "compute"},
		{"rrh.0.extra_work=1200us", "compute"},
		{"timing.extra_work=850us", "compute"},
		{"timing.extra_work=1200us", "compute"},
		{"fronthaul.delay=1ms", "link"},
	} {
		r, err := emulate(1000, append(setFlags(injected.setting), flags...)...)
		if err != nil {
			return err
		}
		fmt.Fprintf(table, "%s\t%s\n", injected.setting, rightShare(r.Misses.ByCause(), injected.cause))
	}
	return nil
}

func injectStops(table io.Writer, flags []string) error {
	for _, node := range []string{"rrh", "bbu"} {
		r, causes, err := stopRepeatedly(node, flags)
		if err != nil {
			return err
		}
		fmt.Fprintf(table, "%d stops of the %s\t%s\n", stops, strings.ToUpper(node), rightShare(causes, "host"))
		fmt.Fprintf(table, "  with the rest of that run\t%s\n", rightShare(r.Misses.ByCause(), "host"))
	}
	return nil
}

func rightShare(causes map[string]int64, right string) string {
	var total int64
	for _, count := range causes {
		total += count
	}
	return fmt.Sprintf("%.1f\t%s", 100*float64(causes[right])/float64(total), report.Counts(causes))
}

// delayShift returns how far more delay moved the median in each of some pairs of runs, in order.
// The host's own speed drifts from one run to the next.
func delayShift() (moved []report.Micros, err error) {
	for range 7 {
		near, nearErr := emulate(1500)
		far, farErr := emulate(1500, "--set=fronthaul.delay=350us")
		if err := errors.Join(nearErr, farErr); err != nil {
			return nil, err
		}
		moved = append(moved, far.Latency.P50-near.Latency.P50)
	}
	slices.Sort(moved)
	return moved, nil
}

const (
	stops      = 10
	stopLength = 20 * time.Millisecond
)

// stopRepeatedly suspends a node some times. It returns the run's report, and the causes of the
// unbroken run of missed slots around each stop.
func stopRepeatedly(node string, flags []string) (*report.Report, map[string]int64, error) {
	folder, err := os.MkdirTemp("", "cranemu-bench")
	if err != nil {
		return nil, nil, err
	}
	defer os.RemoveAll(folder)
	e, err := startRun(2000, append([]string{"--out", folder, "--trace"}, flags...)...)
	if err != nil {
		return nil, nil, err
	}
	time.Sleep(700 * time.Millisecond)
	middles, stopErr := stopChild(e.Process.Pid, node)
	r, runErr := e.report()
	if err := errors.Join(stopErr, runErr); err != nil {
		return nil, nil, err
	}
	trace, err := causesIn(filepath.Join(folder, journal.TableName))
	if err != nil {
		return nil, nil, err
	}
	scale, err := strconv.ParseFloat(r.Settings["timing.scale"], 64)
	if err != nil {
		return nil, nil, err
	}

	causes := map[string]int64{}
	for _, middle := range middles {
		slot := int(report.InMicros(middle.Sub(r.Started)) / r.SlotUS / report.Micros(scale))
		if slot < 0 || slot >= len(trace) {
			return nil, nil, fmt.Errorf("a stop of the %s fell outside the run", node)
		}
		for slot > 0 && trace[slot-1] != "" {
			slot--
		}
		for ; slot < len(trace) && trace[slot] != ""; slot++ {
			causes[trace[slot]]++
			trace[slot] = "" // so that no slot counts twice
		}
	}
	return r, causes, nil
}

// stopChild returns the middle of each stop.
func stopChild(parent int, node string) (middles []time.Time, err error) {
	id, found := findChild(parent, node)
	if !found {
		return nil, fmt.Errorf("the run has no %s", node)
	}
	for range stops {
		err = errors.Join(err, syscall.Kill(id, syscall.SIGSTOP))
		middles = append(middles, time.Now().Add(stopLength/2))
		time.Sleep(stopLength)
		err = errors.Join(err, syscall.Kill(id, syscall.SIGCONT))
		time.Sleep(5 * stopLength)
	}
	return middles, err
}

func findChild(parent int, command string) (int, bool) {
	for line, id := range interop.Children(parent) {
		if strings.Contains(line, " "+command+" ") {
			return id, true
		}
	}
	return 0, false
}

// causesIn returns each slot's cause from a trace. It is empty for a slot on time.
func causesIn(path string) (causes []string, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, err
	}
	column := slices.Index(rows[0], "cause")
	for _, row := range rows[1:] {
		causes = append(causes, row[column])
	}
	return causes, nil
}

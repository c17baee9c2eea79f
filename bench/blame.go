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

// checkBlame injects each kind of delay on the real clock, and shows what the report made of it.
func checkBlame(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nInjected\thost\tcompute\tlink\tp50\tmoved by\tslots until normal (median, most)")
	var usual report.Micros
	row := func(name string, r *report.Report, recovery string) {
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%.0f\t%+.0f\t%s\n", name, r.Misses.Host, r.Misses.Compute, r.Misses.Link, r.Latency.P50, r.Latency.P50-usual, recovery)
	}
	for _, setting := range []string{"seed=1", "fronthaul.delay=1ms", "rrh.0.extra_work=850us", "timing.extra_work=850us"} {
		r, err := emulate(3000, setFlags(setting)...)
		if err != nil {
			return err
		}
		if usual == 0 {
			usual, setting = r.Latency.P50, "nothing"
		}
		row(setting, r, "")
	}
	moved, err := delayShift()
	if err != nil {
		return err
	}
	fmt.Fprintf(table, "300 us more delay, 7 pairs\t\t\t\t\t%+.0f (%+.0f to %+.0f)\t\n", moved[len(moved)/2], moved[0], moved[len(moved)-1])
	for _, node := range []string{"rrh", "bbu"} {
		r, recoveries, err := stall(node)
		if err != nil {
			return err
		}
		row(fmt.Sprintf("%d stops of the %s, 20 ms each", len(recoveries), strings.ToUpper(node)), r,
			fmt.Sprintf("%d, %d", recoveries[len(recoveries)/2], recoveries[len(recoveries)-1]))
	}
	return table.Flush()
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

// stall suspends a node ten times, and returns for each how many slots it took to recover, in order.
func stall(node string) (*report.Report, []int, error) {
	folder, err := os.MkdirTemp("", "cranemu-bench")
	if err != nil {
		return nil, nil, err
	}
	defer os.RemoveAll(folder)
	e, err := startRun(3500, "--out", folder, "--trace")
	if err != nil {
		return nil, nil, err
	}
	time.Sleep(700 * time.Millisecond)
	id, found := findChild(e.Process.Pid, node)
	for i := 0; found && i < 10; i++ {
		err = errors.Join(err, syscall.Kill(id, syscall.SIGSTOP))
		time.Sleep(20 * time.Millisecond)
		err = errors.Join(err, syscall.Kill(id, syscall.SIGCONT))
		time.Sleep(200 * time.Millisecond)
	}
	r, runErr := e.report()
	if err = errors.Join(err, runErr); err != nil {
		return nil, nil, err
	}
	recoveries, err := recoveriesIn(filepath.Join(folder, journal.TableName), r.Latency.P50)
	if err == nil && len(recoveries) == 0 {
		err = fmt.Errorf("the trace shows no stall of the %s", node)
	}
	return r, recoveries, err
}

func findChild(parent int, command string) (int, bool) {
	for line, id := range interop.Children(parent) {
		if strings.Contains(line, " "+command+" ") {
			return id, true
		}
	}
	return 0, false
}

// recoveriesIn counts, after each run of 15 or more missed slots, the slots until one is within
// 100 us of the median.
func recoveriesIn(path string, median report.Micros) (recoveries []int, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, err
	}
	outcome, latency := slices.Index(rows[0], "outcome"), slices.Index(rows[0], "latency_us")
	missed, slow := 0, 0
	for _, row := range rows[1:] {
		micros, _ := strconv.ParseFloat(row[latency], 64)
		switch {
		case row[outcome] != "on_time" && slow == 0:
			missed++
		case missed >= 15 && (row[outcome] != "on_time" || report.Micros(micros) > median+100):
			slow++
		default:
			if missed >= 15 {
				recoveries = append(recoveries, slow)
			}
			missed, slow = 0, 0
		}
	}
	slices.Sort(recoveries)
	return recoveries, nil
}

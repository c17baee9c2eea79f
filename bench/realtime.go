package main

import (
	"fmt"
	"io"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"text/tabwriter"

	"cranemu/internal/result/report"
)

// compareRealTime runs the default cell beside cyclictest, at each kind of priority.
func compareRealTime(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nReal time\ton time, %\tp50\tp99\tp99.9\tnot the host\tcores\tMB\twake p50, p99.9\tcyclictest p50, p99.9, max\tratio of p99.9")
	for _, c := range []struct {
		name            string
		slots, priority int
	}{{"10,000 slots, FIFO", 10_000, 40}, {"10,000 slots, normal", 10_000, 0}, {"60,000 slots, FIFO", 60_000, 40}} {
		flag := "--priority=" + strconv.Itoa(c.priority)
		var r *report.Report
		var shares string
		var err error
		if c.slots == 10_000 {
			r, shares, err = bestOfThree(c.slots, flag)
		} else if r, err = emulate(c.slots, flag); err == nil {
			shares = fmt.Sprintf("%.2f", 100*r.Slots.OnTimeShare())
		}
		if err != nil {
			return err
		}
		if c.priority > 0 && !r.Nodes[0].RealTime.FIFO {
			fmt.Fprintf(table, "%s\tnot allowed here\n", c.name)
			continue
		}
		peer, err := cyclictest(c.priority)
		if err != nil {
			return err
		}
		wake := r.Stages[0].Time
		fmt.Fprintf(table, "%s\t%s\t%.0f\t%.0f\t%.0f\t%d\t%.2f\t%.0f\t%.0f, %.0f\t%.0f, %.0f, %.0f\t%.2f\n", c.name, shares,
			r.Latency.P50, r.Latency.P99, r.Latency.P999, r.Slots.Total-r.Slots.OnTime-r.Misses.Host, r.Cores(), peakMegabytes(r),
			wake.P50, wake.P999, peer.P50, peer.P999, peer.Max, wake.P999/peer.P999)
	}
	return table.Flush()
}

// cyclictest wakes a thread on each core once a millisecond for 10 s, and returns how late.
func cyclictest(priority int) (report.Percentiles, error) {
	const bins = 20_000
	output, err := exec.Command("cyclictest", "--quiet", "--default-system", "--duration=10", "--interval=1000", "--distance=0",
		"--threads="+strconv.Itoa(runtime.NumCPU()), "--affinity", "--priority="+strconv.Itoa(priority), "--histogram="+strconv.Itoa(bins)).Output()
	if err != nil {
		return report.Percentiles{}, fmt.Errorf("cyclictest (Debian package rt-tests): %w", err)
	}
	var late []report.Micros
	for line := range strings.Lines(string(output)) {
		fields := strings.Fields(line)
		if len(fields) < 2 || fields[0] == "#" {
			continue
		}
		micros, _ := strconv.Atoi(fields[0])
		for _, field := range fields[1:] {
			count, _ := strconv.Atoi(field)
			for range count {
				late = append(late, report.Micros(micros))
			}
		}
	}
	if len(late) == 0 {
		return report.Percentiles{}, fmt.Errorf("cyclictest printed no histogram: %s", output)
	}
	return report.Percentiles{P50: late[len(late)/2], P999: late[len(late)*999/1000], Max: late[len(late)-1]}, nil
}

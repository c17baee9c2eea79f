package main

import (
	"fmt"
	"io"
	"text/tabwriter"
)

// findLargest grows the cell until fewer than 99 % of its slots are on time.
func findLargest(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nLargest cell\ton time, %\tp50\tcores")
	for _, growth := range [][]string{
		{"cell.rrhs=6", "cell.rrhs=8", "cell.rrhs=10", "cell.rrhs=12", "cell.rrhs=16"},
		{"rrh.antennas=128", "rrh.antennas=256", "rrh.antennas=512", "rrh.antennas=1024"},
		{"cell.users=12", "cell.users=16", "cell.users=20"},
		{"air.bandwidth=2MHz fronthaul.capacity=128Mbps", "air.bandwidth=3MHz fronthaul.capacity=192Mbps", "air.bandwidth=4MHz fronthaul.capacity=256Mbps"},
	} {
		for _, settings := range growth {
			r, shares, err := bestOfThree(2000, setFlags(settings)...)
			if err != nil {
				return err
			}
			if fmt.Fprintf(table, "%s\t%s\t%.0f\t%.2f\n", settings, shares, r.Latency.P50, r.Cores()); r.Slots.OnTimeShare() < 0.99 {
				break
			}
		}
	}
	return table.Flush()
}

package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"syscall"
	"text/tabwriter"
	"time"

	"cranemu/internal/report"
)

const (
	livePairs = 11
	// Of each run, the slots after the first openingSlots count. The tab opens during those.
	liveSlots, openingSlots = 8000, 2000
)

// measureLive takes turns between plain runs and runs that Chromium watches from the same cores.
func measureLive(w io.Writer) error {
	b, err := startBrowser()
	if err != nil {
		return err
	}
	defer b.close()
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "\nLive view, medians of %d pairs\ton time, %%\twith the view open\tpoints lost\tquartiles\tmean\n", livePairs)
	for _, priority := range []int{40, 0} {
		flag := "--priority=" + strconv.Itoa(priority)
		var plain, watched, lost []float64
		var sum float64
		for range livePairs {
			without, plainErr := b.stayAway(flag)
			with, watchedErr := b.watch(flag)
			if err := errors.Join(plainErr, watchedErr); err != nil {
				return err
			}
			a, b := laterOnTime(without), laterOnTime(with)
			plain, watched, lost, sum = append(plain, a), append(watched, b), append(lost, a-b), sum+a-b
		}
		fmt.Fprintf(table, "%s\t%.2f\t%.2f\t%.2f\t%.2f to %.2f\t%.2f\n", flag,
			quartile(plain, 2), quartile(watched, 2), quartile(lost, 2), quartile(lost, 1), quartile(lost, 3), sum/livePairs)
	}
	return table.Flush()
}

func quartile(values []float64, n int) float64 {
	return slices.Sorted(slices.Values(values))[len(values)*n/4]
}

func laterOnTime(r *report.Report) (percent float64) {
	var later report.Slots
	for _, interval := range r.Timeline {
		if interval.FirstSlot >= openingSlots {
			later.Total, later.OnTime = later.Total+interval.Slots.Total, later.OnTime+interval.Slots.OnTime
		}
	}
	return 100 * later.OnTimeShare()
}

// stayAway suspends the browser for a run.
func (b *browser) stayAway(flag string) (*report.Report, error) {
	b.signal(syscall.SIGSTOP)
	defer b.signal(syscall.SIGCONT)
	return emulate(liveSlots, flag)
}

func (b *browser) watch(flag string) (*report.Report, error) {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	address := free.Addr().String()
	free.Close()
	began := time.Now()
	e, err := startRun(liveSlots, flag, "--live="+address)
	if err != nil {
		return nil, err
	}
	time.Sleep(300 * time.Millisecond)
	var tab struct{ ID string }
	opened, err := b.ask("new?http://" + address + "/")
	if err == nil {
		err = json.Unmarshal(opened, &tab)
	}
	r, runErr := e.report()
	if err = errors.Join(err, runErr); err != nil {
		return nil, err
	}
	// A run lingers only for a page that was still polling at its end.
	if time.Since(began).Seconds() < r.WallSeconds+1.25 {
		return nil, errors.New("the page did not follow the run")
	}
	_, err = b.ask("close/" + tab.ID)
	time.Sleep(500 * time.Millisecond)
	return r, err
}

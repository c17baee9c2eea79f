package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strconv"
	"text/tabwriter"
	"time"

	"gonum.org/v1/gonum/floats"

	"cranemu/internal/result/report"
)

const (
	liveRounds = 11
	// Of each run, the slots after the first openingSlots count. The tab opens during those.
	liveSlots, openingSlots = 8000, 2000
)

// measureLive takes turns between plain runs and runs whose live view is open.
func measureLive(w io.Writer) error {
	b, err := startBrowser()
	if err != nil {
		return err
	}
	defer b.close()
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "\nLive view, medians of %d rounds\ton time, %%\tpoints lost\tquartiles\tmean\n", liveRounds)
	viewers := []struct {
		name string
		run  func(flag string) (*report.Report, error)
	}{{"no view", b.stayAway}, {"fetched, as from another host", b.fetch}, {"Chromium on the same cores", b.watch}}
	for _, priority := range []int{40, 0} {
		flag, onTime := "--priority="+strconv.Itoa(priority), make([][]float64, len(viewers))
		for range liveRounds {
			for i, viewer := range viewers {
				r, err := viewer.run(flag)
				if err != nil {
					return err
				}
				onTime[i] = append(onTime[i], laterOnTime(r))
			}
		}
		for i, viewer := range viewers {
			lost := floats.SubTo(make([]float64, liveRounds), onTime[0], onTime[i])
			fmt.Fprintf(table, "%s, %s\t%.2f\t%.2f\t%.2f to %.2f\t%.2f\n", flag, viewer.name,
				quartile(onTime[i], 2), quartile(lost, 2), quartile(lost, 1), quartile(lost, 3), floats.Sum(lost)/liveRounds)
		}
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

func (b *browser) stayAway(flag string) (*report.Report, error) {
	defer b.suspend()()
	return emulate(liveSlots, flag)
}

// fetch asks for the plots as often as a page does, and draws none.
func (b *browser) fetch(flag string) (*report.Report, error) {
	defer b.suspend()()
	ticker, done := time.NewTicker(2*time.Second), make(chan struct{})
	defer close(done)
	return viewed(flag, func(url string) error {
		go func() {
			for {
				_, _ = request(http.MethodGet, url+"content") // viewed notices if none is answered
				select {
				case <-ticker.C:
				case <-done:
					return
				}
			}
		}()
		return nil
	})
}

func (b *browser) watch(flag string) (*report.Report, error) {
	var tab struct{ ID string }
	r, err := viewed(flag, func(url string) error {
		opened, err := request(http.MethodPut, b.base+"new?"+url)
		return errors.Join(err, json.Unmarshal(opened, &tab))
	})
	if err == nil {
		_, err = request(http.MethodPut, b.base+"close/"+tab.ID)
	}
	time.Sleep(500 * time.Millisecond)
	return r, err
}

// viewed makes a run with a live view, and hands open its address.
func viewed(flag string, open func(url string) error) (*report.Report, error) {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	address, began := free.Addr().String(), time.Now()
	free.Close()
	e, err := startRun(liveSlots, flag, "--live="+address)
	if err != nil {
		return nil, err
	}
	time.Sleep(300 * time.Millisecond)
	err = open("http://" + address + "/")
	r, runErr := e.report()
	if err = errors.Join(err, runErr); err != nil {
		return nil, err
	}
	// A run lingers only for a page that was still polling at its end.
	if time.Since(began).Seconds() < r.WallSeconds+2.5 {
		return nil, errors.New("the page did not follow the run")
	}
	return r, nil
}

package journal

import (
	"math"
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/internal/result/report"
)

// maxIntervals bounds the timeline. When it is full, neighbours merge.
const maxIntervals = 256

type interval struct {
	slots               report.Slots
	causes              [wire.Causes]int64
	latency, maxLatency time.Duration
	rates               []float64
}

type timeline struct {
	all   [maxIntervals]interval
	used  int
	width int64 // slots in an interval
}

func newTimeline(users int) timeline {
	t := timeline{width: 1}
	for i := range t.all {
		t.all[i].rates = make([]float64, users)
	}
	return t
}

func (t *timeline) add(r *Record) {
	if int64(r.Slot) == t.width*maxIntervals {
		t.halve()
	}
	t.used = int(int64(r.Slot)/t.width) + 1
	last := &t.all[t.used-1]
	last.slots.Add(r.counted())
	last.causes[r.Cause]++
	last.latency += r.Latency()
	last.maxLatency = max(last.maxLatency, r.Latency())
	for k, score := range r.Scores {
		last.rates[k] += score.Rate()
	}
}

func (t *timeline) halve() {
	for i := range maxIntervals / 2 {
		a, b := t.all[2*i], t.all[2*i+1]
		merged := interval{
			slots:      a.slots,
			latency:    a.latency + b.latency,
			maxLatency: max(a.maxLatency, b.maxLatency),
			rates:      t.all[i].rates,
		}
		merged.slots.Add(b.slots)
		for cause := range merged.causes {
			merged.causes[cause] = a.causes[cause] + b.causes[cause]
		}
		for k := range merged.rates {
			merged.rates[k] = a.rates[k] + b.rates[k]
		}
		t.all[i] = merged
	}
	for i := maxIntervals / 2; i < maxIntervals; i++ {
		clear(t.all[i].rates)
		t.all[i] = interval{rates: t.all[i].rates}
	}
	t.width *= 2
}

func (t *timeline) intervals() []report.Interval {
	intervals := make([]report.Interval, t.used)
	for i, own := range t.all[:t.used] {
		decoded := time.Duration(max(own.slots.Total-own.slots.Lost, 1))
		intervals[i] = report.Interval{
			FirstSlot: int64(i) * t.width, Slots: own.slots, Misses: missesOf(own.causes),
			MeanLatency: report.InMicros(own.latency / decoded), MaxLatency: report.InMicros(own.maxLatency),
		}
		for _, sum := range own.rates {
			rate := math.Round(1000*sum/float64(own.slots.Total)) / 1000
			intervals[i].Rates = append(intervals[i].Rates, float32(rate))
		}
	}
	return intervals
}

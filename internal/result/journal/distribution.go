package journal

import (
	"time"

	hdr "github.com/HdrHistogram/hdrhistogram-go"

	"cranemu/internal/result/report"
)

// Distribution keeps times to three digits, in constant memory.
type Distribution struct {
	histogram *hdr.Histogram
	sum, max  time.Duration
}

// tick is the finest time that a histogram tells apart, and longest the most that it holds.
const (
	tick    = 100 * time.Nanosecond
	longest = time.Hour
)

// NewDistribution returns an empty one.
func NewDistribution() Distribution {
	return Distribution{histogram: hdr.New(1, int64(longest/tick), 3)}
}

// Add does not allocate.
func (d *Distribution) Add(t time.Duration) {
	_ = d.histogram.RecordValue(int64(min(max(t, 0), longest) / tick)) // within its range
	d.sum += t
	d.max = max(d.max, t)
}

// Percentiles sums up the times so far.
func (d *Distribution) Percentiles() report.Percentiles {
	at := func(percent float64) report.Micros {
		return report.InMicros(min(time.Duration(d.histogram.ValueAtPercentile(percent))*tick, d.max))
	}
	mean := d.sum / time.Duration(max(d.histogram.TotalCount(), 1))
	return report.Percentiles{
		P50: at(50), P99: at(99), P999: at(99.9), Max: report.InMicros(d.max), Mean: report.InMicros(mean),
	}
}

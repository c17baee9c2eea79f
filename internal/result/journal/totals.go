package journal

import (
	"math"
	"time"

	hdr "github.com/HdrHistogram/hdrhistogram-go"

	"cranemu/fronthaul/wire"
	"cranemu/internal/result/report"
)

// distribution keeps times to three digits, in constant memory.
type distribution struct {
	histogram *hdr.Histogram
	sum, max  time.Duration
}

// tick is the finest time that a histogram tells apart, and longest the most that it holds.
const (
	tick    = 100 * time.Nanosecond
	longest = time.Hour
)

func newDistribution() distribution {
	return distribution{histogram: hdr.New(1, int64(longest/tick), 3)}
}

func (d *distribution) add(t time.Duration) {
	_ = d.histogram.RecordValue(int64(min(max(t, 0), longest) / tick)) // within its range
	d.sum, d.max = d.sum+t, max(d.max, t)
}

func (d *distribution) percentiles() report.Percentiles {
	at := func(percent float64) report.Micros {
		return report.InMicros(min(time.Duration(d.histogram.ValueAtPercentile(percent))*tick, d.max))
	}
	mean := d.sum / time.Duration(max(d.histogram.TotalCount(), 1))
	return report.Percentiles{P50: at(50), P99: at(99), P999: at(99.9), Max: report.InMicros(d.max), Mean: report.InMicros(mean)}
}

// userTotals adds up one user's scores.
type userTotals struct {
	decoded, bitErrors            int64
	rate, modelRate, sinr, errors float64
}

type totals struct {
	options Options
	slots   report.Slots
	causes  [wire.Causes]int64
	latency distribution
	stages  [Stages]distribution
	// users covers the slots from firstScored on. That is 0 until the warm-up is over, so that
	// a run that is cut short still has rates.
	users       []userTotals
	firstScored int64
	timeline    timeline
}

func newTotals(options Options) *totals {
	t := &totals{options: options, latency: newDistribution(), users: make([]userTotals, options.Users), timeline: newTimeline(options.Users)}
	for i := range t.stages {
		t.stages[i] = newDistribution()
	}
	return t
}

func count(slots *report.Slots, outcome Outcome) {
	slots.Total++
	*[...]*int64{OnTime: &slots.OnTime, Late: &slots.Late, Partial: &slots.Partial, Lost: &slots.Lost}[outcome]++
}

// Rate returns the measured rate in bit/s/Hz.
func (s Score) Rate() float64 { return math.Log2(1 + float64(s.SINR)) }

func (t *totals) add(r *Record) {
	count(&t.slots, r.Outcome)
	t.causes[r.Cause]++
	t.timeline.add(r)
	if r.Outcome != Lost {
		t.latency.add(r.Latency())
		for stage, d := range r.Stages {
			t.stages[stage].add(d)
		}
	}
	if r.Slot == t.options.Warmup {
		clear(t.users)
		t.firstScored = int64(r.Slot)
	}
	for k, score := range r.Scores {
		if user := &t.users[k]; score.Decoded {
			user.decoded, user.bitErrors = user.decoded+1, user.bitErrors+int64(score.BitErrors)
			user.rate, user.modelRate = user.rate+score.Rate(), user.modelRate+float64(score.ModelRate)
			user.sinr, user.errors = user.sinr+10*math.Log10(max(float64(score.SINR), 1e-3)), user.errors+min(float64(score.Error), 1)
		}
	}
}

func missesOf(causes [wire.Causes]int64) report.Misses {
	return report.Misses{
		Host: causes[wire.CauseHost], Compute: causes[wire.CauseCompute], Link: causes[wire.CauseLink],
		Device: causes[wire.CauseDevice], Peer: causes[wire.CausePeer],
	}
}

func (t *totals) fill(r *report.Report, detail bool) {
	r.Slots, r.Warmup, r.Latency = t.slots, t.firstScored, t.latency.percentiles()
	r.Misses = missesOf(t.causes)
	scored := float64(max(t.slots.Total-t.firstScored, 1))
	for _, user := range t.users {
		r.Rates.Measured, r.Rates.Model = append(r.Rates.Measured, user.rate/scored), append(r.Rates.Model, user.modelRate/scored)
		r.Rates.MeasuredSum, r.Rates.ModelSum = r.Rates.MeasuredSum+user.rate/scored, r.Rates.ModelSum+user.modelRate/scored
		r.Users = append(r.Users, user.quality(t.options.BitsPerSlot))
	}
	if detail {
		for stage := range Stages {
			r.Stages = append(r.Stages, report.Stage{Name: stage.String(), Time: t.stages[stage].percentiles()})
		}
		r.Timeline = t.timeline.intervals()
	}
}

func (u userTotals) quality(bitsPerSlot int) (quality report.User) {
	if u.decoded == 0 {
		return quality
	}
	decoded := float64(u.decoded)
	quality.SINR, quality.EVM = new(u.sinr/decoded), new(100*math.Sqrt(u.errors/decoded))
	if bitsPerSlot > 0 {
		quality.Bits = u.decoded * int64(bitsPerSlot)
		quality.BER = new(float64(u.bitErrors) / float64(quality.Bits))
	}
	return quality
}

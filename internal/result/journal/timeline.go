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
	users               []userInterval
}

// userInterval adds up one user's slots.
type userInterval struct {
	rate                   float64
	goodBits, sent, mcsSum int64
}

func (u *userInterval) add(other userInterval) {
	u.rate += other.rate
	u.goodBits += other.goodBits
	u.sent += other.sent
	u.mcsSum += other.mcsSum
}

type timeline struct {
	all   [maxIntervals]interval
	used  int
	width int64 // slots in an interval
}

func newTimeline(users int) timeline {
	t := timeline{width: 1}
	for i := range t.all {
		t.all[i].users = make([]userInterval, users)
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
		last.users[k].add(userInterval{
			rate: score.Rate(), goodBits: r.Goodput(k), sent: oneIf(score.Block.Sent), mcsSum: int64(score.Block.MCS),
		})
	}
}

func (t *timeline) halve() {
	for i := range maxIntervals / 2 {
		a, b := t.all[2*i], t.all[2*i+1]
		merged := interval{
			slots:      a.slots,
			latency:    a.latency + b.latency,
			maxLatency: max(a.maxLatency, b.maxLatency),
			users:      t.all[i].users,
		}
		merged.slots.Add(b.slots)
		for cause := range merged.causes {
			merged.causes[cause] = a.causes[cause] + b.causes[cause]
		}
		for k := range merged.users {
			merged.users[k] = a.users[k]
			merged.users[k].add(b.users[k])
		}
		t.all[i] = merged
	}
	for i := maxIntervals / 2; i < maxIntervals; i++ {
		clear(t.all[i].users)
		t.all[i] = interval{users: t.all[i].users}
	}
	t.width *= 2
}

func (t *timeline) intervals(options Options) []report.Interval {
	intervals := make([]report.Interval, t.used)
	for i, own := range t.all[:t.used] {
		decoded := time.Duration(max(own.slots.Total-own.slots.Lost, 1))
		intervals[i] = report.Interval{
			FirstSlot: int64(i) * t.width, Slots: own.slots, Misses: missesOf(own.causes),
			MeanLatency: report.InMicros(own.latency / decoded), MaxLatency: report.InMicros(own.maxLatency),
		}
		for _, user := range own.users {
			rate := math.Round(1000*user.rate/float64(own.slots.Total)) / 1000
			intervals[i].Rates = append(intervals[i].Rates, float32(rate))
			if options.Coded {
				user.addBlocksTo(&intervals[i], options.Slot)
			}
		}
	}
	return intervals
}

func (u *userInterval) addBlocksTo(interval *report.Interval, slot time.Duration) {
	elapsed := time.Duration(interval.Slots.Total) * slot
	interval.Goodput = append(interval.Goodput, math.Round(float64(u.goodBits)/max(elapsed, 1).Seconds()))
	mcs := ratio(u.mcsSum, u.sent)
	if mcs != nil {
		*mcs = math.Round(100**mcs) / 100
	}
	interval.MCS = append(interval.MCS, mcs)
}

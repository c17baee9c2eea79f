package report

import (
	"fmt"
	"strings"
)

// Slots counts slots by outcome.
type Slots struct {
	Total int64 `json:"total"`
	// These four add up to Total.
	OnTime  int64 `json:"on_time"`
	Late    int64 `json:"late"`
	Partial int64 `json:"partial"`
	Lost    int64 `json:"lost"`
	// PartialLate counts the partial slots whose transport blocks were decoded after the deadline.
	PartialLate int64 `json:"partial_late,omitempty"`
	// Degraded counts the on-time slots that were Narrowed, ran on a StalePlan, or both.
	Degraded  int64 `json:"degraded"`
	Narrowed  int64 `json:"degraded_narrowed"`
	StalePlan int64 `json:"degraded_stale_plan"`
}

// Add counts other's slots too.
func (s *Slots) Add(other Slots) {
	s.Total += other.Total
	s.OnTime += other.OnTime
	s.Late += other.Late
	s.Partial += other.Partial
	s.Lost += other.Lost
	s.PartialLate += other.PartialLate
	s.Degraded += other.Degraded
	s.Narrowed += other.Narrowed
	s.StalePlan += other.StalePlan
}

// OnTimeShare returns a number from 0 to 1.
func (s Slots) OnTimeShare() float64 { return float64(s.OnTime) / float64(max(s.Total, 1)) }

// OnTimePercent has two decimals, rounded down so that 100 means all.
func (s Slots) OnTimePercent() float64 { return float64(10000*s.OnTime/max(s.Total, 1)) / 100 }

// DegradedShare returns a share of all slots, from 0 to 1.
func (s Slots) DegradedShare() float64 { return float64(s.Degraded) / float64(max(s.Total, 1)) }

// DegradedPercent has two decimals, rounded up so that 0 means none.
func (s Slots) DegradedPercent() float64 {
	total := max(s.Total, 1)
	return float64((10000*s.Degraded+total-1)/total) / 100
}

// Degradation says how many slots were degraded, and why. It is empty if none was.
func (s Slots) Degradation() string {
	if s.Degraded == 0 {
		return ""
	}
	var reasons []string
	if s.StalePlan > 0 {
		reasons = append(reasons, fmt.Sprintf("%d ran on a stale or initial plan", s.StalePlan))
	}
	if s.Narrowed > 0 {
		reasons = append(reasons, fmt.Sprintf("%d carried fewer bits than planned", s.Narrowed))
	}
	return fmt.Sprintf("%d of the %d on-time slots were degraded: %s",
		s.Degraded, s.OnTime, strings.Join(reasons, ", "))
}

// MaxMissedPercent is how many slots a run may miss before its rates and error ratios cannot be trusted.
const MaxMissedPercent = 5

func (s Slots) missedTooMany() bool { return 100*(s.Total-s.OnTime) > MaxMissedPercent*s.Total }

// undelivered counts the slots whose blocks failed whatever the radio did.
func (s Slots) undelivered() int64 { return s.Late + s.PartialLate + s.Lost }

// RateDoubt says why no figure from the decoded data (a rate, a BER) may be held against a limit.
// It is empty if such figures stand. They count late slots as if they were on time, and error ratios
// leave out lost ones. A partial slot counts as missed too, since some of its data was late or lost.
func (r *Report) RateDoubt() string {
	describe := func(s Slots, which string) string {
		return fmt.Sprintf("%d of %d %s were late, partial or lost, which is over %d %%",
			s.Total-s.OnTime, s.Total, which, MaxMissedPercent)
	}
	switch {
	case r.Modelled():
		return ""
	case r.Slots.missedTooMany():
		return describe(r.Slots, "slots")
	case r.Scored.missedTooMany():
		return describe(r.Scored, "slots after the warm-up")
	}
	return ""
}

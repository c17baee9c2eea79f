package journal

import (
	"math"
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/internal/result/report"
	"cranemu/timing"
)

// Outcome is what became of a slot.
type Outcome uint8

// The outcomes.
const (
	OnTime Outcome = iota
	Late
	Partial
	Lost
)

func (o Outcome) String() string { return [...]string{"on_time", "late", "partial", "lost"}[o] }

// Stage is one part of a slot's latency.
type Stage int

// The stages, in order. The first six are those of the RRH whose last packet came last.
const (
	Wake Stage = iota
	FrontEnd
	Filter
	Quantize
	Queue
	Wire
	Solve // for another slot, while this one waited
	Gather
	Combine
	Stages
)

func (s Stage) String() string {
	return [Stages]string{
		"wake", "front_end", "filter", "quantize", "link_queue", "wire", "solve", "gather", "combine",
	}[s]
}

// Score is what one user got in one slot.
type Score struct {
	// Decoded is false for a user who was silent or whose slot was lost.
	Decoded bool
	// SINR comes from the symbol error. Error is that error's power over the symbols'.
	SINR, Error float32
	ModelRate   float32
	BitErrors   int32
}

// Rate returns the achievable rate in bit/s/Hz.
func (s Score) Rate() float64 { return math.Log2(1 + float64(s.SINR)) }

// Record is one slot.
type Record struct {
	Slot    timing.Slot
	Outcome Outcome
	Cause   wire.Cause
	// Narrowed is set if an RRH sent fewer bits than its plan gave it.
	Narrowed bool
	// StalePlan is set if an RRH used an old or initial plan after start-up.
	StalePlan bool
	// RRH is the one whose stages these are.
	RRH    int
	Stages [Stages]time.Duration
	Scores []Score
}

// Latency returns the time from the slot's end on the air until it was scored.
func (r *Record) Latency() (latency time.Duration) {
	for _, d := range r.Stages {
		latency += d
	}
	return latency
}

// Degraded reports whether the slot was on time, but not sent as the BBU would have planned it.
func (r *Record) Degraded() bool { return r.Outcome == OnTime && (r.Narrowed || r.StalePlan) }

// counted returns the slot as a count of one.
func (r *Record) counted() report.Slots {
	return report.Slots{
		Total:     1,
		OnTime:    oneIf(r.Outcome == OnTime),
		Late:      oneIf(r.Outcome == Late),
		Partial:   oneIf(r.Outcome == Partial),
		Lost:      oneIf(r.Outcome == Lost),
		Degraded:  oneIf(r.Degraded()),
		Narrowed:  oneIf(r.Degraded() && r.Narrowed),
		StalePlan: oneIf(r.Degraded() && r.StalePlan),
	}
}

func oneIf(holds bool) int64 {
	if holds {
		return 1
	}
	return 0
}

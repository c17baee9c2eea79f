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
	Estimate // for NR only
	Combine
	Decode // for NR only
	Stages
)

func (s Stage) String() string {
	return [Stages]string{
		"wake", "front_end", "filter", "quantize", "link_queue", "wire", "solve", "gather",
		"estimate", "combine", "decode",
	}[s]
}

// coded reports whether only a coded waveform has the stage.
func (s Stage) coded() bool { return s == Estimate || s == Decode }

// Block is one transmission of a transport block.
type Block struct {
	// Sent is false for a user with no grant, and for an uncoded waveform.
	Sent bool
	// First and Last say where it stands among its block's transmissions.
	First, Last bool
	// Correct means that it passed its CRC and equals what was sent.
	PassedCRC, Correct bool
	MCS                uint8
	// Bits is the payload's size.
	Bits int32
}

// Score is what one user got in one slot.
type Score struct {
	// Decoded is false for a user who was silent or whose slot was lost.
	Decoded bool
	// SINR comes from the symbol error. Error is that error's power over the symbols'.
	SINR, Error float32
	ModelRate   float32
	// BitErrors counts those of hard decisions on so many Bits, before any decoding.
	Bits, BitErrors int32
	Block           Block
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
	// InTime means that it was decoded by its deadline, whether or not it was complete.
	InTime bool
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

// ReceiverTime returns the BBU's time from having the packets to having the scores.
func (r *Record) ReceiverTime() time.Duration {
	return r.Stages[Estimate] + r.Stages[Combine] + r.Stages[Decode]
}

// Degraded reports whether the slot was on time, but not sent as the BBU would have planned it.
func (r *Record) Degraded() bool { return r.Outcome == OnTime && (r.Narrowed || r.StalePlan) }

// Goodput returns the payload bits that a user's block delivered in the slot.
func (r *Record) Goodput(user int) int64 {
	if block := r.Scores[user].Block; block.Correct && r.InTime {
		return int64(block.Bits)
	}
	return 0
}

// counted returns the slot as a count of one.
func (r *Record) counted() report.Slots {
	return report.Slots{
		Total:       1,
		OnTime:      oneIf(r.Outcome == OnTime),
		Late:        oneIf(r.Outcome == Late),
		Partial:     oneIf(r.Outcome == Partial),
		Lost:        oneIf(r.Outcome == Lost),
		PartialLate: oneIf(r.Outcome == Partial && !r.InTime && slotBlocksOf(r).sent > 0),
		Degraded:    oneIf(r.Degraded()),
		Narrowed:    oneIf(r.Degraded() && r.Narrowed),
		StalePlan:   oneIf(r.Degraded() && r.StalePlan),
	}
}

func oneIf(holds bool) int64 {
	if holds {
		return 1
	}
	return 0
}

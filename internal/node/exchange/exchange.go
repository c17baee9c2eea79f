// Package exchange is O-RAN's uplink exchange of requests and symbols.
// A Requester is the O-DU's side, and a Responder the O-RU's.
//
// Neither reads a clock, owns a socket or allocates after construction.
package exchange

import (
	"errors"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul/oran"
	"cranemu/internal/phy/nr"
	"cranemu/timing"
)

// Config is the same on both sides.
type Config struct {
	oran.Config
	Numerology oran.Numerology
	PRBs       int
	// Streams counts the eAxC ids. Without weights, stream n is chain n.
	Streams, Chains int
	// Width is that of static compression.
	Width      adc.Width
	MaxMessage int
	// Slack is how long past its window a slot may stay open, when its owner is behind.
	Slack time.Duration
	// OpenSlots, if not 0, is the most slots whose samples a Requester holds at a time.
	OpenSlots int

	// PRACH lists the ids for PRACH requests. If it is empty, they are the first Streams ids to ask.
	PRACH []oran.EAxC
	// Padded means that payloads end with their frames, since the peer's eCPRI sizes are wrong.
	Padded bool
	// KeepEarly takes requested samples that come before Ta4. They still count as early.
	KeepEarly bool
}

// Send takes a whole eCPRI message, and must copy what it keeps.
type Send func(message []byte, sampleBits int)

// Compression returns the format of samples at a width.
func (c *Config) Compression(width adc.Width) oran.Compression {
	if c.Uncompressed {
		return oran.Compression{Method: oran.Uncompressed, Width: width}
	}
	return oran.Compression{Method: oran.BFP, Width: width}
}

// Format returns that of the U-plane.
func (c *Config) Format() oran.Format {
	return oran.Format{CompHeader: c.CompHeader, Static: c.Compression(c.Width), CarrierPRBs: c.PRBs, Padded: c.Padded}
}

func (c *Config) subcarriers() int { return c.PRBs * nr.PRBSubcarriers }

// slotsIn returns how many slots can be open at a time, if each is for so long and the Slack.
func (c *Config) slotsIn(d time.Duration) int {
	return int((d+c.Slack)/(time.Millisecond>>c.Numerology)) + 4
}

// slotOf returns the slot of a label that arrived at some instant.
func (c *Config) slotOf(label oran.Label, at timing.Instant) (slot timing.Slot, ok bool) {
	return c.Numerology.Near(label, c.Numerology.At(at))
}

func indexOf(ids []oran.EAxC) map[oran.EAxC]int {
	index := make(map[oran.EAxC]int, len(ids))
	for i, id := range ids {
		index[id] = i
	}
	return index
}

// placeOf returns a slot's place in a ring.
func placeOf(slot timing.Slot, size int) int {
	return (int(slot%timing.Slot(size)) + size) % size
}

// longAgo is before every slot.
const longAgo timing.Slot = -1 << 62

// Symbols has bit n set for symbol n of a slot.
type Symbols uint16

func symbolRun(first, count int) Symbols { return (1<<count - 1) << first }

// Has reports whether a symbol is in the set.
func (s Symbols) Has(symbol int) bool { return s>>symbol&1 != 0 }

// Verdict says what became of a message. All but OnTime mean that it was dropped.
type Verdict uint8

// The verdicts.
const (
	OnTime Verdict = iota
	Early
	Late
	// Duplicate and Unrequested are for samples only.
	Duplicate
	Unrequested
	Downlink
	OtherEAxC
	// Unsupported is a kind of section, compression or fragment.
	Unsupported
	Malformed
	// NoRoom means that the store was full.
	NoRoom
	verdicts
)

func verdictOn(err error) Verdict {
	if errors.Is(err, oran.ErrUnsupported) {
		return Unsupported
	}
	return Malformed
}

// Timing sums up how events stood to their window.
type Timing struct {
	Early, OnTime, Late int64
	// The offsets count as the window does.
	Min, Max time.Duration
	// SumSeconds is of the offsets. A Duration could overflow in a long run.
	SumSeconds float64
}

// Count returns the number of events.
func (t *Timing) Count() int64 { return t.Early + t.OnTime + t.Late }

// before judges an event that is due ahead of its symbol.
func (t *Timing) before(lead time.Duration, w oran.Window) Verdict {
	return t.add(lead, lead > w.Max, lead < w.Min)
}

// after judges an event that is due after its symbol's start.
func (t *Timing) after(lag time.Duration, w oran.Window) Verdict {
	return t.add(lag, lag < w.Min, lag > w.Max)
}

func (t *Timing) add(offset time.Duration, early, late bool) Verdict {
	if t.Count() == 0 {
		t.Min, t.Max = offset, offset
	}
	t.Min, t.Max = min(t.Min, offset), max(t.Max, offset)
	t.SumSeconds += offset.Seconds()
	switch {
	case early:
		t.Early++
		return Early
	case late:
		t.Late++
		return Late
	}
	t.OnTime++
	return OnTime
}

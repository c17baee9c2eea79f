package endpoint

import (
	"time"

	"cranemu/fronthaul"
)

// In the histogram of arrivals each bin is a twentieth of a slot wide, and bin ZeroBin starts at
// offset 0. The outer bins also take what lies beyond them.
const (
	bins        = 240
	ZeroBin     = 80
	BinsPerSlot = 20
)

// Durations sums up a set of durations.
type Durations struct {
	Count    int64
	Min, Max time.Duration
	Sum      time.Duration
}

func (s *Durations) observe(d time.Duration) { s.add(Durations{Count: 1, Min: d, Max: d, Sum: d}) }

func (s *Durations) add(other Durations) {
	if s.Count == 0 {
		*s = other
	} else if other.Count > 0 {
		*s = Durations{s.Count + other.Count, min(s.Min, other.Min), max(s.Max, other.Max), s.Sum + other.Sum}
	}
}

// Counters say what one end of a link saw. A copy is a snapshot.
type Counters struct {
	// What this end sent, what its kernel refused, and the most in one burst, or in an exchange in one slot.
	Sent, SendFailed int64
	PeakBurst        fronthaul.Bits

	// Offered counts what reached the socket, and Overflows what found it full.
	Offered, Overflows int64
	// OfferedSampleBits is the samples in what was offered, whatever the link then did to them.
	OfferedSampleBits fronthaul.Bits
	// LastSymbolBits is the part of that in an exchange's last symbol, which may be the sounding.
	LastSymbolBits fronthaul.Bits
	// PeakSlot is the most that the uplink was offered for one slot.
	PeakSlot fronthaul.Bits
	// What the link model did.
	Fates                 [fronthaul.QueueFull + 1]int64
	Duplicated, Overtaken int64

	// What arrived, duplicates included.
	Packets                         int64
	LineBits, ECPRIBits, SampleBits fronthaul.Bits
	// What the receiver made of it. Each packet is one of the first five.
	Early, OnTime, Late, Duplicate, Corrupt int64
	Reordered                               int64
	// Offsets are the arrivals, counted from the end of each packet's slot on the air.
	Offsets   Durations
	Histogram [bins]int64

	// Delay is what the peer's one-way delay requests measured.
	Delay Durations
	// The peer's reports of packets that missed its window.
	ReportedEarly, ReportedLate int64
}

// Add joins the counters of another process of the same node.
func (c *Counters) Add(other *Counters) {
	theirs := other.sums()
	for i, counter := range c.sums() {
		*counter += *theirs[i]
	}
	c.LineBits += other.LineBits
	c.ECPRIBits += other.ECPRIBits
	c.SampleBits += other.SampleBits
	c.OfferedSampleBits += other.OfferedSampleBits
	c.LastSymbolBits += other.LastSymbolBits
	c.PeakBurst = max(c.PeakBurst, other.PeakBurst)
	c.PeakSlot = max(c.PeakSlot, other.PeakSlot)
	c.Offsets.add(other.Offsets)
	c.Delay.add(other.Delay)
}

func (c *Counters) sums() []*int64 {
	all := []*int64{&c.Sent, &c.SendFailed, &c.Offered, &c.Overflows, &c.Duplicated, &c.Overtaken, &c.Packets,
		&c.Early, &c.OnTime, &c.Late, &c.Duplicate, &c.Corrupt, &c.Reordered, &c.ReportedEarly, &c.ReportedLate}
	for i := range c.Fates {
		all = append(all, &c.Fates[i])
	}
	for i := range c.Histogram {
		all = append(all, &c.Histogram[i])
	}
	return all
}

func (c *Counters) of(verdict Verdict) *int64 {
	return [...]*int64{OnTime: &c.OnTime, Early: &c.Early, Late: &c.Late, duplicate: &c.Duplicate}[verdict]
}

func (c *Counters) countPassage(passage fronthaul.Passage) {
	c.Offered++
	c.Fates[passage.Fate]++
	c.Overtaken += int64(passage.Overtook)
	if passage.Duplicated {
		c.Duplicated++
	}
}

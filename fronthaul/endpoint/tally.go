package endpoint

import (
	"time"

	"cranemu/fronthaul"
)

// Bins is the size of the histogram of arrivals. Each bin is a twentieth of a slot wide, and
// bin ZeroBin starts at offset 0. The outer bins also take what lies beyond them.
const (
	Bins        = 240
	ZeroBin     = 80
	BinsPerSlot = 20
)

// Span sums up a set of durations.
type Span struct {
	Count    int64
	Min, Max time.Duration
	Sum      time.Duration
}

func (s *Span) observe(d time.Duration) { s.add(Span{Count: 1, Min: d, Max: d, Sum: d}) }

func (s *Span) add(other Span) {
	if s.Count == 0 {
		*s = other
	} else if other.Count > 0 {
		*s = Span{s.Count + other.Count, min(s.Min, other.Min), max(s.Max, other.Max), s.Sum + other.Sum}
	}
}

// Tally counts what one end of a link saw. A copy is a snapshot.
type Tally struct {
	// What this end sent, what its kernel refused, and the most in one burst.
	Sent, SendFailed int64
	PeakBurst        fronthaul.Bits

	// Offered counts what reached the socket, and Overflows what found it full.
	Offered, Overflows int64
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
	Offsets   Span
	Histogram [Bins]int64

	// Delay is what the peer's one-way delay requests measured.
	Delay Span
	// The peer's reports of packets that missed its window.
	ReportedEarly, ReportedLate int64
}

// Add joins the tally of another life of the same node.
func (t *Tally) Add(other *Tally) {
	theirs := other.counters()
	for i, counter := range t.counters() {
		*counter += *theirs[i]
	}
	t.LineBits, t.ECPRIBits, t.SampleBits = t.LineBits+other.LineBits, t.ECPRIBits+other.ECPRIBits, t.SampleBits+other.SampleBits
	t.PeakBurst, t.PeakSlot = max(t.PeakBurst, other.PeakBurst), max(t.PeakSlot, other.PeakSlot)
	t.Offsets.add(other.Offsets)
	t.Delay.add(other.Delay)
}

func (t *Tally) counters() []*int64 {
	all := []*int64{&t.Sent, &t.SendFailed, &t.Offered, &t.Overflows, &t.Duplicated, &t.Overtaken, &t.Packets,
		&t.Early, &t.OnTime, &t.Late, &t.Duplicate, &t.Corrupt, &t.Reordered, &t.ReportedEarly, &t.ReportedLate}
	for i := range t.Fates {
		all = append(all, &t.Fates[i])
	}
	for i := range t.Histogram {
		all = append(all, &t.Histogram[i])
	}
	return all
}

package tally

import (
	"slices"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/cost"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/result/report"
)

// Report joins the BBU's counts with the RRH's own status. final says that the run has ended.
func (l *Link) Report(config *endpoint.Config, budget *cost.Budget, rrh *mgmt.Status, final bool) report.Link {
	link := report.Link{
		Direction:     direction(&rrh.Link, &l.Counters, config.Slot, final),
		Downlink:      direction(&l.Counters, &rrh.Link, config.Slot, final),
		NarrowedSlots: rrh.Narrowed,
		ShedBits:      rrh.Shed,
		SkippedSlots:  map[string]int64{},
		Clipped:       rrh.Clipped,
		Device:        rrh.Device,
		Clock: &report.Clock{
			Offset:      report.InMicros(rrh.Clock.Offset),
			Uncertainty: report.InMicros(rrh.Clock.Uncertainty),
			Corrected:   rrh.Clock.Corrected,
		},
	}
	link.Capacity, link.Downlink.Capacity = config.Uplink.Link.Peak(), config.Downlink.Link.Peak()
	link.PeakSlotBits, link.Downlink.PeakSlotBits = l.Counters.PeakSlot, l.Counters.PeakBurst
	link.StreamBudget = budget.StreamBits(link.Capacity)
	link.SlotBudget = countedUses(budget.Uplink(link.StreamBudget), config.Framing.Counts)
	// An RRH uses a late command in a later slot, but the BBU has no use for such a packet.
	link.Dropped["early"] = l.Counters.Early
	link.Dropped["late"] = l.Counters.Late
	link.Dropped["bbu_behind"] = l.Unused

	slots := float64(max(l.slots, 1))
	var bits int64
	for _, sum := range l.widthSums {
		link.Widths = append(link.Widths, float64(sum)/slots)
		bits += sum
	}
	link.StreamBits = float64(bits) / slots
	for cause := wire.NoCause + 1; cause < wire.Causes; cause++ {
		alwaysListed := cause <= wire.CauseDevice
		if alwaysListed || rrh.Skipped[cause] > 0 {
			link.SkippedSlots[cause.String()] = rrh.Skipped[cause]
		}
	}
	for _, phase := range l.Phases {
		link.Phases = append(link.Phases, uint16(phase))
	}
	return link
}

// AddExchange adds to a link's report what belongs to O-RAN's exchange.
func (l *Link) AddExchange(link *report.Link, windows *oran.Config, rrh *mgmt.Status) {
	own := &l.Requests
	link.Exchange = &report.Exchange{
		T1a:               own.T1a.Report(windows.T1a),
		T2a:               rrh.T2a.Report(windows.T2a),
		Ta3:               rrh.Ta3.Report(windows.Ta3),
		Ta4:               own.Ta4.Report(windows.Ta4),
		RequestedSymbols:  own.Symbols.Requested,
		AnsweredSymbols:   own.Symbols.Answered,
		UnrequestedSlots:  own.Unrequested,
		SaturatedSections: rrh.Saturated,
	}
	link.NarrowedSlots, link.ShedBits = own.Narrowed, own.Shed
	link.Downlink.Dropped["early"], link.Downlink.Dropped["late"] = rrh.T2a.Early, rrh.T2a.Late
}

func countedUses(traffic cost.Traffic, counts fronthaul.Counts) map[string]fronthaul.Bits {
	uses := map[string]fronthaul.Bits{}
	for use, bits := range traffic.Uses() {
		if use.Counts(counts) {
			uses[use.String()] = bits
		}
	}
	return uses
}

// direction joins the two ends' counters.
func direction(sender, receiver *endpoint.Counters, slot time.Duration, final bool) report.Direction {
	// The two are of one moment only at the end of a run, and only if neither node was killed.
	reached := receiver.Offered + receiver.Overflows
	sent := reached
	if final {
		sent = max(sent, sender.Sent)
	}
	fates := receiver.Fates
	d := report.Direction{
		Sent:       sent,
		Packets:    receiver.Packets,
		LineBits:   receiver.LineBits,
		ECPRIBits:  receiver.ECPRIBits,
		SampleBits: receiver.SampleBits,
		Dropped: map[string]int64{
			"loss":            fates[fronthaul.LostAtRandom],
			"burst":           fates[fronthaul.LostInBurst],
			"outage":          fates[fronthaul.LostInOutage],
			"queue":           fates[fronthaul.QueueFull],
			"corrupt":         receiver.Corrupt,
			"socket_overflow": receiver.Overflows,
			"send_failed":     sender.SendFailed,
			"network":         sent - reached,
		},
		Injected: report.Injected{Duplicated: receiver.Duplicated, Reordered: receiver.Overtaken},
		Window: report.Window{
			Early:         receiver.Early,
			OnTime:        receiver.OnTime,
			Late:          receiver.Late,
			Duplicate:     receiver.Duplicate,
			Corrupt:       receiver.Corrupt,
			Reordered:     receiver.Reordered,
			Missing:       sent - receiver.Early - receiver.OnTime - receiver.Late - receiver.Corrupt,
			ReportedEarly: sender.ReportedEarly,
			ReportedLate:  sender.ReportedLate,
			Arrivals:      rangeOf(receiver.Offsets),
			Histogram:     histogramOf(receiver.Histogram[:], slot/endpoint.BinsPerSlot),
		},
		Delay: rangeOf(receiver.Delay),
	}
	for _, count := range fates[fronthaul.Delivered+1:] {
		d.Injected.Lost += count
	}
	return d
}

func rangeOf(d endpoint.Durations) *report.Range {
	if d.Count == 0 {
		return nil
	}
	mean := d.Sum / time.Duration(d.Count)
	return &report.Range{Min: report.InMicros(d.Min), Mean: report.InMicros(mean), Max: report.InMicros(d.Max)}
}

// histogramOf leaves out the empty bins at both ends.
func histogramOf(counts []int64, bin time.Duration) report.Histogram {
	first := max(slices.IndexFunc(counts, func(count int64) bool { return count > 0 }), 0)
	for len(counts) > first && counts[len(counts)-1] == 0 {
		counts = counts[:len(counts)-1]
	}
	return report.Histogram{
		Start:  report.InMicros(time.Duration(first-endpoint.ZeroBin) * bin),
		Bin:    report.InMicros(bin),
		Counts: slices.Clone(counts[first:]),
	}
}

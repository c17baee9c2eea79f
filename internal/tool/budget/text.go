package budget

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"cranemu/fronthaul"
	"cranemu/fronthaul/cost"
	"cranemu/internal/sys/units"
)

var useLabels = map[cost.Use]string{
	cost.Samples:   "samples",
	cost.Exponents: "BFP exponents",
	cost.CSI:       "CSI",
	cost.Sounding:  "sounding",
	cost.Plan:      "filter and widths",
	cost.Phases:    "phases",
	cost.Probes:    "delay and event messages",
	cost.Headers:   "eCPRI and payload headers",
	cost.Network:   "IP and UDP",
	cost.Ethernet:  "Ethernet",
}

// WriteText writes the sheet for people.
func (s *Sheet) WriteText(w io.Writer) error {
	var text strings.Builder
	page := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	if s.ORAN != nil && !s.ORAN.exchange.Filtered() {
		s.writeCarrier(page)
	}
	s.writeSetting(page)
	for _, link := range s.Uplinks {
		s.writeLink(page, link, "Uplink")
		if link.Fits {
			s.writeUplinkNotes(page, link)
		}
	}
	for _, link := range s.Downlinks {
		s.writeLink(page, link, "Downlink")
		if s.ORAN != nil {
			s.ORAN.writeRequestTime(page, link)
		}
	}
	if s.NR != nil {
		s.NR.writeGrants(page)
	}
	s.writeAlternatives(page)
	if s.Search != nil {
		s.writeSearch(page)
	}
	_ = page.Flush() // into memory
	_, err := io.WriteString(w, text.String())
	return err
}

func (s *Sheet) writeSetting(w io.Writer) {
	c := s.scenario
	f := c.Fronthaul
	fmt.Fprintf(w, "Each RRH: antennas %d, chains %d, streams up to %d. A slot of %s: %s.\n",
		c.Array.Antennas, c.Array.Chains, c.Streams(), units.FormatDuration(c.Timing.Slot), s.slotContents())
	format := map[fronthaul.Format]string{fronthaul.Native: "Native format", fronthaul.ORAN: "O-RAN framing"}[f.Format]
	if s.ORAN != nil {
		s.ORAN.writeSetting(w, s.NR)
		format = s.ORAN.name()
	} else if s.NR != nil {
		s.NR.writeSetting(w)
	}
	carrier := map[fronthaul.Transport]string{
		fronthaul.UDP: "UDP and IPv4", fronthaul.UDP6: "UDP and IPv6", fronthaul.Ethernet: "raw Ethernet",
	}[f.Transport]
	if f.VLAN != 0 {
		carrier += " with a VLAN tag"
	}
	counts := map[fronthaul.Counts]string{
		fronthaul.CountLine: "every bit on the line", fronthaul.CountECPRI: "eCPRI messages",
		fronthaul.CountSamples: "samples alone",
	}[s.Counts]
	fmt.Fprintf(w, "%s over %s, MTU %d. The capacity counts %s.\n", format, carrier, f.MTU, counts)
}

func (s *Sheet) slotContents() string {
	if s.NR != nil {
		return s.NR.slotContents()
	}
	layout := s.scenario.Layout()
	return fmt.Sprintf("%d pilot, %d data and %d sounding symbols", layout.Pilots, layout.Data, layout.Sounding)
}

func (s *Sheet) writeLink(w io.Writer, l Link, direction string) {
	labels := useLabels
	if s.ORAN != nil {
		labels = s.ORAN.labels()
	} else if s.NR != nil {
		labels = s.NR.labels()
	}
	capacity := units.FormatRate(l.Capacity)
	verdict := "fits"
	if l.Scripted {
		capacity = "the script's lowest, " + capacity
	}
	switch {
	case !l.Fits:
		verdict = "DOES NOT FIT, and needs " + units.FormatRate(l.Least)
	case l.StreamBits > 0 && s.ORAN != nil && s.ORAN.StreamCost > 0:
		verdict = fmt.Sprintf("fits, with stream widths that add up to %d, less %s for each stream after the first",
			l.StreamBits, units.FormatNumber(s.ORAN.StreamCost))
	case l.StreamBits > 0:
		verdict = fmt.Sprintf("fits, with stream widths that add up to %d", l.StreamBits)
	}
	fmt.Fprintf(w, "\n%s of RRH %s at %s: %s\n", direction, ranges(l.RRHs), capacity, verdict)

	row := func(name string, bits fronthaul.Bits) {
		fmt.Fprintf(w, "  %s\t%9d\t%6.1f %%\t%7.1f us\n", name, bits,
			100*float64(bits)/float64(max(l.Room, 1)), 1e6*float64(bits)/float64(l.Capacity))
	}
	fmt.Fprintf(w, "  worst-case slot\t%9s\t%8s\t%10s\n", "bits", "capacity", "link time")
	for _, share := range l.Uses {
		if label := labels[share.Use]; share.Counted {
			row(label, share.Bits)
		} else {
			fmt.Fprintf(w, "  %s\t%9d\t%8s\t%10s\n", label, share.Bits, "free", "-")
		}
	}
	row(fmt.Sprintf("total, in %d packets", l.Packets), l.Counted)
	if l.Counted <= l.Room {
		row("spare", l.Room-l.Counted)
	}
}

func (s *Sheet) writeUplinkNotes(w io.Writer, l Link) {
	deadline := s.scenario.Cutoff()
	limit := "the deadline"
	if deadline != s.scenario.Timing.Deadline {
		limit = "the receive window"
	}
	crossing := l.arrival()
	fmt.Fprintf(w, "  With the delay of %s, a slot takes %d us to arrive, ",
		units.FormatDuration(l.Delay.Duration()), crossing.Microseconds())
	if crossing < deadline {
		fmt.Fprintf(w, "which leaves %d us of %s for processing.\n",
			deadline.Microseconds()-crossing.Microseconds(), limit)
	} else {
		fmt.Fprintf(w, "and so MISSES %s of %s.\n", limit, units.FormatDuration(deadline))
	}
	switch c := s.scenario; {
	case c.Control.Scheme.FixedWidth():
		fmt.Fprintf(w, "  The %d streams of %d bits need %s, and more capacity only shortens the link time.\n",
			c.Streams(), c.StreamWidth(), units.FormatRate(l.Least))
	case l.Next != 0 && c.HasOneWidth():
		fmt.Fprintf(w, "  One more stream of %d bits needs %s, and one alone %s.\n",
			c.StreamWidth(), units.FormatRate(l.Next), units.FormatRate(l.Least))
	case l.Next != 0:
		fmt.Fprintf(w, "  One more bit needs %s, and the narrowest stream alone %s.\n",
			units.FormatRate(l.Next), units.FormatRate(l.Least))
	default:
		fmt.Fprintln(w, "  Every stream is at its widest, so more capacity only shortens the link time.")
	}
}

func (s *Sheet) writeAlternatives(w io.Writer) {
	first := s.Uplinks[0]
	fmt.Fprintf(w, "\nOne uplink without THCF, beside the %s of RRH 0\n", units.FormatRate(first.Capacity))
	labels := map[string]string{
		rawAntennas: "raw IQ of every antenna", bfpAntennas: "BFP of every antenna", bfpChains: "BFP of every chain",
	}
	for _, a := range s.Alternatives {
		fmt.Fprintf(w, "  %d-bit %s\t%9.1f Mbps\t%6.1f x\n", a.Width, labels[a.Name],
			float64(a.Capacity)/float64(fronthaul.Mbps), float64(a.Capacity)/float64(first.Capacity))
	}
}

// ranges writes rising numbers as in "0-3, 7".
func ranges(numbers []int) string {
	var parts []string
	for i := 0; i < len(numbers); i++ {
		first := i
		part := strconv.Itoa(numbers[i])
		for i+1 < len(numbers) && numbers[i+1] == numbers[i]+1 {
			i++
		}
		if i > first {
			part += "-" + strconv.Itoa(numbers[i])
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}

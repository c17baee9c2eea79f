package inspect

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"cranemu/fronthaul"
)

var reasonTexts = map[Reason]string{
	skipLinkType: "a link type other than Ethernet, Linux cooked, loopback or raw IP",
	skipProtocol: "neither Ethertype 0xAEFE nor UDP",
	skipUDP:      "UDP not taken for eCPRI; --port says which ports carry it",
	skipFragment: "IP fragments, which are not reassembled; is the MTU too small?",
	skipHeaders:  "headers that are malformed, or cut by the snap length",
	skipRevision: "an eCPRI revision other than 1",
	skipSize:     "an eCPRI size larger than the packet",
	skipLinks:    fmt.Sprintf("links past the limit of %d", maxLinks),
}

var countsTexts = map[fronthaul.Counts]string{
	fronthaul.CountLine:    "every bit on an Ethernet line",
	fronthaul.CountECPRI:   "whole eCPRI messages",
	fronthaul.CountSamples: "IQ samples alone",
}

// WriteText writes the report for people.
func (r *Report) WriteText(out io.Writer) error {
	w := bufio.NewWriter(out)
	fmt.Fprintf(w, "%s over %s: %s with %s and %s of payload\n", plural(r.Frames, "frame"), timeText(r.DurationUS),
		plural(r.Packets, "eCPRI packet"), plural(r.Messages, "message"), plural(r.PayloadBytes, "byte"))
	if len(r.Links) > 0 {
		fmt.Fprintf(w, "Rates are per slot of %s, and count %s.\n", timeText(r.SlotUS), countsTexts[r.Counts])
	}
	flows := r.Flows
	for i := range r.Links {
		n := 0
		for n < len(flows) && flows[n].Link == i {
			n++
		}
		r.writeLink(w, &r.Links[i])
		writeFlows(w, flows[:n])
		flows = flows[n:]
	}
	if notes := r.notes(); len(notes) > 0 {
		fmt.Fprintf(w, "\n%s\n", strings.Join(notes, "\n"))
	}
	return w.Flush()
}

func (r *Report) writeLink(w io.Writer, l *Link) {
	title := l.Source + " -> " + l.Destination
	if l.Direction != "unknown" {
		title += ", " + l.Direction
	}
	if l.VLANTags > 0 {
		title += ", VLAN " + list(l.VLANs)
	}
	if l.VLANTags > 1 {
		title += fmt.Sprintf(" (%d tags)", l.VLANTags)
	}
	fmt.Fprintf(w, "\n%s\n", title)

	if rate := l.Rate; rate == nil {
		fmt.Fprintln(w, "  rate      unknown")
	} else {
		fmt.Fprintf(w, "  rate      mean %s over %s, peak %s at %s\n",
			rateText(rate.MeanBPS), plural(rate.Slots, "slot"), rateText(rate.PeakBPS), timeText(rate.PeakAtUS))
		if capacity := float64(r.CapacityBPS); capacity > 0 {
			verdict := "fits"
			if *rate.SlotsOver > 0 {
				verdict = "OVER in " + plural(*rate.SlotsOver, "slot")
			} else if rate.PeakBPS > capacity {
				verdict = "fits, to within one packet a slot"
			}
			fmt.Fprintf(w, "  capacity  mean %.1f %% and peak %.1f %% of %s: %s\n",
				100*rate.MeanBPS/capacity, 100*rate.PeakBPS/capacity, rateText(capacity), verdict)
		}
	}

	fmt.Fprintf(w, "  overhead  %.1f %% of the line is outside eCPRI", 100*l.FramingOverhead)
	if l.Overhead != nil && *l.SampleBits > 0 {
		fmt.Fprintf(w, ", and %.1f %% is not samples", 100**l.Overhead)
	}
	fmt.Fprint(w, "\n\n")
}

func writeFlows(w io.Writer, flows []Flow) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "  type\tid\tmessages\tbytes\tsequence\tIQ width")
	for _, f := range flows {
		id := "-"
		if f.ID != nil {
			id = fmt.Sprintf("%#04x", *f.ID)
		}
		fmt.Fprintf(table, "  %d %v\t%s\t%d\t%d\t%s\t%s\n",
			f.Type, f.Type, id, f.Messages, f.PayloadBytes, f.Sequence.text(), f.iqText())
	}
	_ = table.Flush() // w keeps the error.
}

func (s *Sequence) text() string {
	if s == nil {
		return "-"
	}
	faults := counted(
		tally{s.Missing, "%d missing"}, tally{s.Reordered, "%d reordered"},
		tally{s.Duplicates, "%d duplicated"}, tally{s.Restarts, "%d restarted"})
	if len(faults) == 0 {
		return "unbroken"
	}
	return strings.Join(faults, ", ")
}

func (f *Flow) iqText() string {
	switch {
	case f.IQLayout != "" && f.IQNote != "":
		return widthText(f.IQWidths, f.IQLayout) + "; " + f.IQNote
	case f.IQLayout != "":
		return widthText(f.IQWidths, f.IQLayout)
	case f.IQNote != "":
		return "cannot tell: " + f.IQNote
	}
	return "-"
}

func (r *Report) notes() (notes []string) {
	for _, reason := range slices.Sorted(maps.Keys(r.Skipped)) {
		notes = append(notes, fmt.Sprintf("Skipped %s: %s", plural(r.Skipped[reason], "frame"), reasonTexts[reason]))
	}
	notes = append(notes, counted(
		tally{r.Snapped, "Packets cut by the snap length, and counted at their full size: %d"},
		tally{r.Untimed, "Packets with no timestamp, and left out of the rates: %d"},
		tally{r.BrokenChains, "Packets that promise a concatenated message which cannot be read: %d"},
		tally{r.Unlisted, "Messages of flows past the limit of " + fmt.Sprint(maxFlows) + ": %d"},
		tally{r.TimeStepsBack, "Steps back in time, which can hide a peak if they are long (sort with reordercap): %d"},
	)...)
	if len(r.Links) > 0 && r.Untimed == 0 && r.DurationUS < r.SlotUS {
		notes = append(notes, "The capture is shorter than a slot, so its rates read low. Try a shorter --slot.")
	}
	if r.CutOff {
		notes = append(notes, "The file is cut off. Every whole frame was read.")
	}
	if r.Damage != "" {
		notes = append(notes, "This covers only the start of the file, which is "+r.Damage)
	}
	return notes
}

type tally struct {
	count  int64
	format string
}

// counted formats the tallies that are not zero.
func counted(tallies ...tally) (texts []string) {
	for _, t := range tallies {
		if t.count != 0 {
			texts = append(texts, fmt.Sprintf(t.format, t.count))
		}
	}
	return texts
}

func widthText(widths []int, layout string) string { return list(widths) + " (" + layout + ")" }

func list[T int | uint16](values []T) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(values), "[]"), " ", ", ")
}

func plural[T int | int64](n T, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func rateText(bps float64) string {
	if bps >= 1e9 {
		return fmt.Sprintf("%.3f Gbps", bps/1e9)
	}
	return fmt.Sprintf("%.3f Mbps", bps/1e6)
}

func timeText(us float64) string {
	unit, name := time.Millisecond, " ms"
	if us >= 1e6 {
		unit, name = time.Second, " s"
	}
	return strings.TrimSuffix(strings.TrimRight(fmt.Sprintf("%.6f", us/microseconds(unit)), "0"), ".") + name
}

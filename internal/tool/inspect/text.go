package inspect

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"cranemu/fronthaul"
	"cranemu/internal/sys/units"
)

var countsTexts = map[fronthaul.Counts]string{
	fronthaul.CountLine:    "every bit on an Ethernet line",
	fronthaul.CountECPRI:   "whole eCPRI messages",
	fronthaul.CountSamples: "IQ samples alone",
}

// WriteText writes the report for people.
func (r *Report) WriteText(out io.Writer) error {
	w := bufio.NewWriter(out)
	fmt.Fprintf(w, "%s over %s: %s with %s and %s of payload\n", units.FormatCount(r.Frames, "frame"), timeText(r.DurationUS),
		units.FormatCount(r.Packets, "eCPRI packet"), units.FormatCount(r.Messages, "message"), units.FormatCount(r.PayloadBytes, "byte"))
	if len(r.Links) > 0 {
		fmt.Fprintf(w, "Rates are per slot of %s, and count %s.\n", timeText(r.SlotUS), countsTexts[r.Counts])
	}
	flows, windows := r.Flows, r.Windows
	for i := range r.Links {
		n := 0
		for n < len(flows) && flows[n].Link == i {
			n++
		}
		r.writeLink(w, &r.Links[i])
		writeFlows(w, flows[:n])
		flows = flows[n:]
		n = 0
		for n < len(windows) && windows[n].Link == i {
			n++
		}
		writeWindows(w, windows[:n])
		windows = windows[n:]
	}
	for name, total := range r.totals() {
		if total.Links > 1 {
			fmt.Fprintf(w, "\nA%s, on %s\n", name[1:], units.FormatCount(total.Links, "link"))
			r.writeLoad(w, &total.Load, r.PerAddress)
		}
	}
	r.Exchange.write(w)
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
	if slices.ContainsFunc(r.Links, func(other Link) bool { return other.Interface != l.Interface }) {
		title += fmt.Sprint(", interface ", l.Interface)
	}
	title += strings.Join(counted(tally{int64(l.Device), ", device %d"}, tally{int64(l.Mirror), ", mirror %#x"}), "")
	fmt.Fprintf(w, "\n%s\n", title)

	r.writeLoad(w, &l.Load, true)
	if l.SkippedFrames > 0 {
		fmt.Fprintf(w, "  skipped   %s, counted in the rate\n", units.FormatCount(l.SkippedFrames, "frame"))
		return
	}
	fmt.Fprintf(w, "  overhead  %.1f %% of the line is outside eCPRI", 100*l.FramingOverhead)
	if l.Overhead != nil && *l.SampleBits > 0 {
		fmt.Fprintf(w, ", and %.1f %% is not samples", 100**l.Overhead)
	}
	fmt.Fprintln(w)
}

func (r *Report) writeLoad(w io.Writer, l *Load, checked bool) {
	rate, capacity := l.Rate, float64(r.CapacityBPS)
	if rate == nil {
		fmt.Fprintln(w, "  rate      unknown")
		return
	}
	fmt.Fprintf(w, "  rate      mean %s over %s, peak %s at %s\n",
		rateText(rate.MeanBPS), units.FormatCount(rate.Slots, "slot"), rateText(rate.PeakBPS), timeText(rate.PeakAtUS))
	var verdict string
	switch {
	case capacity == 0:
		return
	case !checked:
		verdict = "--per-address would check this"
	case l.Verdict == Over:
		verdict = "OVER in " + units.FormatCount(*rate.SlotsOver, "slot")
	case l.Verdict == Unknown:
		verdict = "cannot tell: " + l.Reason
	case rate.PeakBPS > capacity:
		verdict = "fits, with a backlog of at most one packet"
	default:
		verdict = "fits"
	}
	fmt.Fprintf(w, "  capacity  mean %.1f %% and peak %.1f %% of %s: %s\n",
		100*rate.MeanBPS/capacity, 100*rate.PeakBPS/capacity, rateText(capacity), verdict)
}

// newTable begins a table after an empty line. w keeps any error of its Flush.
func newTable(w io.Writer, heads string) *tabwriter.Writer {
	fmt.Fprintln(w)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, heads)
	return table
}

func writeFlows(w io.Writer, flows []Flow) {
	if len(flows) == 0 {
		return
	}
	severalVLANs := slices.ContainsFunc(flows, func(f Flow) bool { return !slices.Equal(f.VLANs, flows[0].VLANs) })
	table := newTable(w, "  type\tid\tmessages\tbytes\tsequence\tIQ width")
	for _, f := range flows {
		id := "-"
		if f.ID != nil {
			id = fmt.Sprintf("%#04x", *f.ID)
		}
		if severalVLANs {
			id += vlanText(f.VLANs)
		}
		fmt.Fprintf(table, "  %d %v\t%s\t%d\t%d\t%s\t%s\n",
			f.Type, f.Type, id, f.Messages, f.PayloadBytes, f.sequenceText(), f.iqText())
	}
	_ = table.Flush()
}

func vlanText(ids []uint16) string {
	if len(ids) == 0 {
		return ""
	}
	return " on VLAN " + list(ids)
}

func (f *Flow) sequenceText() string {
	s := f.Sequence
	switch {
	case f.ID == nil:
		return "-"
	case s == nil:
		return "unknown"
	case f.SharedCounter:
		return "one counter for all ids"
	}
	faults := counted(
		tally{s.Missing, "%d missing"}, tally{s.LongGaps, "maybe more in %d of the gaps"}, tally{s.Reordered, "%d reordered"},
		tally{s.Duplicates, "%d duplicated"}, tally{s.Restarts, "%d restarted"}, tally{s.Stuck, "the counter stands still in %d"})
	if len(faults) == 0 {
		return "unbroken"
	}
	return strings.Join(faults, ", ")
}

func (f *Flow) iqText() string {
	var parts, methods []string
	for _, m := range f.IQMethods {
		methods = append(methods, m.Name)
	}
	between := " or "
	if f.IQLayout == dynamicLayout {
		between = ", "
	}
	switch {
	case f.IQLayout != "":
		layout, _, _ := strings.Cut(f.IQLayout, " ")
		parts = append(parts, fmt.Sprintf("%s (%s: %s)", list(f.IQWidths), layout, strings.Join(methods, between)))
	case len(f.IQWidths) > 0:
		parts = append(parts, list(f.IQWidths))
	case f.IQNote != "":
		return "cannot tell: " + f.IQNote
	default:
		return "-"
	}
	if f.IQNote != "" {
		parts = append(parts, f.IQNote)
	}
	return strings.Join(parts, "; ")
}

func list[T int | uint16](values []T) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(values), "[]"), " ", ", ")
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

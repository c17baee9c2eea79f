package report

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"cranemu/internal/sys/units"
)

// Summary writes what a radio engineer asks first: were the slots on time, did the bits fit,
// and what did the users get.
func (r *Report) Summary(w io.Writer) error {
	var text strings.Builder
	r.writeHeading(&text)
	r.writeSlots(&text)
	r.writeLinks(&text)
	r.writeUsers(&text)
	r.writeHost(&text)
	_, err := io.WriteString(w, text.String())
	return err
}

func (r *Report) writeHeading(w io.Writer) {
	if r.Name != "" {
		fmt.Fprintf(w, "%q\n", r.Name)
	}
	fmt.Fprintf(w, "%s (%s antennas, %s chains), %s, %s clock: %s of %s in %.1f s\n",
		plural(int64(len(r.Links)), "RRH"), r.Settings["rrh.antennas"], r.Settings["rrh.chains"],
		plural(int64(len(r.Users)), "user"), r.Clock, plural(r.Slots.Total, "slot"),
		units.FormatDuration(r.SlotUS.Duration()), r.WallSeconds)
	if r.Interrupted {
		fmt.Fprintln(w, "The run was interrupted. This is what ran.")
	}
}

func plural(count int64, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

func (r *Report) writeSlots(w io.Writer) {
	s := r.Slots
	fmt.Fprintf(w, "\nSlots     %.2f %% on time (deadline %s): %d on time, %d late, %d partial, %d lost\n",
		s.OnTimePercent(), units.FormatDuration(r.DeadlineUS.Duration()), s.OnTime, s.Late, s.Partial, s.Lost)
	if s.Lost < s.Total {
		fmt.Fprintf(w, "Latency   p50 %.0f us, p99 %.0f us, p99.9 %.0f us, max %.0f us\n", r.Latency.P50, r.Latency.P99, r.Latency.P999, r.Latency.Max)
		var stages []string
		for _, stage := range r.Stages {
			stages = append(stages, fmt.Sprintf("%s %.0f", strings.ReplaceAll(stage.Name, "_", " "), stage.Time.Mean))
		}
		fmt.Fprintf(w, "Mean, us  %s\n", strings.Join(stages, ", "))
	}
	if s.OnTime < s.Total {
		m := r.Misses
		fmt.Fprintf(w, "Misses    %s\n          %s\n", Counts(map[string]int64{
			"host stall": m.Host, "compute": m.Compute, "link": m.Link, "device": m.Device, "peer": m.Peer}), r.Advice())
	}
}

// Counts lists what is not zero, the largest first.
func Counts(named map[string]int64) string {
	names := slices.Sorted(maps.Keys(named))
	slices.SortStableFunc(names, func(a, b string) int { return int(named[b] - named[a]) })
	var parts []string
	for _, name := range names {
		if named[name] != 0 {
			parts = append(parts, fmt.Sprintf("%s %d", strings.ReplaceAll(name, "_", " "), named[name]))
		}
	}
	if len(parts) == 0 {
		return "none"
	}
	return strings.Join(parts, ", ")
}

func table(w io.Writer, header string, rows func(w io.Writer)) {
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(columns, "\n%s\n", header)
	rows(columns)
	_ = columns.Flush() // onto a strings.Builder
}

// PeakLoad returns the fullest slot as a share of what the capacity carries in a slot.
func (r *Report) PeakLoad(d Direction) float64 {
	return float64(d.PeakSlotBits) / float64(max(d.Capacity.Carries(r.SlotUS.Duration()), 1))
}

func (r *Report) writeLinks(w io.Writer) {
	table(w, "Uplink\tcapacity\tfullest slot ("+r.Settings["fronthaul.counts"]+" bits)\tstream bits\tarrivals, us\tdropped packets", func(w io.Writer) {
		for n, link := range r.Links {
			arrivals := "-"
			if a := link.Window.Arrivals; a != nil {
				arrivals = fmt.Sprintf("%.0f to %.0f", a.Min, a.Max)
			}
			fmt.Fprintf(w, "RRH %d\t%s\t%d of %d (%.1f %%)\t%.1f\t%s\t%s\n", n, units.FormatRate(link.Capacity), link.PeakSlotBits,
				link.Capacity.Carries(r.SlotUS.Duration()), 100*r.PeakLoad(link.Direction), link.StreamBits, arrivals, Counts(link.Dropped))
		}
	})
	var narrowed, shed, samples int64
	for n, link := range r.Links {
		narrowed, shed, samples = narrowed+link.NarrowedSlots, shed+int64(link.ShedBits), samples+int64(link.SampleBits)
		if notes := link.notes(); len(notes) > 0 {
			fmt.Fprintf(w, "RRH %d: %s\n", n, strings.Join(notes, "; "))
		}
	}
	if narrowed > 0 {
		fmt.Fprintf(w, "To catch up or to fit, RRHs narrowed their streams %s, by %.2f %% of all sample bits.\n",
			plural(narrowed, "time"), 100*float64(shed)/float64(shed+samples))
	}
	if r.Capture != nil && r.Capture.Missed > 0 {
		fmt.Fprintf(w, "The capture lacks %s: the disk or the host was too slow.\n", plural(r.Capture.Missed, "packet"))
	}
}

// notes lists what is out of the ordinary on a link.
func (l Link) notes() (notes []string) {
	if l.Window.Duplicate+l.Window.Reordered > 0 {
		notes = append(notes, "uplink "+Counts(map[string]int64{"duplicates": l.Window.Duplicate, "reordered": l.Window.Reordered}))
	}
	if dropped := Counts(l.Downlink.Dropped); dropped != "none" {
		notes = append(notes, "downlink dropped: "+dropped)
	}
	if c := l.Clock; c != nil && (c.Corrected || max(c.Offset, -c.Offset) > c.Uncertainty+50) {
		note := fmt.Sprintf("clock offset %+.0f us (within %.0f us), corrected", c.Offset, c.Uncertainty)
		if !c.Corrected {
			note = strings.Replace(note, "corrected", `not corrected: check PTP, or set timing.sync = "estimate"`, 1)
		}
		if notes = append(notes, note); l.Delay != nil {
			notes = append(notes, fmt.Sprintf("one-way delay %.0f us", l.Delay.Mean))
		}
	}
	if l.Joins > 1 {
		notes = append(notes, "rejoined "+plural(int64(l.Joins-1), "time"))
	}
	return append(notes, l.Device.notes()...)
}

func optional(format string, v *float64) string {
	if v == nil {
		return "-"
	}
	return fmt.Sprintf(format, *v)
}

func (r *Report) writeUsers(w io.Writer) {
	table(w, "User\tbit/s/Hz\tmodel\tSINR\tEVM\tBER ("+r.Settings["air.modulation"]+")", func(w io.Writer) {
		for k, user := range r.Users {
			fmt.Fprintf(w, "%d\t%.2f\t%.2f\t%s\t%s\t%s\n", k, r.Rates.Measured[k], r.Rates.Model[k],
				optional("%.1f dB", user.SINR), optional("%.2f %%", user.EVM), optional("%.1e", user.BER))
		}
		fmt.Fprintf(w, "Sum\t%.2f\t%.2f\tafter %s of warm-up\n", r.Rates.MeasuredSum, r.Rates.ModelSum, plural(r.Warmup, "slot"))
	})
}

// Cores returns the processor time of all nodes over the wall time.
func (r *Report) Cores() (cores float64) {
	for _, node := range r.Nodes {
		cores += node.Cores
	}
	return cores
}

func (r *Report) writeHost(w io.Writer) {
	if len(r.Nodes) == 0 {
		return
	}
	var memory int64
	for _, node := range r.Nodes {
		memory = max(memory, node.PeakMemory)
	}
	fmt.Fprintf(w, "\nHost      %.2f cores over %d processes, at most %.0f MB in one, %s kernels\n",
		r.Cores(), len(r.Nodes), float64(memory)/1e6, r.Nodes[0].Kernels)
	if r.Clock == RealClock {
		fmt.Fprintf(w, "Real time %s\n", r.Grants())
	}
}

// Grants says which real-time settings the nodes got.
func (r *Report) Grants() string {
	var parts []string
	for _, setting := range []struct {
		name     string
		optional bool
		has      func(Node) bool
	}{
		{"FIFO priority", false, func(n Node) bool { return n.RealTime.FIFO }},
		{"FIFO given up under overload", true, func(n Node) bool { return n.RealTime.Demoted }},
		{"short time slice", true, func(n Node) bool { return n.RealTime.ShortSlice }},
		{"locked memory", false, func(n Node) bool { return n.RealTime.LockedMemory }},
		{"exact timers", false, func(n Node) bool { return n.RealTime.ExactTimers }},
		{"pinned", false, func(n Node) bool { return len(n.RealTime.CPUs) > 0 }},
	} {
		count := 0
		for _, node := range r.Nodes {
			if setting.has(node) {
				count++
			}
		}
		switch {
		case count == len(r.Nodes):
			parts = append(parts, setting.name+": yes")
		case count > 0:
			parts = append(parts, fmt.Sprintf("%s: %d of %d", setting.name, count, len(r.Nodes)))
		case !setting.optional:
			parts = append(parts, setting.name+": no")
		}
	}
	return strings.Join(parts, ", ")
}

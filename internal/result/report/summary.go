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
		fmt.Fprintf(w, "%q: ", r.Name)
	}
	if carrier := r.Carrier(); carrier != "" {
		fmt.Fprintf(w, "%s, %s, ", carrier, r.Settings["control.scheme"])
	}
	fmt.Fprintf(w, "%s (%s, %s), %s, %s: %s of %s in %.1f s\n",
		units.FormatCount(int64(len(r.Links)), "RRH"), r.settingOf("rrh.antennas", "antenna"), r.settingOf("rrh.chains", "chain"),
		units.FormatCount(int64(len(r.Users)), "user"), r.ClockText(), units.FormatCount(r.Slots.Total, "slot"),
		units.FormatDuration(r.SlotUS.Duration()), r.WallSeconds)
	if r.Interrupted {
		fmt.Fprintln(w, "The run was interrupted. The figures cover the slots that ran.")
	}
}

// settingOf writes a setting that is a count, with its noun.
func (r *Report) settingOf(key, noun string) string {
	if r.Settings[key] == "1" {
		return "1 " + noun
	}
	return r.Settings[key] + " " + noun + "s"
}

func (r *Report) writeSlots(w io.Writer) {
	s := r.Slots
	fmt.Fprintf(w, "\nSlots     %.2f %% on time (deadline %s): %d on time, %d late, %d partial, %d lost\n",
		s.OnTimePercent(), units.FormatDuration(r.DeadlineUS.Duration()), s.OnTime, s.Late, s.Partial, s.Lost)
	if s.Degraded > 0 {
		fmt.Fprintf(w, "Degraded  %.2f %%. %s\n", s.DegradedPercent(), s.Degradation())
	}
	if s.Lost < s.Total {
		r.writeLatency(w)
	}
	if s.OnTime < s.Total {
		fmt.Fprintf(w, "Misses    %s\n          %s\n", Counts(r.Misses.ByCause()), r.Advice())
	}
}

func (p Percentiles) text() string {
	return fmt.Sprintf("p50 %.0f us, p99 %.0f us, p99.9 %.0f us, max %.0f us", p.P50, p.P99, p.P999, p.Max)
}

func (r *Report) writeLatency(w io.Writer) {
	fmt.Fprintf(w, "Latency   %s", r.Latency.text())
	if r.Slots.Lost > 0 {
		fmt.Fprintf(w, ", without the %s", units.FormatCount(r.Slots.Lost, "lost slot"))
	}
	fmt.Fprintln(w)
	if air := r.AirLatency; air != nil && air.Slots > 0 {
		fmt.Fprintf(w, "From air  %s, and the radio's least delay\n", air.Time.text())
	}
	if effect := r.ScaleEffect(); effect != "" {
		fmt.Fprintf(w, "          %s\n", effect)
	}
	var stages []string
	for _, stage := range r.Stages {
		stages = append(stages, fmt.Sprintf("%s %.0f", strings.ReplaceAll(stage.Name, "_", " "), stage.Time.Mean))
	}
	fmt.Fprintf(w, "Mean, us  %s\n", strings.Join(stages, ", "))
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

func writeTable(w io.Writer, rows [][]string) {
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(columns)
	for _, row := range rows {
		fmt.Fprintln(columns, strings.Join(row, "\t"))
	}
	_ = columns.Flush() // onto a strings.Builder
}

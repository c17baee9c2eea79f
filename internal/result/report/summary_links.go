package report

import (
	"fmt"
	"io"
	"strings"

	"cranemu/internal/sys/units"
)

// StreamBitsSent returns what the RRH sent. An older report has only what the plans gave.
func (l Link) StreamBitsSent() float64 {
	if l.SentStreamBits == nil {
		return l.StreamBits
	}
	return *l.SentStreamBits
}

func (r *Report) writeLinks(w io.Writer) {
	peakHeader := "peak slot (" + r.Settings["fronthaul.counts"] + " bits)"
	rows := [][]string{{"Uplink", "capacity", peakHeader, "stream bits sent", "arrivals, us", "dropped packets"}}
	for n, link := range r.Links {
		arrivals := "-"
		if a := link.Window.Arrivals; a != nil {
			arrivals = fmt.Sprintf("%.0f to %.0f", a.Min, a.Max)
		}
		peak := fmt.Sprintf("%d of %d (%.1f %%)",
			link.PeakSlotBits, link.Capacity.Carries(r.SlotUS.Duration()), 100*r.PeakLoad(link.Direction))
		rows = append(rows, []string{
			fmt.Sprint("RRH ", n), units.FormatRate(link.Capacity), peak,
			fmt.Sprintf("%.1f", link.StreamBitsSent()), arrivals, Counts(link.Dropped),
		})
	}
	writeTable(w, rows)
	r.writeExchange(w)
	for n, link := range r.Links {
		if notes := link.notes(); len(notes) > 0 {
			fmt.Fprintf(w, "RRH %d: %s\n", n, strings.Join(notes, "; "))
		}
	}
	r.writeShedding(w)
	if r.Capture != nil && r.Capture.Missed > 0 {
		fmt.Fprintf(w, "The capture lacks %s: the disk or the host was too slow.\n", units.FormatCount(r.Capture.Missed, "packet"))
	}
}

func (r *Report) writeShedding(w io.Writer) {
	var times, shed, carried int64
	for _, link := range r.Links {
		times += link.NarrowedSlots
		shed += int64(link.ShedBits)
		carried += int64(link.SampleBits)
	}
	if times > 0 {
		fmt.Fprintf(w, "RRHs cut their IQ widths %s to clear a backlog or fit the link: %.2f %% of all sample bits.\n",
			units.FormatCount(times, "time"), 100*float64(shed)/float64(shed+carried))
	}
}

// notes lists what is out of the ordinary on a link.
func (l Link) notes() (notes []string) {
	if l.Window.Duplicate+l.Window.Reordered > 0 {
		faults := map[string]int64{"duplicates": l.Window.Duplicate, "reordered": l.Window.Reordered}
		notes = append(notes, "uplink "+Counts(faults))
	}
	if dropped := Counts(l.Downlink.Dropped); dropped != "none" {
		notes = append(notes, "downlink dropped: "+dropped)
	}
	notes = append(notes, l.Exchange.notes()...)
	notes = append(notes, l.clockNotes()...)
	if l.Joins > 1 {
		notes = append(notes, "rejoined "+units.FormatCount(int64(l.Joins-1), "time"))
	}
	return append(notes, l.Device.notes()...)
}

func (l Link) clockNotes() []string {
	const negligible Micros = 50
	c := l.Clock
	if c == nil || !c.Corrected && max(c.Offset, -c.Offset) <= c.Uncertainty+negligible {
		return nil
	}
	state := "corrected"
	if !c.Corrected {
		state = `not corrected: check PTP, or set timing.sync = "estimate"`
	}
	notes := []string{fmt.Sprintf("clock offset %+.0f us (within %.0f us), %s", c.Offset, c.Uncertainty, state)}
	if l.Delay != nil {
		notes = append(notes, fmt.Sprintf("one-way delay %.0f us", l.Delay.Mean))
	}
	return notes
}

package inspect

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"cranemu/internal/sys/units"
)

func writeWindows(w io.Writer, windows []Window) {
	if len(windows) == 0 {
		return
	}
	table := newTable(w, "  us after the label\tclock\tearliest\tmean\tlatest\twindow that would fit")
	for _, window := range windows {
		bounds := fmt.Sprintf("%s %.0f us wide", window.Name, window.WidthUS)
		if window.MinUS != nil {
			bounds = fmt.Sprintf("%s of %.0f to %.0f us", window.Name, *window.MinUS, *window.MaxUS)
		}
		clock := string(window.Clock)
		if window.Clock != ClockRelative {
			clock = "GPS (" + strings.ToUpper(clock) + ")"
		}
		fmt.Fprintf(table, "  %s at %d kHz\t%s\t%.1f\t%.1f\t%.1f\t%s\n",
			window.Kind, window.SpacingKHz, clock, window.EarliestUS, window.MeanUS, window.LatestUS, bounds)
	}
	_ = table.Flush()
}

func (e *Exchange) write(w io.Writer) {
	if len(e.Streams) == 0 {
		return
	}
	if !slices.ContainsFunc(e.Streams, func(s Stream) bool { return s.Requests > 0 }) {
		fmt.Fprintf(w, "\nThe capture has no uplink requests to match to its %s.\n", units.FormatCount(e.Unrequested, "uplink symbol"))
		return
	}
	fmt.Fprintf(w, "\nOf %s, %d were answered.\n", units.FormatCount(e.Requested, "requested uplink symbol"), e.Answered)
	table := newTable(w, "  radio\teAxC\trequests\trequested\tanswered\tunanswered\tunrequested")
	for _, s := range e.Streams {
		fmt.Fprintf(table, "  %s%s\t%s\t%d\t%d\t%s\t%s\t%s\n", s.Radio, vlanText(s.VLANs), s.name(), s.Requests, s.Requested,
			ofWhich(s.Answered, s.Partial, "in part"), ofWhich(s.Unanswered, s.AtEnd, "at the end"),
			ofWhich(s.Unrequested, s.AtStart, "at the start"))
	}
	_ = table.Flush()
}

func (s *Stream) name() string {
	name := fmt.Sprintf("%#04x", uint16(s.EAxC))
	if s.PRACH {
		name += " PRACH"
	}
	return name
}

func ofWhich(all, some int64, what string) string {
	if some == 0 {
		return fmt.Sprint(all)
	}
	return fmt.Sprintf("%d (%d %s)", all, some, what)
}

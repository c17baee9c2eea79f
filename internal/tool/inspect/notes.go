package inspect

import (
	"fmt"
	"maps"
	"slices"

	"cranemu/internal/format/traffic"
	"cranemu/internal/sys/units"
)

var reasonTexts = map[traffic.Reason]string{
	traffic.SkipLinkType: "a link type that is not read",
	traffic.SkipProtocol: "neither Ethertype 0xAEFE nor UDP",
	traffic.SkipUDP:      "UDP not taken for eCPRI; --port says which ports carry it",
	traffic.SkipFragment: "IP fragments whose datagram never became whole, or is not eCPRI",
	traffic.SkipHeaders:  "headers that are malformed, or cut by the snap length",
	traffic.SkipRevision: "an eCPRI revision other than 1",
	traffic.SkipSize:     "no eCPRI size matches the packet or datagram; is it another protocol?",
	traffic.SkipOpaque:   "encrypted, truncated by a mirror, or carried in a way that is not read",
	skipLinks:            fmt.Sprintf("links past the limit of %d", maxLinks),
}

func (r *Report) notes() (notes []string) {
	for _, reason := range slices.Sorted(maps.Keys(r.Skipped)) {
		notes = append(notes, fmt.Sprintf("Skipped %s: %s", units.FormatCount(r.Skipped[reason], "frame"), reasonTexts[reason]))
	}
	if w := r.WrongSizes; w != nil {
		notes = append(notes, fmt.Sprintf("The eCPRI size field is wrong in %s, read by the frame's length instead. "+
			"In frame %d it says %d bytes where there are %d.", units.FormatCount(w.Messages, "message"), w.FirstFrame, w.Stated, w.Found))
	}
	notes = append(notes, counted(
		tally{r.Dropped, "The capture itself dropped %d frames, by the file's own statistics. The link may not have lost them."},
		tally{r.Copies, "Frames that were seen twice, on more than one interface, and counted once: %d"},
		tally{r.DoubtfulCopies, "Of those, frames that may be real duplicates, as cooked v1 names no interface: %d"},
		tally{r.Joined, "IP fragments that were joined to a later one (is the MTU too small?): %d"},
		tally{r.Exchange.UnreadRequests, "Requests that are snapped or malformed, of which at most the first section counts: %d"},
		tally{r.Exchange.Unlisted, "Messages of uplink streams past the limit of " + fmt.Sprint(maxStreams) + ": %d"},
		tally{r.Snapped, "Packets cut by the snap length, and counted at their full size: %d"},
		tally{r.Untimed, "Packets with no timestamp, and left out of the rates: %d"},
		tally{r.BrokenChains, "Packets that promise a concatenated message which cannot be read: %d"},
		tally{r.Unlisted, "Messages of flows past the limit of " + fmt.Sprint(maxFlows) + ": %d"},
		tally{r.TimeStepsBack, "Steps back in time, which can hide a peak if they are long (sort with reordercap): %d"},
	)...)
	if slices.ContainsFunc(r.Flows, func(f Flow) bool { return f.Sequence != nil && f.Messages > 8 && 3*f.Sequence.Duplicates > f.Messages }) {
		notes = append(notes, "Many messages came twice on one interface, and count twice. If a mirror port doubled them, use editcap -d.")
	}
	if slices.ContainsFunc(r.Windows, func(w Window) bool { return w.Clock == ClockRelative }) {
		notes = append(notes, "A relative arrival counts from the earliest, as the capture's clock and the labels are not both on GPS time.")
	}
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

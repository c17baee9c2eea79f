package inspect

import (
	"fmt"
	"strings"

	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
)

// widthVotes infers a U-plane flow's layout from the sizes of its sections.
// Each message votes for every layout that fits it, so a few damaged ones do not decide.
type widthVotes [oran.Layouts]struct {
	votes      int64
	sampleBits fronthaul.Bits
	widths     uint32
}

// add returns the message's bits of samples under the likeliest layout so far that fits it.
func (w *widthVotes) add(payload span) (sampleBits fronthaul.Bits) {
	var most int64
	for layout := range oran.Layouts {
		content, fits := layout.Fit(payload.data, payload.size)
		if !fits {
			continue
		}
		tally := &w[layout]
		tally.votes++
		tally.sampleBits += fronthaul.Bits(content.SampleBits)
		tally.widths |= content.Widths
		if tally.votes > most {
			most = tally.votes
			sampleBits = fronthaul.Bits(content.SampleBits)
		}
	}
	return sampleBits
}

func (w *widthVotes) leaders() (leaders []oran.Layout, votes int64) {
	for layout := range oran.Layouts {
		if w[layout].votes > votes {
			leaders = nil
			votes = w[layout].votes
		}
		if w[layout].votes == votes {
			leaders = append(leaders, layout)
		}
	}
	return leaders, votes
}

// describe names a width only if one layout fits 9 messages in 10, and no other fits as many.
// It returns the flow's bits of samples, or 0 if it cannot tell.
func (w *widthVotes) describe(d *Flow) fronthaul.Bits {
	leaders, votes := w.leaders()
	if 10*votes < 9*d.Messages {
		d.IQNote = fmt.Sprintf("no width fits more than %d of the %d messages", votes, d.Messages)
		return 0
	}
	if len(leaders) > 1 {
		var names []string
		for _, layout := range leaders {
			names = append(names, w.name(layout))
		}
		d.IQNote = "the sizes fit " + strings.Join(names, " and ")
		return 0
	}

	layout := leaders[0]
	d.IQLayout = layoutKind(layout)
	d.IQWidths = w.widths(layout)
	if len(d.IQWidths) == 1 {
		d.IQWidth = &d.IQWidths[0]
	}
	if votes < d.Messages {
		d.IQNote = fmt.Sprintf("%d of the messages do not fit", d.Messages-votes)
	}
	return w[layout].sampleBits
}

func (w *widthVotes) widths(layout oran.Layout) (widths []int) {
	for width := range 32 {
		if w[layout].widths>>width&1 != 0 {
			widths = append(widths, width)
		}
	}
	return widths
}

func (w *widthVotes) name(layout oran.Layout) string {
	return widthText(w.widths(layout), layoutKind(layout))
}

func layoutKind(layout oran.Layout) string {
	switch {
	case layout == oran.Dynamic:
		return "udCompHdr"
	case layout.Compressed():
		return "static compressed"
	}
	return "static uncompressed"
}

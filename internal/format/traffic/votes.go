package traffic

import (
	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
)

// Votes infers an O-RAN U-plane flow's layout from the sizes of its sections.
// Each message votes for every layout that fits it, so a few damaged ones do not decide.
type Votes struct {
	tallies [oran.Layouts]Tally
}

// Tally is what the messages that fit one layout hold.
type Tally struct {
	Layout     oran.Layout
	Messages   int64
	SampleBits fronthaul.Bits
	// Widths has bit w set for each width w in use.
	Widths uint32
}

// Add returns the message's bits of samples under the likeliest layout so far that fits it, or 0 if none does.
func (v *Votes) Add(m *Message) (sampleBits fronthaul.Bits) {
	var most int64
	for layout := range oran.Layouts {
		content, fits := layout.Fit(m.Payload(), m.Size)
		if !fits {
			continue
		}
		tally := &v.tallies[layout]
		tally.Layout = layout
		tally.Messages++
		tally.SampleBits += fronthaul.Bits(content.SampleBits)
		tally.Widths |= content.Widths
		if tally.Messages > most {
			most = tally.Messages
			sampleBits = fronthaul.Bits(content.SampleBits)
		}
	}
	return sampleBits
}

// Leaders returns the layout that fits best, several if they tie, or none if no message fitted any.
func (v *Votes) Leaders() (leaders []Tally) {
	for _, tally := range v.tallies {
		switch {
		case tally.Messages == 0:
		case len(leaders) == 0 || tally.Messages > leaders[0].Messages:
			leaders = []Tally{tally}
		case tally.Messages == leaders[0].Messages:
			leaders = append(leaders, tally)
		}
	}
	return leaders
}

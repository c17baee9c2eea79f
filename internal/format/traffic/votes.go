package traffic

import (
	"bytes"
	"cmp"
	"slices"

	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
)

// Votes infers an O-RAN U-plane flow's layout from the sizes of its sections.
// Each message votes for every layout that fits it, so a few damaged ones do not decide.
type Votes struct {
	tallies []Tally
}

// Tally is what the messages that fit one layout hold.
type Tally struct {
	Layout     oran.Layout
	Messages   int64
	SampleBits fronthaul.Bits
	// Widths has bit w set for each width w in use, and Methods a bit for each method that a udCompHdr names.
	Widths  uint32
	Methods uint16
	// Exponents counts the messages whose udCompParam bytes suit BFP, and Scalers those whose bytes do not.
	Exponents, Scalers int64

	// odd counts the messages that a sender would hardly write so, and spared those with spare bytes.
	odd, spared int64
	// padded says that zeros followed a signal, up to a multiple of 4 bytes.
	padded bool
}

// Add returns the message's content under the likeliest layout so far that fits it, or nothing if none does.
func (v *Votes) Add(m *Message) (likeliest oran.Content) {
	var best Tally
	var exact bool
	for layout := range oran.Layouts {
		// Masks make sizes so free that other messages would fit by chance.
		if layout.Selective() && exact {
			break
		}
		content, fits := layout.Fit(m.Payload(), m.Size)
		if !fits {
			continue
		}
		exact = exact || content.Spare == 0
		tally := v.tallyOf(layout)
		tally.add(m, &content)
		if cmp.Or(tally.compare(&best), cmp.Compare(best.spared, tally.spared)) > 0 {
			best, likeliest = *tally, content
		}
	}
	return likeliest
}

func (v *Votes) tallyOf(layout oran.Layout) *Tally {
	i, found := slices.BinarySearchFunc(v.tallies, layout, func(t Tally, l oran.Layout) int { return cmp.Compare(t.Layout, l) })
	if !found {
		v.tallies = slices.Insert(v.tallies, i, Tally{Layout: layout})
	}
	return &v.tallies[i]
}

func (t *Tally) add(m *Message, content *oran.Content) {
	t.Messages++
	t.SampleBits += fronthaul.Bits(content.SampleBits)
	t.Widths |= content.Widths
	t.Methods |= content.Methods
	if content.Scalers {
		t.Scalers++
	} else if content.Exponents {
		t.Exponents++
	}
	odd := content.Reserved
	if content.Spare > 0 {
		t.spared++
		odd = odd || content.Scalers
		if m.Whole() {
			const signal = 4
			zeros := m.Size - len(bytes.TrimRight(m.Payload(), "\x00"))
			odd = odd || zeros < content.Spare
			t.padded = t.padded || m.Size%4 == 0 && zeros >= content.Spare && zeros < content.Spare+signal
		}
	}
	if odd {
		t.odd++
	}
}

// compare is positive if t is the likelier.
func (t *Tally) compare(other *Tally) int {
	return cmp.Or(cmp.Compare(t.Messages, other.Messages), cmp.Compare(other.odd, t.odd))
}

// Leaders returns the layout that fits best, several if they tie, or none if no message fitted any.
func (v *Votes) Leaders() (leaders []Tally) {
	for _, tally := range v.tallies {
		switch {
		case len(leaders) == 0 || tally.compare(&leaders[0]) > 0:
			leaders = []Tally{tally}
		case tally.compare(&leaders[0]) == 0:
			leaders = append(leaders, tally)
		}
	}
	// An exact fit beats spare bytes, unless they look like padding and no udCompHdr confirms it.
	exact := slices.IndexFunc(leaders, func(t Tally) bool { return t.spared == 0 })
	if exact < 0 {
		return leaders
	}
	confirmed := leaders[exact].Layout == oran.Dynamic
	return slices.DeleteFunc(leaders, func(t Tally) bool { return t.spared > 0 && (confirmed || !t.padded || t.odd > 0) })
}

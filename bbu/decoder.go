package bbu

import (
	"cranemu/bbu/internal/reassembly"
	"cranemu/bbu/internal/receiver"
	"cranemu/bbu/internal/score"
	"cranemu/bbu/internal/sent"
	"cranemu/internal/node"
)

// decoder takes a slot from packets to scores.
type decoder struct {
	settings []*sent.Settings
	input    *receiver.Input
	receiver receiver.Receiver
	scorer   score.Scorer
}

func newDecoder(cell *node.Cell, settings []*sent.Settings, r receiver.Receiver, scorer score.Scorer) *decoder {
	return &decoder{settings: settings, input: receiver.NewInput(cell), receiver: r, scorer: scorer}
}

// unpack fills the receiver's input with the streams at hand. It reports whether the BBU knew
// the settings of every part that came.
func (d *decoder) unpack(slot *reassembly.Slot) (allKnown bool) {
	allKnown = true
	d.input.Reset(slot.Number)
	for rrh := range slot.Parts {
		part := &slot.Parts[rrh]
		if !part.HasHeader {
			continue
		}
		source := &d.input.Sources[rrh]
		source.Used, source.Present = d.settings[rrh].Find(&part.Header.Status)
		if !source.Present {
			allKnown = false
			continue
		}
		source.CSI = &part.Header.CSI
		d.input.Streams += part.Unpack(d.input.FreeRows(), source.Widths)
	}
	return allKnown
}

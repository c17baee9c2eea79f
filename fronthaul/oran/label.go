package oran

import (
	"cranemu/timing"
)

// Label is a message's air time.
type Label struct{ frame, subframe, slot, symbol uint8 }

const (
	subframesPerFrame = 10
	symbolsPerSlot    = 14
	labelPeriod       = 256 * subframesPerFrame
)

// LabelOf labels a slot as one subframe, as at a subcarrier spacing of 15 kHz.
// Labels repeat every 2560 slots.
func LabelOf(s timing.Slot) Label {
	n := wrap(s)
	return Label{frame: uint8(n / subframesPerFrame), subframe: uint8(n % subframesPerFrame)}
}

// Near returns the slot with this label that is nearest to s.
func (l Label) Near(s timing.Slot) timing.Slot {
	n := timing.Slot(l.frame)*subframesPerFrame + timing.Slot(l.subframe)
	return s + wrap(n-s+labelPeriod/2) - labelPeriod/2
}

func wrap(s timing.Slot) timing.Slot { return (s%labelPeriod + labelPeriod) % labelPeriod }

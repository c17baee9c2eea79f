package oran

import (
	"fmt"
	"time"

	"cranemu/timing"
)

// Label is a message's air time. Labels repeat every 2.56 s.
type Label struct{ frame, subframe, slot, symbol uint8 }

const (
	subframesPerFrame = 10
	symbolsPerSlot    = 14
	labelSubframes    = 256 * subframesPerFrame
)

// Frame returns the system frame number, modulo 256.
func (l Label) Frame() int { return int(l.frame) }

// Subframe returns the subframe within the frame.
func (l Label) Subframe() int { return int(l.subframe) }

// Slot returns the slot within the subframe.
func (l Label) Slot() int { return int(l.slot) }

// Symbol returns the symbol within the slot.
func (l Label) Symbol() int { return int(l.symbol) }

func (l Label) String() string {
	return fmt.Sprintf("frame %d, subframe %d, slot %d, symbol %d", l.frame, l.subframe, l.slot, l.symbol)
}

// LabelOf labels a slot as one subframe, as at a subcarrier spacing of 15 kHz.
// Labels repeat every 2560 slots.
func LabelOf(s timing.Slot) Label { return Numerology(0).Label(s, 0) }

// Near returns the subframe with this label that is nearest to s. It undoes LabelOf.
func (l Label) Near(s timing.Slot) timing.Slot {
	l.slot = 0
	slot, _ := Numerology(0).Near(l, s)
	return slot
}

// Numerology is mu, from 0 to 4: the subcarrier spacing is 15 kHz x 2^mu. The cyclic prefix is the normal one.
// Slot 0 starts frame 0, at Instant 0.
type Numerology uint8

// Label returns the label of a slot's symbol.
func (mu Numerology) Label(s timing.Slot, symbol int) Label {
	n := mu.wrap(s)
	subframes := n >> mu
	return Label{
		frame:    uint8(subframes / subframesPerFrame),
		subframe: uint8(subframes % subframesPerFrame),
		slot:     uint8(n - subframes<<mu),
		symbol:   uint8(symbol),
	}
}

// Near returns the slot with label l that is nearest to s. It reports false if a subframe has no such slot.
func (mu Numerology) Near(l Label, s timing.Slot) (slot timing.Slot, ok bool) {
	n := (timing.Slot(l.frame)*subframesPerFrame+timing.Slot(l.subframe))<<mu + timing.Slot(l.slot)
	half := timing.Slot(labelSubframes/2) << mu
	return s + mu.wrap(n-s+half) - half, l.slot>>mu == 0
}

func (mu Numerology) wrap(s timing.Slot) timing.Slot {
	period := timing.Slot(labelSubframes) << mu
	return (s%period + period) % period
}

// Start returns when a symbol's cyclic prefix goes on the air (TS 38.211, 5.3.1). Symbol 14 is the next slot's first.
func (mu Numerology) Start(s timing.Slot, symbol int) timing.Instant {
	// In samples at 30.72 MHz. The first symbol of each half subframe is longer.
	const perHalf, perSymbol, longer = 15360, 2192, 16
	const half = timing.Grid(time.Millisecond / 2)
	n, symbols := int64(s)*symbolsPerSlot+int64(symbol), int64(symbolsPerSlot/2)<<mu
	within := (n%symbols + symbols) % symbols
	samples := within*perSymbol>>mu + min(within, 1)*longer
	return half.Start(timing.Slot((n-within)/symbols)) + timing.Instant(samples*int64(half)/perHalf)
}

// At returns the slot that is on the air at t.
func (mu Numerology) At(t timing.Instant) timing.Slot {
	s := timing.Grid(time.Millisecond >> mu).At(t)
	if mu.Start(s, 0) > t {
		s--
	}
	return s
}

// GPSEpoch returns when frame 0 went on the air, so that t.Sub(GPSEpoch(0, 0)) is the Instant of a time t in UTC.
// It counts the 18 leap seconds that hold since 2017.
// Alpha delays the frames in units of 1/1.2288 GHz, and beta in whole frames. Both are normally 0.
func GPSEpoch(alpha, beta int) time.Time {
	const unixSeconds = 315964800 - 18
	offset := time.Duration(alpha)*10000/12288 + time.Duration(beta)*10*time.Millisecond
	return time.Unix(unixSeconds, 0).Add(offset)
}

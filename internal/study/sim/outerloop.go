package sim

import "cranemu/internal/sys/units"

const (
	// adaptedBLER is the share of first transmissions that link adaptation lets fail.
	adaptedBLER = 0.1
	// grantLag is the slots from a measurement to the blocks whose MCS it sets: two to arrive and be
	// decoded, two of smoothing, and four by which a grant leads.
	grantLag = 8
	// The outer loop's offsets are tried from -12 to 4 dB, which is the range of the BBU's.
	leastOffset, offsetStep units.Decibels = -12, 0.25
	offsets                                = 65
)

// outcome is what some blocks came to.
type outcome struct {
	// delivered is in bit/s x slots.
	delivered, slots float64
	// drift is how far they would push the outer loop's offset up.
	drift float64
}

func (o *outcome) add(share float64, other outcome) {
	o.delivered += share * other.delivered
	o.slots += share * other.slots
	o.drift += share * other.drift
}

// outerLoop holds what a user's blocks would come to at each offset to its measured SINR. The model
// skips slots, so it cannot follow the loop, and finds where that would settle.
type outerLoop [offsets]outcome

// add takes a slot: each format's margin as it was measured, and what would become of it.
func (l *outerLoop) add(margins []units.Decibels, outcomes []outcome) {
	for step := range l {
		offset := leastOffset + offsetStep*units.Decibels(step)
		chosen := len(margins) - 1
		for chosen > 0 && margins[chosen]+offset < 0 {
			chosen--
		}
		l[step].add(1, outcomes[chosen])
	}
}

// goodput returns the bit/s at the offset where the drift ends.
func (l *outerLoop) goodput() float64 {
	step := 0
	for step < offsets-1 && l[step].drift > 0 {
		step++
	}
	settled := l[step]
	if step > 0 && settled.drift < 0 {
		// The loop swings between this offset and the one below.
		settled.add(-settled.drift/l[step-1].drift, l[step-1])
	}
	return settled.delivered / settled.slots
}

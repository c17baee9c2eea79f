package standin

import (
	"context"
	"slices"
	"sync"

	"cranemu/internal/channel/simradio"
	"cranemu/internal/dsp/kernel"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

// maxPending bounds the phase sets that wait for their slot.
const maxPending = 64

// array is the channel, the antennas and the shifters. It counts the generator's samples.
type array struct {
	radio *simradio.Radio
	// samples holds each chain's slot, and the one after it.
	samples     kernel.Matrix
	slot        timing.Slot
	slotSamples int

	mu      sync.Mutex
	pending []phaseChange
}

// phaseChange is a phase set, and the sample from which it holds.
type phaseChange struct {
	sample float64
	phases []phaseshifter.Phase
}

// change may be called by any goroutine.
func (a *array) change(phases []phaseshifter.Phase, sample float64) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.pending = append(a.pending[max(len(a.pending)-maxPending, 0):], phaseChange{sample, slices.Clone(phases)})
}

// takeChange removes the first change, if it lies before a sample.
func (a *array) takeChange(before float64) (change phaseChange, found bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if len(a.pending) == 0 || a.pending[0].sample >= before {
		return change, false
	}
	change, a.pending = a.pending[0], a.pending[1:]
	return change, true
}

// load makes samples hold a slot and the one after it, with the changes that have come so far.
func (a *array) load(slot timing.Slot) error {
	if slot != a.slot && slot != a.slot+1 {
		a.slot = slot - 1
		if err := a.receive(0); err != nil {
			return err
		}
	}
	if slot != a.slot {
		if err := a.takeChanges(); err != nil {
			return err
		}
		for c := range a.samples.Rows {
			row := a.samples.Row(c)
			copy(row, row[a.slotSamples:])
		}
		a.slot = slot
		if err := a.receive(0); err != nil {
			return err
		}
	}
	return a.takeChanges()
}

// takeChanges makes the rest of the later slot again for each change in it.
// So a slot can be handed over while it is still on the air.
func (a *array) takeChanges() error {
	first := float64(a.slot+1) * float64(a.slotSamples)
	for {
		change, found := a.takeChange(first + float64(a.slotSamples))
		if !found {
			return nil
		}
		if err := a.radio.Apply(context.Background(), change.phases); err != nil {
			return err
		}
		if err := a.receive(int(max(change.sample-first, 0))); err != nil {
			return err
		}
	}
}

// receive simulates the later slot, and keeps it from one of its samples onward.
func (a *array) receive(from int) error {
	received, err := a.radio.Slot(a.slot + 1)
	for c := range received.Rows {
		copy(a.samples.Row(c)[a.slotSamples+from:], received.Row(c)[from:])
	}
	return err
}

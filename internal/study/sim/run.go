package sim

import (
	"cmp"
	"context"
	"fmt"

	"cranemu/internal/scenario"
	"cranemu/timing"
)

// Span says which slots a run covers.
type Span struct {
	First  timing.Slot // the others count from here
	Slots  timing.Slot
	Warmup timing.Slot // left out of the rates
	// Stride is the step from one computed slot to the next. Neighbouring slots are nearly alike,
	// so one in each frame gives much the same means in a fraction of the time.
	Stride timing.Slot
}

// NewSpan takes nil for the defaults: scenario.DefaultSlots, a fifth as warm-up, and every slot
// of the flat waveform, or one in each frame of NR.
func NewSpan(s *scenario.Scenario, slots, warmup, stride *int64) (Span, error) {
	slots = cmp.Or(slots, new(int64(scenario.DefaultSlots)))
	skipped, err := s.Warmup(*slots, warmup)
	if s.IsNR() {
		stride = cmp.Or(stride, new(min(int64(s.Timing.Frame), *slots-skipped)))
	}
	stride = cmp.Or(stride, new(int64(1)))
	if err == nil && (*stride < 1 || *stride > *slots-skipped) {
		err = fmt.Errorf("--stride: %d is not from 1 to %d, the slots after the warm-up", *stride, *slots-skipped)
	}
	return Span{Slots: timing.Slot(*slots), Warmup: timing.Slot(skipped), Stride: timing.Slot(*stride)}, err
}

// Check returns why a scenario cannot run over the span, if it cannot.
func (p Span) Check(s *scenario.Scenario) error {
	frame := timing.Slot(s.Timing.Frame)
	switch {
	case p.Stride > 1 && s.Control.Power == "slow":
		return fmt.Errorf("control.power = slow works on every slot of a frame, so the stride must be 1, not %d",
			p.Stride)
	case p.Stride > frame && s.Optimiser().HasAnalog() && s.Control.Learning:
		return fmt.Errorf("%s learns in every frame, so the stride must be at most timing.frame = %d, not %d",
			s.Control.Scheme, frame, p.Stride)
	}
	_, err := newLoop(s)
	return err
}

// Run computes a span's slots, and shows each one's rates to watch.
func (m *Model) Run(ctx context.Context, span Span, watch func(timing.Slot, []float64)) error {
	m.predictFrom = span.First + span.Warmup
	for slot := span.First; slot < span.First+span.Slots; slot += span.Stride {
		if err := ctx.Err(); err != nil {
			return err
		}
		rates, err := m.slot(slot)
		if err != nil {
			return err
		}
		watch(slot, rates)
	}
	return nil
}

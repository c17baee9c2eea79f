package rrh

import (
	"context"
	"errors"
	"math"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul/wire"
	"cranemu/internal/channel/simradio"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/format/recording"
	"cranemu/internal/phy/flat"
	"cranemu/internal/scenario"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

const noBlock = recording.NoBlock

// capture is one slot's samples, and the state of the shifters that they came through.
type capture struct {
	// samples is chains x symbols, scaled so that an antenna's noise has variance 1.
	samples   kernel.Matrix
	phases    wire.ID
	unsettled bool
	// block is the sweep's block that the sounding symbols came through, or noBlock. If the slot
	// is unsettled, all of it came through that block.
	block int
	// amplitudes are the users', where orders cannot change them. Otherwise it is empty.
	amplitudes []float32
	clipped    int
	// waited is how long the device kept the slot waiting.
	waited time.Duration
}

// errNoSamples costs one slot, and the run goes on.
var errNoSamples = errors.New("the front end has no samples for the slot")

// radio is a front end with its phase shifters, as the slot loop sees them.
type radio interface {
	// start comes once, before the first slot.
	start(clock timing.Clock, virtual bool) error
	// capture returns a slot that has left the air. Slots come in order, with gaps.
	capture(slot timing.Slot, orders *orders) (capture, error)
	Close() error
}

func openRadio(ctx context.Context, options Options, log *deviceLog) (opened radio, err error) {
	s, index := options.Scenario, options.Index
	switch r := s.RRHs[index]; {
	case r.Live():
		opened, err = openLive(ctx, s, index, log)
	case !r.Simulated():
		opened, err = openReplay(ctx, s, index, log)
	case r.SoundsInSlots():
		opened, err = openSluggish(ctx, s, index, log)
	default:
		opened, err = openSimulated(s, index)
	}
	if err == nil && options.Record != "" {
		opened = &recorder{radio: opened, scenario: s, index: index, name: options.Record, log: log, slots: newQueue(s, fileDepth)}
	}
	return opened, err
}

// simulated is the built-in radio. Its shifters switch at once, even within a slot.
type simulated struct {
	*simradio.Radio
	sweep      flat.Sweep
	converters []*adc.Converter
	applied    wire.ID
	phases     []phaseshifter.Phase
}

func openSimulated(s *scenario.Scenario, index int) (*simulated, error) {
	device, err := simradio.Open(s, index)
	if err != nil {
		return nil, err
	}
	r := &simulated{
		Radio: device, sweep: flat.NewSweep(s), phases: make([]phaseshifter.Phase, s.Array.Elements()),
		applied: ^wire.ID(0),
	}
	for range s.Array.Chains {
		if width := s.RRHs[index].ADCBits; width != 0 {
			r.converters = append(r.converters, adc.NewConverter(width))
		}
	}
	return r, nil
}

// shifterPhases converts theta to what shifters apply: the chains carry F' h, with F = exp(j theta).
func shifterPhases(phases, theta []phaseshifter.Phase) []phaseshifter.Phase {
	for i, phase := range theta {
		phases[i] = -phase
	}
	return phases
}

func (r *simulated) start(timing.Clock, bool) error { return nil }

func (r *simulated) capture(slot timing.Slot, orders *orders) (capture, error) {
	ctx := context.Background()
	if theta := orders.phases.current; theta.id != r.applied {
		if err := r.Apply(ctx, shifterPhases(r.phases, theta.value)); err != nil {
			return capture{}, err
		}
		r.applied = theta.id
	}
	taken := capture{phases: r.applied, block: noBlock}
	if position := r.sweep.Position(slot); position < r.sweep.Blocks {
		taken.block = position
		r.sweep.Phases(r.phases, position)
		if err := r.Sound(ctx, r.phases); err != nil {
			return capture{}, err
		}
	}
	return r.read(taken, slot, orders)
}

func (r *simulated) read(taken capture, slot timing.Slot, orders *orders) (capture, error) {
	r.SetAmplitudes(orders.powers.current.value)
	var err error
	if taken.samples, err = r.Slot(slot); err != nil {
		return capture{}, err
	}
	for c, converter := range r.converters {
		taken.clipped += converter.Convert(taken.samples.Row(c))
	}
	return taken, nil
}

// sluggish is the built-in front end behind shifters that take time: real ones, or simulated ones
// that settle. Its beams change at the instant at which those have settled.
type sluggish struct {
	*simulated
	switcher *switcher
	// followed counts the changes that the front end has taken.
	followed int
}

func openSluggish(ctx context.Context, s *scenario.Scenario, index int, log *deviceLog) (*sluggish, error) {
	front, err := openSimulated(s, index)
	if err != nil {
		return nil, err
	}
	switcher, err := openSwitcher(ctx, s, index, log)
	if err != nil {
		return nil, errors.Join(err, front.Close())
	}
	return &sluggish{simulated: front, switcher: switcher}, nil
}

func (r *sluggish) start(clock timing.Clock, virtual bool) error {
	if r.switcher.clock = clock; virtual && r.switcher.shifter != nil {
		return errVirtualDevice
	}
	return nil
}

func (r *sluggish) capture(slot timing.Slot, orders *orders) (capture, error) {
	w := r.switcher
	w.poll()
	from, to := w.grid.Start(slot), w.grid.End(slot)
	if settled := w.newest().settled; r.followed < w.changes && settled < to {
		symbol := math.Ceil(float64(max(settled, from)-from) / float64(to-from) * float64(w.scenario.Layout().Symbols()))
		if err := r.Switch(context.Background(), w.phases, int(symbol)); err != nil {
			return capture{}, err
		}
		r.followed = w.changes
	}
	taken, err := r.read(capture{}, slot, orders)
	if err == nil {
		err = w.describe(&taken, from, to)
	}
	w.advance(slot, orders.phases.current)
	return taken, err
}

func (r *sluggish) Close() error { return errors.Join(r.simulated.Close(), r.switcher.Close()) }

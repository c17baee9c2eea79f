package radio

import (
	"context"
	"errors"
	"math"

	"cranemu/adc"
	"cranemu/fronthaul/wire"
	"cranemu/internal/channel/simradio"
	"cranemu/internal/phy"
	"cranemu/internal/phy/flat"
	"cranemu/phaseshifter"
	"cranemu/rrh/internal/control"
	"cranemu/timing"
)

// simulated is the built-in radio. Its shifters switch at once, even within a slot.
type simulated struct {
	*simradio.Radio
	sweep      phy.Sweep
	converters []*adc.Converter
	applied    wire.ID
	phases     []phaseshifter.Phase
}

func openSimulated(c *Config) (*simulated, error) {
	device, err := simradio.Open(c.Simulation, flat.New(c.Signal))
	if err != nil {
		return nil, err
	}
	r := &simulated{
		Radio:   device,
		sweep:   c.Cell.Sweep,
		phases:  make([]phaseshifter.Phase, c.Cell.Array.Elements()),
		applied: ^wire.ID(0), // which no phases have
	}
	for range c.Cell.Array.Chains {
		if c.ADCBits != 0 {
			r.converters = append(r.converters, adc.NewConverter(c.ADCBits))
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

func (r *simulated) Start(timing.Clock, bool) error { return nil }

func (r *simulated) Capture(slot timing.Slot, air control.Air) (Capture, error) {
	ctx := context.Background()
	if air.PhasesID != r.applied {
		if err := r.Apply(ctx, shifterPhases(r.phases, air.Theta)); err != nil {
			return Capture{}, err
		}
		r.applied = air.PhasesID
	}
	capture := Capture{Phases: r.applied, Block: phy.NoBlock}
	if position := r.sweep.Position(slot); position < r.sweep.Blocks {
		capture.Block = position
		r.sweep.Phases(r.phases, position)
		if err := r.Sound(ctx, r.phases); err != nil {
			return Capture{}, err
		}
	}
	return r.read(capture, slot, air)
}

func (r *simulated) read(capture Capture, slot timing.Slot, air control.Air) (Capture, error) {
	r.SetAmplitudes(air.Amplitudes)
	var err error
	if capture.Samples, err = r.Slot(slot); err != nil {
		return Capture{}, err
	}
	for chain, converter := range r.converters {
		capture.Clipped += converter.Convert(capture.Samples.Row(chain))
	}
	return capture, nil
}

// slowShifterRadio is the built-in front end behind shifters that take time: real ones, or
// simulated ones that settle. Its beams change at the instant at which those have settled.
type slowShifterRadio struct {
	*simulated
	switcher *switcher
	// followed counts the changes that the front end has taken.
	followed int
}

func openSlowShifterRadio(ctx context.Context, c *Config) (*slowShifterRadio, error) {
	front, err := openSimulated(c)
	if err != nil {
		return nil, err
	}
	switcher, err := openSwitcher(ctx, c)
	if err != nil {
		return nil, errors.Join(err, front.Close())
	}
	return &slowShifterRadio{simulated: front, switcher: switcher}, nil
}

func (r *slowShifterRadio) Start(clock timing.Clock, virtual bool) error {
	r.switcher.clock = clock
	if virtual && r.switcher.shifter != nil {
		return errVirtualDevice
	}
	return nil
}

func (r *slowShifterRadio) Capture(slot timing.Slot, air control.Air) (Capture, error) {
	s := r.switcher
	s.poll()
	from, to := s.grid.Start(slot), s.grid.End(slot)
	if settled := s.newest().settled; r.followed < s.changes && settled < to {
		share := float64(max(settled, from)-from) / float64(to-from)
		symbol := math.Ceil(share * float64(s.config.Cell.Grid.Elements()))
		if err := r.Switch(context.Background(), s.phases, int(symbol)); err != nil {
			return Capture{}, err
		}
		r.followed = s.changes
	}
	capture, err := r.read(Capture{}, slot, air)
	if err == nil {
		err = s.describe(&capture, from, to)
	}
	s.advance(slot, air)
	return capture, err
}

func (r *slowShifterRadio) Close() error { return errors.Join(r.simulated.Close(), r.switcher.Close()) }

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
	"cranemu/internal/phy/pusch"
	"cranemu/phaseshifter"
	"cranemu/rrh/internal/control"
	"cranemu/timing"
)

// simulated is the built-in radio. Its shifters switch at once, even within a slot.
type simulated struct {
	*simradio.Radio
	// users is nil for the flat waveform.
	users      *pusch.Users
	looped     bool
	sweep      phy.Sweep
	sweeps     bool
	converters []*adc.Converter
	applied    wire.ID
	phases     []phaseshifter.Phase
	// realTime means that a slot is lost, sooner than wait for the disk under a channel file.
	realTime bool
	log      *Log
}

func openSimulated(c *Config) (*simulated, error) {
	r := &simulated{
		log:     c.Log,
		sweep:   c.Cell.Sweep,
		looped:  c.NR != nil && c.NR.Loop != nil,
		sweeps:  c.NR == nil || c.Sounds && c.Cell.Grid.Sounding.Count > 0,
		phases:  make([]phaseshifter.Phase, c.Cell.Array.Elements()),
		applied: ^wire.ID(0), // which no phases have
	}
	transmitter, err := r.openUsers(c)
	if err != nil {
		return nil, err
	}
	if r.Radio, err = simradio.Open(c.Simulation, transmitter); err != nil {
		return nil, err
	}
	// A converter clips samples in time, which a resource grid does not have.
	for i := 0; c.ADCBits != 0 && c.NR == nil && i < c.Cell.Array.Chains; i++ {
		r.converters = append(r.converters, adc.NewConverter(c.ADCBits))
	}
	return r, nil
}

func (r *simulated) openUsers(c *Config) (_ phy.Transmitter, err error) {
	if c.NR == nil {
		return flat.New(c.Signal), nil
	}
	r.users, err = pusch.NewUsers(c.NR)
	return r.users, err
}

// grant tells the users what to send. Without grants they only sound.
func (r *simulated) grant(grants []wire.Grant) {
	clear(r.users.Grants)
	for user, grant := range grants {
		r.users.Grants[user] = pusch.Grant(grant)
	}
}

// shifterPhases converts theta to what shifters apply: the chains carry F' h, with F = exp(j theta).
func shifterPhases(phases, theta []phaseshifter.Phase) []phaseshifter.Phase {
	for i, phase := range theta {
		phases[i] = -phase
	}
	return phases
}

func (r *simulated) Start(_ timing.Clock, virtual bool) error {
	r.realTime = !virtual
	return nil
}

// lacks reports whether the slot must go without samples.
func (r *simulated) lacks(slot timing.Slot) bool {
	if !r.realTime || r.Ready(slot) {
		return false
	}
	r.log.problem("the disk did not deliver channel.file in time")
	return true
}

func (r *simulated) Capture(slot timing.Slot, air control.Air) (Capture, error) {
	if r.lacks(slot) {
		return Capture{}, ErrNoSamples
	}
	ctx := context.Background()
	if air.PhasesID != r.applied {
		if err := r.Apply(ctx, shifterPhases(r.phases, air.Theta)); err != nil {
			return Capture{}, err
		}
		r.applied = air.PhasesID
	}
	capture := Capture{Phases: r.applied, SoundingPhases: air.SoundingID, Block: phy.NoBlock}
	var err error
	switch position := r.sweep.Position(slot); {
	case r.sweeps && position < r.sweep.Blocks:
		capture.Block = position
		r.sweep.Phases(r.phases, position)
		err = r.Sound(ctx, r.phases)
	case r.users != nil && air.SoundingID != air.PhasesID:
		err = r.Sound(ctx, shifterPhases(r.phases, air.SoundingTheta))
	}
	if err != nil {
		return Capture{}, err
	}
	return r.read(capture, slot, air)
}

func (r *simulated) read(capture Capture, slot timing.Slot, air control.Air) (Capture, error) {
	if r.users != nil {
		r.grant(air.Grants)
		capture.Granted = air.Grants != nil || r.looped
	}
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
	r.realTime = !virtual
	if virtual && r.switcher.shifter != nil {
		return errVirtualDevice
	}
	return nil
}

func (r *slowShifterRadio) Capture(slot timing.Slot, air control.Air) (Capture, error) {
	s := r.switcher
	s.poll()
	if r.lacks(slot) {
		s.advance(slot, air)
		return Capture{}, ErrNoSamples
	}
	from, to := s.grid.Start(slot), s.grid.End(slot)
	if settled := s.newest().settled; r.followed < s.changes && settled < to {
		share := float64(max(settled, from)-from) / float64(to-from)
		symbol := math.Ceil(share * float64(s.config.Cell.Grid.Symbols))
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

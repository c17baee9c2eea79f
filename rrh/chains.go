package rrh

import (
	"context"
	"errors"

	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node/rrhsetup"
	"cranemu/internal/phy/pusch"
	"cranemu/internal/result/report"
	"cranemu/rrh/internal/control"
	"cranemu/rrh/internal/radio"
	"cranemu/timing"
)

// chains is the radio with no BBU to steer it, as an O-RU has it.
type chains struct {
	radio radio.Radio
	log   radio.Log
	air   control.Air
}

func lendChains(ctx context.Context, setup *rrhsetup.Config) (err error) {
	cell := &setup.Cell
	theta := cell.InitialPhases(setup.Index)
	c := &chains{air: control.Air{
		Theta: theta, SoundingTheta: theta, Amplitudes: cell.InitialAmplitudes(), Grants: make([]wire.Grant, cell.Users),
	}}
	c.radio, err = radio.Open(ctx, radio.Config{Radio: setup.Radio, Index: setup.Index, Cell: *cell, Timing: setup.Timing, Log: &c.log})
	if err != nil {
		return unlessStopped(ctx, err)
	}
	return errors.Join(setup.Serve(c), c.radio.Close())
}

func (c *chains) Start(clock timing.Clock) error { return c.radio.Start(clock, false) }
func (c *chains) Device() *report.Device         { return c.log.Read() }

func (c *chains) Slot(slot timing.Slot, grant pusch.Grant) (kernel.Matrix, error) {
	for user := range c.air.Grants {
		c.air.Grants[user] = wire.Grant(grant)
	}
	capture, err := c.radio.Capture(slot, c.air)
	if errors.Is(err, radio.ErrNoSamples) {
		return kernel.Matrix{}, nil
	}
	return capture.Samples, err
}

// Package spi sets ADAR1000 and PE44820 phase shifters on Linux spidev buses.
package spi

import (
	"context"
	"errors"
	"slices"

	"cranemu/internal/format/spec"
	"cranemu/internal/sys/units"
	"cranemu/phaseshifter"
	"cranemu/phaseshifter/internal/shifter"
)

// bus sends each frame in mode 0, first byte and highest bit first, under one chip select.
type bus interface {
	send(frame []byte) error
	Close() error
}

// frame is one transfer on one of the buses.
type frame struct {
	bus   int
	bytes []byte
}

// part is a kind of chip.
type part struct {
	name        string
	bits        int
	channels    int
	chipsPerBus int
	hasGain     bool
	setUp       func(Settings) []frame
	apply       func(Settings, []phaseshifter.Phase) []frame
}

// Settings is a parsed device string.
type Settings struct {
	part        part
	paths       []string
	speed       uint32
	chips       [][]shifter.Port
	calibration shifter.Calibration
}

func (p part) parse(text string, array phaseshifter.Array) (Settings, error) {
	args := spec.Parse(text)
	if len(args.Targets) == 0 {
		args.Failf("name the bus, such as /dev/spidev0.0")
	}
	if len(slices.Compact(slices.Sorted(slices.Values(args.Targets)))) != len(args.Targets) {
		args.Failf("a bus is named twice")
	}
	speed := spec.Get(args, "speed", 1e6, units.ParseHertz)
	if speed < 1e3 || speed > 25e6 {
		args.Failf("option speed must be from 1 kHz to 25 MHz")
	}
	s := Settings{
		part: p, paths: args.Targets, speed: uint32(speed),
		chips:       shifter.TakeMap(args, array.Elements(), len(args.Targets)*p.chipsPerBus, p.channels, nil),
		calibration: shifter.TakeCalibration(args, array.Elements(), p.hasGain),
	}
	return s, errors.Join(args.Err(), shifter.CheckResolution(array, p.name, p.bits))
}

type driver struct {
	Settings
	openBus func(path string, speed uint32) (bus, error)
	buses   []bus // nil after a failure
	closed  bool
}

// Open opens the buses and sets the chips up.
func (s Settings) Open(ctx context.Context) (phaseshifter.Driver, error) {
	return s.open(ctx, openSpidev)
}

func (s Settings) open(ctx context.Context, openBus func(string, uint32) (bus, error)) (phaseshifter.Driver, error) {
	d := &driver{Settings: s, openBus: openBus}
	if err := d.connect(ctx); err != nil {
		return nil, err
	}
	return d, nil
}

func (d *driver) connect(ctx context.Context) error {
	for _, path := range d.paths {
		opened, err := d.openBus(path, d.speed)
		if err != nil {
			return errors.Join(err, d.disconnect())
		}
		d.buses = append(d.buses, opened)
	}
	if err := d.send(ctx, d.part.setUp(d.Settings)); err != nil {
		return errors.Join(err, d.disconnect())
	}
	return nil
}

func (d *driver) Apply(ctx context.Context, phases []phaseshifter.Phase) error {
	if d.closed {
		return errors.New("the driver is closed")
	}
	if err := d.calibration.Check(phases); err != nil {
		return err
	}
	if d.buses == nil {
		if err := d.connect(ctx); err != nil {
			return err
		}
	}
	return d.send(ctx, d.part.apply(d.Settings, phases))
}

func (d *driver) send(ctx context.Context, frames []frame) error {
	for _, f := range frames {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := d.buses[f.bus].send(f.bytes); err != nil {
			// A USB bridge may have been unplugged, and the chips have lost power with it.
			return errors.Join(err, d.disconnect())
		}
	}
	return nil
}

func (d *driver) disconnect() (err error) {
	for _, b := range d.buses {
		err = errors.Join(err, b.Close())
	}
	d.buses = nil
	return err
}

func (d *driver) Close() error {
	d.closed = true
	return d.disconnect()
}

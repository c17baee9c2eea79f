// Package shifters opens the phase shifter that a device string names, as in rrh.shifter.
package shifters

import (
	"context"
	"errors"
	"fmt"

	"cranemu/internal/format/spec"
	"cranemu/phaseshifter"
	"cranemu/phaseshifter/internal/iiod"
	"cranemu/phaseshifter/internal/line"
	"cranemu/phaseshifter/internal/spi"
)

const (
	role        = "shifter"
	maxElements = 1 << 20
)

type shifterSettings interface {
	Open(context.Context) (phaseshifter.Driver, error)
}

type shifterParser func(string, phaseshifter.Array) (shifterSettings, error)

func parserOf[S shifterSettings](parse func(string, phaseshifter.Array) (S, error)) shifterParser {
	return func(text string, array phaseshifter.Array) (shifterSettings, error) { return parse(text, array) }
}

var parsers = map[string]shifterParser{
	"phaser":   parserOf(iiod.ParsePhaser),
	"iiod":     parserOf(iiod.Parse),
	"adar1000": parserOf(spi.ParseADAR1000),
	"pe44820":  parserOf(spi.ParsePE44820),
	"line":     parserOf(line.Parse),
	"none":     parserOf(parseNone),
}

// none is the shifter of a rig that has none. It takes every phase set and changes nothing.
type none struct{}

func parseNone(text string, _ phaseshifter.Array) (none, error) {
	if text != "" {
		return none{}, errors.New("none takes no options")
	}
	return none{}, nil
}

func (none) Open(context.Context) (phaseshifter.Driver, error)       { return none{}, nil }
func (none) Apply(ctx context.Context, _ []phaseshifter.Phase) error { return ctx.Err() }
func (none) Close() error                                            { return nil }

func parseShifter(device string, array phaseshifter.Array) (settings shifterSettings, err error) {
	parse, rest, err := spec.Choose(parsers, device)
	if err == nil {
		err = checkArray(array)
	}
	if err == nil {
		settings, err = parse(rest, array)
	}
	if err != nil {
		return nil, spec.Named(role, device, spec.Bad(err))
	}
	return settings, nil
}

func checkArray(a phaseshifter.Array) error {
	switch {
	case min(a.Antennas, a.Chains) < 1 || max(a.Antennas, a.Chains) > maxElements || a.Elements() > maxElements:
		return fmt.Errorf("%d antennas on %d chains do not make from 1 to %d elements",
			a.Antennas, a.Chains, maxElements)
	case a.Wiring == phaseshifter.Partial && a.Antennas%a.Chains != 0:
		return fmt.Errorf("partial wiring cannot share %d antennas evenly among %d chains", a.Antennas, a.Chains)
	case a.Resolution > 16:
		return fmt.Errorf("%d phase bits are more than 16", a.Resolution)
	}
	return nil
}

// Check checks a string and its calibration table against an array, without touching
// a device.
func Check(device string, array phaseshifter.Array) error {
	_, err := parseShifter(device, array)
	return err
}

// Open connects to a shifter and sets it up. ctx bounds the opening only.
func Open(ctx context.Context, device string, array phaseshifter.Array) (phaseshifter.Driver, error) {
	settings, err := parseShifter(device, array)
	if err != nil {
		return nil, err
	}
	driver, err := settings.Open(ctx)
	if err != nil {
		return nil, spec.Named(role, device, err)
	}
	return driver, nil
}

package iiod

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"cranemu/internal/format/spec"
	"cranemu/phaseshifter"
	"cranemu/phaseshifter/internal/shifter"
)

const defaultPort = 30431

var deviceName = regexp.MustCompile(`^[A-Za-z0-9_.:-]+$`)

// Settings is a parsed device string.
type Settings struct {
	address     string
	devices     []string
	chips       [][]shifter.Port
	calibration shifter.Calibration
	setUp       bool
	bias        int
	timeout     time.Duration
}

// board holds the defaults of a kind of hardware.
type board struct {
	devices []string
	// elements is the option map, in the board's own numbers.
	elements []int
	// firstElement is the array's element, from 0, that the board calls 1.
	firstElement int
	bias         int
}

// phaserBoard follows Analog Devices' examples. They calibrate at this bias, and their radio's
// channel 0 hears the elements 5 to 8.
var phaserBoard = board{
	devices: []string{"BEAM0", "BEAM1"}, elements: []int{7, 8, 5, 6, 3, 4, 1, 2}, firstElement: 4, bias: 22,
}

// Parse reads HOST[:PORT],devices=NAME+NAME...[,OPTION...].
func Parse(text string, array phaseshifter.Array) (Settings, error) {
	return parse(text, array, board{bias: shifter.ADARBiasRX})
}

// ParsePhaser reads HOST[:PORT][,OPTION...], with the Phaser's devices and element order.
func ParsePhaser(text string, array phaseshifter.Array) (Settings, error) {
	if array.Antennas != 8 || array.Chains != 2 || array.Wiring != phaseshifter.Partial {
		return Settings{}, fmt.Errorf("a Phaser has 8 antennas on 2 chains with partial wiring, "+
			"not %d on %d with %s wiring",
			array.Antennas, array.Chains, array.Wiring)
	}
	return parse(text, array, phaserBoard)
}

func parse(text string, array phaseshifter.Array, b board) (s Settings, err error) {
	args := spec.Parse(text)
	s.devices = spec.Get(args, "devices", b.devices, spec.List(parseDevice))
	if len(s.devices) == 0 {
		args.Failf("name the chips, as in devices=BEAM0+BEAM1")
	}
	if len(slices.Compact(slices.Sorted(slices.Values(s.devices)))) != len(s.devices) {
		args.Failf("option devices names a chip twice")
	}
	mapped := args.Has("map")
	s.chips = shifter.TakeMap(args, array.Elements(), len(s.devices), shifter.ADARChannels, b.elements)
	s.calibration = shifter.TakeCalibration(args, array.Elements(), true)
	if !mapped {
		s.calibration = s.calibration.Rotated(b.firstElement)
	}
	s.bias = spec.Get(args, "bias", b.bias, spec.Whole(0, shifter.ADARMaxBiasRX))
	s.setUp = spec.Get(args, "setup", true, spec.Switch)
	s.timeout = spec.Get(args, "timeout", 3*time.Second, spec.Wait)
	if len(args.Targets) != 1 {
		return s, errors.New("name one host that runs iiod, as HOST or HOST:PORT")
	}
	if s.address, err = spec.Address(args.Targets[0], defaultPort); err != nil {
		return s, err
	}
	return s, errors.Join(args.Err(), shifter.CheckResolution(array, "ADAR1000", shifter.ADARBits))
}

// parseDevice keeps a name from being read as more of the command.
func parseDevice(name string) (string, error) {
	if !deviceName.MatchString(name) {
		return "", fmt.Errorf("%q is not the label, name or id of an IIO device", name)
	}
	return name, nil
}

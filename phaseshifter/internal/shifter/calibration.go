// Package shifter holds what the phase-shifter adapters below it share.
package shifter

import (
	"fmt"
	"math"

	"cranemu/internal/format/spec"
	"cranemu/internal/sys/units"
	"cranemu/phaseshifter"
)

// MaxGain is an ADAR1000's highest gain code, which an element has unless a table says otherwise.
const MaxGain = 127

// Trim corrects one element.
type Trim struct {
	Offset phaseshifter.Phase
	Gain   uint8
}

// Calibration turns the phases that are wanted into those that the hardware is given.
type Calibration struct {
	Trims  []Trim
	invert bool
}

// TakeCalibration takes the options cal and invert. Only hardware with gain codes may have a gain column.
func TakeCalibration(args *spec.Args, elements int, hasGain bool) Calibration {
	neutral := make([]Trim, elements)
	for i := range neutral {
		neutral[i].Gain = MaxGain
	}
	read := func(path string) ([]Trim, error) { return readTable(path, elements, hasGain) }
	return Calibration{
		Trims:  spec.Get(args, "cal", neutral, read),
		invert: spec.Get(args, "invert", false, spec.Switch),
	}
}

// Check refuses a phase set of the wrong size.
func (c Calibration) Check(phases []phaseshifter.Phase) error {
	if len(phases) != len(c.Trims) {
		return fmt.Errorf("%d phases were given for %d elements", len(phases), len(c.Trims))
	}
	return nil
}

// Code returns the nearest of the hardware's 2^bits settings:
//
//	setting = (invert ? -wanted : wanted) + offset
func (c Calibration) Code(element int, wanted phaseshifter.Phase, bits int) int {
	if c.invert {
		wanted = -wanted
	}
	halfStep := phaseshifter.Phase(1 << 15 >> bits)
	return int((wanted + c.Trims[element].Offset + halfStep) >> (16 - bits))
}

// CheckResolution refuses an array that asks for finer steps than the hardware has.
func CheckResolution(array phaseshifter.Array, part string, bits int) error {
	if array.Resolution != phaseshifter.Unquantized && array.Resolution.Bits() > bits {
		return fmt.Errorf("the %s has %d phase bits, not %d", part, bits, array.Resolution.Bits())
	}
	return nil
}

func phaseOf(angle units.Degrees) phaseshifter.Phase {
	return phaseshifter.Unquantized.Nearest(float64(angle) * math.Pi / 180)
}

// Package shifter holds what the phase-shifter adapters below it share.
package shifter

import (
	"fmt"
	"math"
	"slices"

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
	Trims []Trim
	// inverted marks the hardware's elements that turn the other way.
	inverted []bool
	// sources has, for each of the hardware's elements, the array's element whose phase it takes.
	sources []int
}

// TakeCalibration takes the options cal, invert, invert_elements and order.
// Only hardware with gain codes may have a gain column.
func TakeCalibration(args *spec.Args, elements int, hasGain bool) Calibration {
	neutral := make([]Trim, elements)
	for i := range neutral {
		neutral[i].Gain = MaxGain
	}
	read := func(path string) ([]Trim, error) { return readTable(path, elements, hasGain) }
	c := Calibration{
		Trims:    spec.Get(args, "cal", neutral, read),
		inverted: slices.Repeat([]bool{spec.Get(args, "invert", false, spec.Switch)}, elements),
		sources:  make([]int, elements),
	}
	numbers := spec.List(spec.Whole(1, elements))
	for _, number := range slices.Compact(slices.Sorted(slices.Values(spec.Get(args, "invert_elements", nil, numbers)))) {
		c.inverted[number-1] = !c.inverted[number-1]
	}
	order := spec.Get(args, "order", inOrder(elements), numbers)
	if !slices.Equal(slices.Sorted(slices.Values(order)), inOrder(elements)) {
		args.Failf("option order must name each of the %d elements once", elements)
		return c
	}
	for element, number := range order {
		c.sources[number-1] = element
	}
	return c
}

// Rotated returns the calibration of a board whose own numbers begin so many elements into the array.
// The table keeps the board's numbers, and the other options the array's.
func (c Calibration) Rotated(elements int) Calibration {
	c.inverted = slices.Concat(c.inverted[elements:], c.inverted[:elements])
	c.sources = slices.Concat(c.sources[elements:], c.sources[:elements])
	return c
}

// Check refuses a phase set of the wrong size.
func (c Calibration) Check(phases []phaseshifter.Phase) error {
	if len(phases) != len(c.Trims) {
		return fmt.Errorf("%d phases were given for %d elements", len(phases), len(c.Trims))
	}
	return nil
}

// Code returns the nearest of the hardware's 2^bits settings for one of its elements:
//
//	setting = (invert ? -wanted : wanted) + offset
func (c Calibration) Code(element int, phases []phaseshifter.Phase, bits int) int {
	wanted := phases[c.sources[element]]
	if c.inverted[element] {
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

package lab

import (
	"cmp"
	"context"
	"errors"

	"cranemu/hil"
	"cranemu/hil/frontends"
	"cranemu/hil/hiltest"
	"cranemu/phaseshifter"
	"cranemu/phaseshifter/shifters"
)

var errInterrupted = errors.New("interrupted")

// defaultSampleRate is asked of a radio when the user states none.
const defaultSampleRate hil.Hertz = 1e6

// OpenFrontEnd opens a device with what the user has stated.
func OpenFrontEnd(ctx context.Context, device string, stated hil.Config) (hil.FrontEnd, error) {
	stated.SampleRate = cmp.Or(stated.SampleRate, defaultSampleRate)
	return frontends.Open(ctx, device, stated)
}

// Check asks for the tests of a front end, a shifter, or both. An empty device string is left out.
type Check struct {
	FrontEnd        string
	Stated          hil.Config
	FrontEndOptions hiltest.FrontEndOptions

	Shifter        string
	Array          phaseshifter.Array
	ShifterOptions hiltest.ShifterOptions
}

// Validate refuses a bad device string, without touching a device.
func (c Check) Validate() error {
	if c.FrontEnd != "" {
		if err := frontends.Check(c.FrontEnd, hil.Config{}); err != nil {
			return err
		}
	}
	if c.Shifter != "" {
		return shifters.Check(c.Shifter, c.Array)
	}
	return nil
}

// Run shows each result as it comes. It tests the shifter first, since that turns the antennas on
// and leaves their phases at 0.
func (c Check) Run(ctx context.Context, show func(hiltest.Result) error) error {
	for _, test := range []func(context.Context) ([]hiltest.Result, error){c.testShifter, c.testFrontEnd} {
		results, err := test(ctx)
		if ctx.Err() != nil {
			return errInterrupted
		}
		if err != nil {
			return err
		}
		for _, result := range results {
			if err := show(result); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c Check) testShifter(ctx context.Context) ([]hiltest.Result, error) {
	if c.Shifter == "" {
		return nil, nil
	}
	driver, err := shifters.Open(ctx, c.Shifter, c.Array)
	if err != nil {
		return nil, err
	}
	defer driver.Close()
	return hiltest.CheckShifter(ctx, driver, c.Array, c.ShifterOptions), nil
}

func (c Check) testFrontEnd(ctx context.Context) ([]hiltest.Result, error) {
	if c.FrontEnd == "" {
		return nil, nil
	}
	frontEnd, err := OpenFrontEnd(ctx, c.FrontEnd, c.Stated)
	if err != nil {
		return nil, err
	}
	defer frontEnd.Close()
	options := c.FrontEndOptions
	options.Rate = c.Stated.SampleRate
	_, options.Unpaced = frontEnd.(recording)
	return hiltest.CheckFrontEnd(ctx, frontEnd, options), nil
}

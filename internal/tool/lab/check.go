package lab

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"cranemu/hil"
	"cranemu/hil/frontends"
	"cranemu/hil/hiltest"
	"cranemu/internal/format/spec"
	"cranemu/internal/tool/rig"
	"cranemu/phaseshifter"
	"cranemu/phaseshifter/shifters"
)

var errInterrupted = errors.New("interrupted")

// defaultSampleRate is asked of a radio when the user states none.
const defaultSampleRate hil.Hertz = 1e6

// OpenFrontEnd opens a device with what the user has stated.
func OpenFrontEnd(ctx context.Context, device string, stated hil.Config) (hil.FrontEnd, error) {
	// ZeroMQ cannot be asked for a rate, and would size its gaps by the default.
	if spec.Kind(device) != "zmq" {
		stated.SampleRate = cmp.Or(stated.SampleRate, defaultSampleRate)
	}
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

	Limits rig.Limits
	// Inverted says that the front end mirrors the spectrum.
	Inverted bool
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
	r := &results{ctx: ctx, show: show}
	var driver phaseshifter.Driver
	if c.Shifter != "" {
		var err error
		if driver, err = shifters.Open(ctx, c.Shifter, c.Array); err != nil {
			return r.end(err)
		}
		defer driver.Close()
		r.add(hiltest.CheckShifter(ctx, driver, c.Array, c.ShifterOptions)...)
	}
	if c.FrontEnd == "" || r.err != nil {
		return r.end(nil)
	}
	frontEnd, err := OpenFrontEnd(ctx, c.FrontEnd, c.Stated)
	if errors.Is(err, hil.ErrUnlocked) {
		r.add(rig.Unlocked(err))
		return r.end(nil)
	} else if err != nil {
		return r.end(err)
	}
	defer frontEnd.Close()
	c.listen(r, frontEnd, driver)
	return r.end(nil)
}

// listen tests a front end, and then through it the shifter, if there is one.
func (c Check) listen(r *results, frontEnd hil.FrontEnd, driver phaseshifter.Driver) {
	options := c.FrontEndOptions
	options.Rate = c.Stated.SampleRate
	_, options.Unpaced = frontEnd.(recording)
	take := rig.NewTake(frontEnd, cmp.Or(frontEnd.Format().SampleRate, c.Stated.SampleRate))
	r.add(hiltest.CheckFrontEnd(r.ctx, take, options)...)
	if r.err != nil || r.firstFailed("contract") != "" {
		return
	}
	r.add(take.Judge(c.Limits)...)
	if driver == nil || spec.Kind(c.Shifter) == "none" {
		return
	}
	switch failed := r.firstFailed("apply", "cancellation", "rate", "level"); {
	case options.Unpaced:
		r.add(rig.SkipShifters("a recording does not follow the shifter")...)
	case failed != "":
		r.add(rig.SkipShifters("the check of " + failed + " must pass first")...)
	default:
		mended := slices.ContainsFunc([]string{"order", "invert", "invert_elements"}, spec.Parse(c.Shifter).Has)
		array := rig.Shifters{Driver: driver, Array: c.Array, Inverted: c.Inverted, Mended: mended}
		r.add(take.JudgeShifters(r.ctx, array, c.Limits)...)
	}
}

// results shows those of checks that were not cut short, and remembers which failed.
type results struct {
	ctx    context.Context
	show   func(hiltest.Result) error
	failed []string
	err    error
}

func (r *results) add(results ...hiltest.Result) {
	for _, result := range results {
		if r.err = r.end(nil); r.err == nil {
			r.err = r.show(result)
		}
		if result.Verdict == hiltest.Fail {
			r.failed = append(r.failed, result.Check)
		}
	}
}

func (r *results) firstFailed(checks ...string) string {
	for _, check := range r.failed {
		if slices.Contains(checks, check) {
			return check
		}
	}
	return ""
}

// end returns why the checks cannot go on, or else err.
func (r *results) end(err error) error {
	if r.ctx.Err() != nil {
		return errInterrupted
	}
	return cmp.Or(r.err, err)
}

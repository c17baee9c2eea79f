package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"cranemu/hil"
	"cranemu/hil/frontends"
	"cranemu/hil/hiltest"
	"cranemu/internal/format/spec"
	"cranemu/internal/sys/units"
	"cranemu/phaseshifter"
	"cranemu/phaseshifter/shifters"
)

type hilCheck struct {
	radio                                   radioFlags
	shifter, wiring                         string
	antennas                                int
	phaseBits                               uint8
	duration, timeout, tolerance, maxSwitch string

	stated          hil.Config
	array           phaseshifter.Array
	frontEndOptions hiltest.FrontEndOptions
	shifterOptions  hiltest.ShifterOptions
}

func newHILCheck() *cobra.Command {
	var c hilCheck
	command := &cobra.Command{
		Use:   "check [--frontend SPEC] [--shifter SPEC]",
		Short: "Test whether a front end or a shifter is fit for a run",
		Long: `Test a front end (rate, continuity, chain alignment, level, clipping), a shifter
(switching time, cancellation), or both. Each check prints PASS, FAIL or SKIP, and a
failure makes the exit status 1. For alignment, feed all chains one wideband signal.`,
		Example: `  cranemu hil check --frontend soapy:driver=uhd,gain=30 --chains 2 --carrier "2.2 GHz"
  cranemu hil check --shifter phaser:phaser.local --antennas 8 --chains 2`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if err := c.checkFlags(); err != nil {
				return badInput(err)
			}
			return c.run(command.Context(), command.OutOrStdout())
		},
	}
	c.radio.register(command)
	flags := command.Flags()
	flags.StringVar(&c.duration, "duration", "2 s", "the `TIME` to read the front end for")
	flags.StringVar(&c.timeout, "timeout", "10 s", "the `TIME` to wait for the first sample")
	flags.StringVar(&c.tolerance, "rate-tolerance", "1 %", "the `SHARE` by which the measured rate may differ")
	flags.StringVar(&c.shifter, "shifter", "", "the shifter's `SPEC`: phaser:HOST, iiod:HOST, adar1000:BUS, pe44820:BUS or line:PORT")
	flags.IntVar(&c.antennas, "antennas", 8, "the number of antennas")
	flags.StringVar(&c.wiring, "wiring", string(phaseshifter.Partial), "full or partial")
	flags.Uint8Var(&c.phaseBits, "phase-bits", 3, "the bits of each phase")
	flags.StringVar(&c.maxSwitch, "max-switch", "10 ms", "the `TIME` within which 95 % of phase sets must latch")
	return command
}

func (c *hilCheck) checkFlags() error {
	if c.radio.spec == "" && c.shifter == "" {
		return errors.New("give --frontend, --shifter or both")
	}
	var faults [6]error
	var wiring string
	c.stated, faults[0] = c.radio.stated()
	c.frontEndOptions.Duration, faults[1] = namedFlag("duration", c.duration, spec.Wait)
	c.frontEndOptions.StartTimeout, faults[2] = namedFlag("timeout", c.timeout, spec.Wait)
	c.frontEndOptions.RateTolerance, faults[3] = namedFlag("rate-tolerance", c.tolerance, units.ParseShare)
	c.shifterOptions.MaxSwitch, faults[4] = namedFlag("max-switch", c.maxSwitch, spec.Wait)
	wiring, faults[5] = namedFlag("wiring", c.wiring, spec.OneOf(string(phaseshifter.Full), string(phaseshifter.Partial)))
	if err := cmp.Or(faults[:]...); err != nil {
		return err
	}
	if c.frontEndOptions.RateTolerance == 0 {
		return errors.New("--rate-tolerance must be above 0")
	}
	c.frontEndOptions.Rate = c.stated.SampleRate
	c.array = phaseshifter.Array{
		Antennas: c.antennas, Chains: c.radio.chains,
		Resolution: phaseshifter.Resolution(c.phaseBits), Wiring: phaseshifter.Wiring(wiring),
	}
	if c.radio.spec != "" {
		if err := frontends.Check(c.radio.spec, hil.Config{}); err != nil {
			return err
		}
	}
	if c.shifter != "" {
		return shifters.Check(c.shifter, c.array)
	}
	return nil
}

// run takes the shifter first, since that turns the antennas on and leaves their phases at 0.
func (c *hilCheck) run(ctx context.Context, stdout io.Writer) error {
	failed, total := 0, 0
	for _, check := range []func(context.Context) ([]hiltest.Result, error){c.checkShifter, c.checkFrontEnd} {
		results, err := check(ctx)
		if ctx.Err() != nil {
			return errors.New("interrupted")
		} else if err != nil {
			return err
		}
		for _, result := range results {
			if total++; result.Verdict == hiltest.Fail {
				failed++
			}
			if _, err := fmt.Fprintln(stdout, result); err != nil {
				return err
			}
		}
	}
	if failed > 0 {
		return withStatus(fmt.Errorf("%d of %d checks failed", failed, total), exitCheckFailed)
	}
	return nil
}

func (c *hilCheck) checkShifter(ctx context.Context) ([]hiltest.Result, error) {
	if c.shifter == "" {
		return nil, nil
	}
	driver, err := shifters.Open(ctx, c.shifter, c.array)
	if err != nil {
		return nil, blameSpec(err)
	}
	defer driver.Close()
	return hiltest.CheckShifter(ctx, driver, c.array, c.shifterOptions), nil
}

func (c *hilCheck) checkFrontEnd(ctx context.Context) ([]hiltest.Result, error) {
	if c.radio.spec == "" {
		return nil, nil
	}
	frontEnd, err := c.radio.open(ctx, c.stated)
	if err != nil {
		return nil, err
	}
	defer frontEnd.Close()
	_, c.frontEndOptions.Unpaced = frontEnd.(recordedFrontEnd)
	return hiltest.CheckFrontEnd(ctx, frontEnd, c.frontEndOptions), nil
}

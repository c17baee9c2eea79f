package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"cranemu/hil/hiltest"
	"cranemu/internal/format/spec"
	"cranemu/internal/sys/units"
	"cranemu/internal/tool/lab"
	"cranemu/internal/tool/rig"
	"cranemu/phaseshifter"
)

type hilCheck struct {
	radio                                   radioFlags
	shifter, wiring                         string
	antennas                                int
	phaseBits                               uint8
	duration, timeout, tolerance, maxSwitch string
	maxSkew, maxDC, maxLinewidth, maxDelay  string
	inverted                                bool
}

func newHILCheck() *cobra.Command {
	var c hilCheck
	command := &cobra.Command{
		Use:   "check [--frontend SPEC] [--shifter SPEC]",
		Short: "Test whether a front end or a shifter is fit for a run",
		Long: `Test a front end (rate, continuity, skew, level, clipping, DC, phase noise, reference),
a shifter (switching time, cancellation), or both. With both, it also turns each element
while it listens, to find the delay and any element that is dead, swapped or inverted.
Feed all antennas one steady signal: "hil transmit --user 0" suits every check.
Each prints PASS, FAIL or SKIP. A failure says what to change, and makes the exit status 1.`,
		Example: `  cranemu hil check --frontend soapy:driver=uhd,gain=30 --chains 2 --carrier "2.2 GHz"
  cranemu hil check --shifter phaser:phaser.local --antennas 8 --chains 2
  cranemu hil check --frontend zmq:tcp://127.0.0.1:5555 --rate 2MHz --chains 2 --shifter phaser:phaser.local --inverted`,
		Args: cobra.NoArgs,
		RunE: c.run,
	}
	c.radio.register(command)
	flags := command.Flags()
	flags.StringVar(&c.duration, "duration", "2 s", "the `TIME` to read the front end for")
	flags.StringVar(&c.timeout, "timeout", "10 s", "the `TIME` to wait for the first sample")
	flags.StringVar(&c.tolerance, "rate-tolerance", "1 %", "the `SHARE` by which the measured rate may differ")
	flags.StringVar(&c.maxSkew, "max-skew", "0.1", "the `SAMPLES` by which a chain may lag or lead chain 0")
	flags.StringVar(&c.maxDC, "max-dc", "-30 dBFS", "the highest `LEVEL` of DC")
	flags.StringVar(&c.maxLinewidth, "max-linewidth", "30 Hz", "the `WIDTH` of the worst phase noise")
	flags.BoolVar(&c.inverted, "inverted", false, "the front end mirrors the spectrum, as rrh.inverted says")
	flags.StringVar(&c.shifter, "shifter", "",
		"the shifter's `SPEC`: phaser:HOST, iiod:HOST, adar1000:BUS, pe44820:BUS or line:PORT")
	flags.IntVar(&c.antennas, "antennas", 8, "the number of antennas")
	flags.StringVar(&c.wiring, "wiring", string(phaseshifter.Partial), "full or partial")
	flags.Uint8Var(&c.phaseBits, "phase-bits", 3, "the bits of each phase")
	flags.StringVar(&c.maxSwitch, "max-switch", "10 ms", "the `TIME` within which 95 % of phase sets must latch")
	flags.StringVar(&c.maxDelay, "max-delay", "1 ms",
		"the `TIME` in which new phases must reach the host: rrh.settling + rrh.device_delay")
	return command
}

func (c *hilCheck) request() (lab.Check, error) {
	if c.radio.spec == "" && c.shifter == "" {
		return lab.Check{}, errors.New("give --frontend, --shifter or both")
	}
	var p flagParser
	wirings := spec.OneOf(string(phaseshifter.Full), string(phaseshifter.Partial))
	request := lab.Check{
		FrontEnd: c.radio.spec,
		Stated:   c.radio.stated(&p),
		FrontEndOptions: hiltest.FrontEndOptions{
			Duration:      parseFlag(&p, "duration", c.duration, spec.Wait),
			StartTimeout:  parseFlag(&p, "timeout", c.timeout, spec.Wait),
			RateTolerance: parseFlag(&p, "rate-tolerance", c.tolerance, units.ParseShare),
			MaxSkew:       parseFlag(&p, "max-skew", c.maxSkew, units.ParseNumber),
		},
		Limits: rig.Limits{
			DC:        parseFlag(&p, "max-dc", c.maxDC, levelIn("dbfs")),
			Linewidth: parseFlag(&p, "max-linewidth", c.maxLinewidth, units.ParseHertz),
			Delay:     parseFlag(&p, "max-delay", c.maxDelay, spec.Wait),
		},
		Inverted:       c.inverted,
		Shifter:        c.shifter,
		ShifterOptions: hiltest.ShifterOptions{MaxSwitch: parseFlag(&p, "max-switch", c.maxSwitch, spec.Wait)},
		Array: phaseshifter.Array{
			Antennas:   c.antennas,
			Chains:     c.radio.chains,
			Resolution: phaseshifter.Resolution(c.phaseBits),
			Wiring:     phaseshifter.Wiring(parseFlag(&p, "wiring", c.wiring, wirings)),
		},
	}
	if p.err != nil {
		return request, p.err
	}
	if request.FrontEndOptions.RateTolerance == 0 {
		return request, errors.New("--rate-tolerance must be above 0")
	}
	if request.FrontEndOptions.MaxSkew <= 0 || request.Limits.Linewidth <= 0 {
		return request, errors.New("--max-skew and --max-linewidth must be above 0")
	}
	return request, request.Validate()
}

func (c *hilCheck) run(command *cobra.Command, _ []string) error {
	request, err := c.request()
	if err != nil {
		return badInput(err)
	}
	var failed, total int
	err = request.Run(command.Context(), func(result hiltest.Result) error {
		total++
		if result.Verdict == hiltest.Fail {
			failed++
		}
		_, err := fmt.Fprintln(command.OutOrStdout(), result)
		return err
	})
	if err != nil {
		return blameSpec(err)
	}
	if failed > 0 {
		return withStatus(fmt.Errorf("%d of %d checks failed", failed, total), exitCheckFailed)
	}
	return nil
}

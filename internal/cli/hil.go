package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"cranemu/hil"
	"cranemu/hil/frontends"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/format/spec"
	"cranemu/internal/sys/units"
)

func newHIL() *cobra.Command {
	command := &cobra.Command{
		Use:   "hil",
		Short: "Work with real radios and phase shifters",
		Args:  cobra.NoArgs,
		RunE:  func(c *cobra.Command, _ []string) error { return c.Help() },
	}
	command.AddCommand(
		newHILCapture(),
		newHILCheck(),
		newHILWaveform(),
		newHILBench(),
	)
	return command
}

// radioFlags choose a front end and what it is asked for.
type radioFlags struct {
	spec          string
	chains        int
	rate, carrier string
}

// defaultRadioRate is asked of a radio when --rate is not given.
const defaultRadioRate hil.Hertz = 1e6

func (f *radioFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&f.spec, "frontend", "", "the front end's `SPEC`: soapy:ARGS, zmq:ENDPOINT, rtp:HOST:PORT or sigmf:PATH")
	flags.IntVar(&f.chains, "chains", 1, "the number of chains")
	flags.StringVar(&f.rate, "rate", "", "the sample `RATE`: asked of a radio (1 MHz unless given), or stated for a network source")
	flags.StringVar(&f.carrier, "carrier", "", "the carrier `FREQUENCY`, such as \"2.2 GHz\": a radio is tuned to it")
}

// stated returns what the user said, with 0 for the rest.
func (f *radioFlags) stated() (config hil.Config, err error) {
	config.Chains = f.chains
	if config.SampleRate, err = namedFlag("rate", f.rate, parseRadioHertz); err == nil {
		config.Carrier, err = namedFlag("carrier", f.carrier, parseRadioHertz)
	}
	return config, err
}

func (f *radioFlags) open(ctx context.Context, config hil.Config) (hil.FrontEnd, error) {
	if config.SampleRate == 0 {
		config.SampleRate = defaultRadioRate
	}
	frontEnd, err := frontends.Open(ctx, f.spec, config)
	return frontEnd, blameSpec(err)
}

// parseRadioHertz takes a bare number as hertz, as other SDR tools do, and no text as 0.
func parseRadioHertz(text string) (hil.Hertz, error) {
	if text == "" {
		return 0, nil
	}
	number, err := units.ParseNumber(text)
	value := hil.Hertz(number)
	if err != nil {
		value, err = units.ParseHertz(text)
	}
	if err == nil && (value < 1 || value > 1e12) {
		err = fmt.Errorf("%q is not from 1 Hz to 1000 GHz", text)
	}
	return value, err
}

// blameSpec makes the fault of a device string bad input.
func blameSpec(err error) error {
	if errors.Is(err, spec.ErrBad) {
		return badInput(err)
	}
	return err
}

// namedFlag says which flag a value was refused for.
func namedFlag[T any](name, text string, parse func(string) (T, error)) (T, error) {
	value, err := parse(text)
	if err != nil {
		return value, badInput(fmt.Errorf("--%s: %w", name, err))
	}
	return value, nil
}

// recordedFrontEnd is a front end that plays a recording.
type recordedFrontEnd interface{ Meta() sigmf.Meta }

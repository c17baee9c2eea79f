package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"cranemu/hil"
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
		newHILTransmit(),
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

func (f *radioFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&f.spec, "frontend", "",
		"the front end's `SPEC`: soapy:ARGS, zmq:ENDPOINT, rtp:HOST:PORT or sigmf:PATH")
	flags.IntVar(&f.chains, "chains", 1, "the number of chains")
	flags.StringVar(&f.rate, "rate", "",
		"the sample `RATE`: asked of a radio (1 MHz unless given), or stated for a network source")
	flags.StringVar(&f.carrier, "carrier", "", "the carrier `FREQUENCY`, such as \"2.2 GHz\": a radio is tuned to it")
}

// stated returns what the user said, with 0 for the rest.
func (f *radioFlags) stated(p *flagParser) hil.Config {
	return hil.Config{
		Chains:     f.chains,
		SampleRate: parseFlag(p, "rate", f.rate, parseRadioHertz),
		Carrier:    parseFlag(p, "carrier", f.carrier, parseRadioHertz),
	}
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

// flagParser parses several flags, and keeps the first error.
type flagParser struct{ err error }

func parseFlag[T any](p *flagParser, name, text string, parse func(string) (T, error)) T {
	value, err := parse(text)
	if err != nil && p.err == nil {
		p.err = badInput(fmt.Errorf("--%s: %w", name, err))
	}
	return value
}

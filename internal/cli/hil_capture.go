package cli

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"cranemu/internal/format/sigmf"
	"cranemu/internal/format/spec"
	"cranemu/internal/sys/outfile"
	"cranemu/internal/sys/units"
	"cranemu/internal/tool/lab"
)

type hilCapture struct {
	radio                 radioFlags
	samples, timeout, out string
	force                 bool
}

func newHILCapture() *cobra.Command {
	var c hilCapture
	command := &cobra.Command{
		Use:   "capture --frontend SPEC --chains N --samples COUNT --out NAME",
		Short: "Record a front end's raw samples as SigMF",
		Long: `Record COUNT raw samples of each chain in NAME.sigmf-data and NAME.sigmf-meta, as
cf32_le with the chains interleaved and the values unscaled. A gap begins a new
capture segment and is not filled. If the source ends or times out, or on Ctrl-C,
the samples so far are kept as a valid recording, and the exit status is 3.`,
		Example: "  cranemu hil capture --frontend zmq:tcp://127.0.0.1:5555 --chains 1 --samples 100000 --out tone",
		Args:    cobra.NoArgs,
		RunE:    c.run,
	}
	c.radio.register(command)
	flags := command.Flags()
	flags.StringVar(&c.samples, "samples", "", "the `COUNT` of samples of each chain")
	flags.StringVar(&c.out, "out", "", "the `NAME` of the recording")
	flags.StringVar(&c.timeout, "timeout", "10 s", "give up after this `TIME` without a sample")
	flags.BoolVar(&c.force, "force", false, "replace an earlier recording")
	return command
}

func (c *hilCapture) request() (lab.Capture, error) {
	var p flagParser
	request := lab.Capture{Device: c.radio.spec, Name: c.out, Stated: c.radio.stated(&p)}
	if c.radio.spec == "" || c.samples == "" || c.out == "" {
		return request, errors.New("--frontend, --samples and --out are all needed")
	}
	request.Samples = parseFlag(&p, "samples", c.samples, parseSampleCount)
	request.Timeout = parseFlag(&p, "timeout", c.timeout, spec.Wait)
	switch {
	case p.err != nil:
		return request, p.err
	case os.IsPathSeparator(c.out[len(c.out)-1]):
		return request, fmt.Errorf("--out: %q is a folder; add a name for the recording", c.out)
	case request.Samples < 1:
		return request, errors.New("--samples must be at least 1")
	}
	meta, data := sigmf.Paths(c.out)
	return request, outfile.Refuse(c.force, meta, data)
}

// parseSampleCount also takes 1e6, as other SDR tools do.
func parseSampleCount(text string) (int64, error) {
	v, err := strconv.ParseFloat(text, 64)
	if err == nil && strings.ContainsAny(text, "eE") && v == math.Trunc(v) && math.Abs(v) < 1e18 {
		return int64(v), nil
	}
	return units.ParseCount(text)
}

func (c *hilCapture) run(command *cobra.Command, _ []string) error {
	request, err := c.request()
	if err != nil {
		return badInput(err)
	}
	request.Note = func(note string) { fmt.Fprintln(command.ErrOrStderr(), "note:", note) }
	frontEnd, err := lab.OpenFrontEnd(command.Context(), request.Device, request.Stated)
	if err != nil {
		return blameSpec(err)
	}
	defer frontEnd.Close()
	got, err := request.Run(command.Context(), frontEnd)
	if err != nil {
		return err
	}
	meta, _ := sigmf.Paths(c.out)
	_, err = fmt.Fprintf(command.OutOrStdout(),
		"%s: %d samples x %d chains; %d samples lost in %d gaps; %d breaks of unknown length\n",
		meta, got.Samples, frontEnd.Format().Chains, got.Lost, got.Gaps, got.Breaks)
	if got.Shortfall != nil {
		return fmt.Errorf("kept %d of the %d samples asked for: %w", got.Samples, request.Samples, got.Shortfall)
	}
	return err
}

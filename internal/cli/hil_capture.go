package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"cranemu/hil"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/format/spec"
	"cranemu/internal/sys/outfile"
	"cranemu/internal/sys/units"
)

const (
	hilCaptureBlock = 4096
	// hilCapturePoll is how soon a signal is noticed.
	hilCapturePoll = 100 * time.Millisecond
)

type hilCapture struct {
	radio                 radioFlags
	samples, timeout, out string
	force                 bool

	wanted, taken, lost int64
	gaps, breaks        int
	patience            time.Duration
}

func newHILCapture() *cobra.Command {
	var c hilCapture
	command := &cobra.Command{
		Use:   "capture --frontend SPEC --chains N --samples COUNT --out NAME",
		Short: "Record a front end's raw samples as SigMF",
		Long: `Record COUNT raw samples of each chain in NAME.sigmf-data and NAME.sigmf-meta, as
cf32_le with the chains interleaved and the values unscaled. A gap begins a new
capture segment and is not filled. If the source ends or falls silent, or on Ctrl-C,
what has come is kept as a valid recording, and the exit status is 3.`,
		Example: "  cranemu hil capture --frontend zmq:tcp://127.0.0.1:5555 --chains 1 --samples 100000 --out tone",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			return c.run(command.Context(), command.OutOrStdout(), command.ErrOrStderr())
		},
	}
	c.radio.register(command)
	flags := command.Flags()
	flags.StringVar(&c.samples, "samples", "", "the `COUNT` of samples of each chain")
	flags.StringVar(&c.out, "out", "", "the `NAME` of the recording")
	flags.StringVar(&c.timeout, "timeout", "10 s", "give up after this `TIME` without a sample")
	flags.BoolVar(&c.force, "force", false, "replace an earlier recording")
	return command
}

func (c *hilCapture) checkFlags() (err error) {
	if c.radio.spec == "" || c.samples == "" || c.out == "" {
		return errors.New("--frontend, --samples and --out are all needed")
	}
	if os.IsPathSeparator(c.out[len(c.out)-1]) {
		return fmt.Errorf("--out: %q is a folder; add a name for the recording", c.out)
	}
	if c.wanted, err = namedFlag("samples", c.samples, parseSampleCount); err != nil {
		return err
	}
	if c.wanted < 1 {
		return errors.New("--samples must be at least 1")
	}
	if c.patience, err = namedFlag("timeout", c.timeout, spec.Wait); err != nil {
		return err
	}
	meta, data := sigmf.Paths(c.out)
	return outfile.Refuse(c.force, meta, data)
}

// parseSampleCount also takes 1e6, as other SDR tools do.
func parseSampleCount(text string) (int64, error) {
	if v, err := strconv.ParseFloat(text, 64); err == nil && strings.ContainsAny(text, "eE") && v == math.Trunc(v) && math.Abs(v) < 1e18 {
		return int64(v), nil
	}
	return units.ParseCount(text)
}

func (c *hilCapture) run(ctx context.Context, stdout, stderr io.Writer) error {
	stated, err := c.radio.stated()
	if err := cmp.Or(err, c.checkFlags()); err != nil {
		return badInput(err)
	}
	frontEnd, err := c.radio.open(ctx, stated)
	if err != nil {
		return err
	}
	defer frontEnd.Close()
	return c.save(ctx, frontEnd, stated, stdout, stderr)
}

func (c *hilCapture) save(ctx context.Context, frontEnd hil.FrontEnd, stated hil.Config, stdout, stderr io.Writer) error {
	writer, err := sigmf.Create(c.out, c.header(frontEnd, stated, stderr))
	if err != nil {
		return err
	}
	defer writer.Discard()

	shortfall, err := c.record(ctx, frontEnd, writer)
	if err != nil {
		return err
	}
	if c.taken == 0 {
		return fmt.Errorf("nothing was captured from %q: %w", c.radio.spec, shortfall)
	}
	if err := writer.Commit(); err != nil {
		return err
	}
	meta, _ := sigmf.Paths(c.out)
	_, err = fmt.Fprintf(stdout, "%s: %d samples x %d chains; %d samples lost in %d gaps; %d breaks of unknown length\n",
		meta, c.taken, frontEnd.Format().Chains, c.lost, c.gaps, c.breaks)
	if shortfall != nil {
		return fmt.Errorf("kept %d of the %d samples asked for: %w", c.taken, c.wanted, shortfall)
	}
	return err
}

// header prefers what the source knows of itself to what the user has said.
func (c *hilCapture) header(frontEnd hil.FrontEnd, stated hil.Config, notes io.Writer) sigmf.Header {
	format := frontEnd.Format()
	header := sigmf.Header{
		Channels: format.Chains, SampleRate: cmp.Or(format.SampleRate, stated.SampleRate),
		Carrier: stated.Carrier, Hardware: c.radio.spec,
	}
	if recording, isRecording := frontEnd.(recordedFrontEnd); isRecording {
		header.Carrier = cmp.Or(recording.Meta().Carrier, stated.Carrier)
	}
	if format.FullScale > 0 {
		header.Global = sigmf.Fields{sigmf.FullScaleKey: strconv.AppendFloat(nil, float64(format.FullScale), 'f', -1, 32)}
	}
	if header.SampleRate == 0 {
		fmt.Fprintln(notes, "note: the source does not state its sample rate, so the recording has none; --rate adds one")
	} else if stated.SampleRate != 0 && stated.SampleRate != header.SampleRate {
		fmt.Fprintf(notes, "note: the recording keeps the source's own rate of %s\n", units.FormatHertz(header.SampleRate))
	}
	if stated.Carrier != 0 && stated.Carrier != header.Carrier {
		fmt.Fprintf(notes, "note: the recording keeps the source's own carrier of %s\n", units.FormatHertz(header.Carrier))
	}
	return header
}

// record tells a shortfall, after which what has come is kept, from a failure to write it.
func (c *hilCapture) record(ctx context.Context, frontEnd hil.FrontEnd, writer *sigmf.Writer) (shortfall, failure error) {
	chains := make([][]complex64, frontEnd.Format().Chains)
	for i := range chains {
		chains[i] = make([]complex64, hilCaptureBlock)
	}
	var next hil.SampleIndex
	for heard := time.Now(); c.taken < c.wanted; {
		if ctx.Err() != nil {
			return errors.New("interrupted"), nil
		}
		block, err := frontEnd.Read(chains, min(hilCapturePoll, c.patience))
		switch {
		case errors.Is(err, io.EOF):
			return errors.New("the source ended"), nil
		case errors.Is(err, hil.ErrTimeout) && time.Since(heard) < c.patience:
			continue
		case errors.Is(err, hil.ErrTimeout):
			return fmt.Errorf("the source was silent for %v (--timeout): %w", c.patience, err), nil
		case err != nil:
			return err, nil
		}
		block.Count = int(min(int64(block.Count), c.wanted-c.taken))
		switch err := writer.Write(chains, block); {
		case errors.Is(err, sigmf.ErrFull):
			return err, nil
		case err != nil:
			return nil, err
		case block.Broken:
			c.breaks++
		case c.taken > 0 && block.First > next:
			c.gaps++
			c.lost += int64(block.First - next)
		}
		c.taken += int64(block.Count)
		next, heard = block.First+hil.SampleIndex(block.Count), time.Now()
	}
	return nil, nil
}

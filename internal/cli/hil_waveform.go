package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"cranemu/hil"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/phy/flat"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/outfile"
	"cranemu/internal/sys/units"
)

// waveformPeak is the largest |sample|, which leaves a DAC's interpolation some room.
const waveformPeak = 0.7

type hilWaveform struct {
	scenario scenarioFlags
	out      string
	user     int
	force    bool
}

func newHILWaveform() *cobra.Command {
	var w hilWaveform
	command := &cobra.Command{
		Use:   "waveform [SCENARIO] --out NAME",
		Short: "Write the users' looping signal as SigMF, for a generator",
		Long: `Write one period of the users' pulse-shaped signal to NAME.sigmf-data and
NAME.sigmf-meta, as cf32_le with a channel for each user. Play it in a loop, with
no gap. All users must share one transmit clock and carrier, and start together:
the RRH follows one timing and one carrier offset for them all.`,
		Example: "  cranemu hil waveform examples/hardware.toml --out users",
		RunE: func(command *cobra.Command, args []string) error {
			s, err := w.scenario.load(args)
			if err == nil && s.Air.Loop == 0 && !s.Stated("air.loop") {
				s, err = s.With("air.loop=" + strconv.Itoa(scenario.DefaultLoop))
			}
			if err != nil {
				return badInput(err)
			}
			one := command.Flags().Changed("user")
			if err := w.check(s, one); err != nil {
				return badInput(err)
			}
			return w.write(s, one, command.OutOrStdout())
		},
	}
	w.scenario.register(command)
	flags := command.Flags()
	flags.StringVar(&w.out, "out", "", "the `NAME` of the recording")
	flags.IntVar(&w.user, "user", 0, "write user `K` alone, counted from 0 (default all)")
	flags.BoolVar(&w.force, "force", false, "replace an earlier recording")
	return command
}

func (w *hilWaveform) check(s *scenario.Scenario, one bool) error {
	switch {
	case w.out == "" || os.IsPathSeparator(w.out[len(w.out)-1]):
		return errors.New("--out needs a name for the recording")
	case one && (w.user < 0 || w.user >= s.Cell.Users):
		return fmt.Errorf("--user: %d is not from 0 to %d, since cell.users is %d", w.user, s.Cell.Users-1, s.Cell.Users)
	case s.Air.Loop == 0:
		return errors.New("air.loop: a signal that never repeats has no period to write; leave the key out")
	}
	meta, data := sigmf.Paths(w.out)
	return errors.Join(s.CheckHardware(), outfile.Refuse(w.force, meta, data))
}

func (w *hilWaveform) write(s *scenario.Scenario, one bool, stdout io.Writer) error {
	samples := flat.Shaped(s.Flat())
	level := fitPeak(samples)
	var channels [][]complex64
	for k := range samples.Rows {
		if !one || k == w.user {
			channels = append(channels, samples.Row(k))
		}
	}
	writer, err := sigmf.Create(w.out, sigmf.Header{Channels: len(channels), SampleRate: s.Air.SampleRate(), Carrier: s.Air.Carrier})
	if err != nil {
		return badInput(err)
	}
	defer writer.Discard()
	if err := writer.Write(channels, hil.Block{Count: samples.Cols}); err != nil {
		return err
	}
	if err := writer.Commit(); err != nil {
		return err
	}
	meta, _ := sigmf.Paths(w.out)
	_, err = fmt.Fprintf(stdout, "%s: %d samples (%d slots) for %d of the users, mean power %.1f dB of full scale\n"+
		"Loop it at %s on a carrier of %s, all users from one clock.\n", meta, samples.Cols, s.Air.Loop, len(channels),
		20*math.Log10(level), units.FormatHertz(s.Air.SampleRate()), units.FormatHertz(s.Air.Carrier))
	return err
}

// fitPeak scales all users alike, and returns the factor.
func fitPeak(samples kernel.Matrix) float64 {
	var peak float64
	for k := range samples.Rows {
		for _, v := range samples.Row(k) {
			peak = max(peak, math.Hypot(float64(real(v)), float64(imag(v))))
		}
	}
	for k := range samples.Rows {
		for i := range samples.Row(k) {
			samples.Row(k)[i] *= complex(float32(waveformPeak/peak), 0)
		}
	}
	return waveformPeak / peak
}

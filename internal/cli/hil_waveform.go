package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"cranemu/internal/format/sigmf"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/outfile"
	"cranemu/internal/sys/units"
	"cranemu/internal/tool/lab"
)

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
			if err == nil {
				err = s.RequireFlat("hil waveform")
			}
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
			warnOfIdleKeys(command, scenario.Generator, s)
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
		return fmt.Errorf("--user: %d is not from 0 to %d, since cell.users is %d",
			w.user, s.Cell.Users-1, s.Cell.Users)
	case s.Air.Loop == 0:
		return errors.New("air.loop: a signal that never repeats has no period to write; leave the key out")
	}
	meta, data := sigmf.Paths(w.out)
	return errors.Join(s.CheckHardware(), outfile.Refuse(w.force, meta, data))
}

func (w *hilWaveform) write(s *scenario.Scenario, one bool, stdout io.Writer) error {
	waveform := lab.NewWaveform(s.Flat())
	if one {
		waveform.Users = waveform.Users[w.user:][:1]
	}
	header := sigmf.Header{Channels: len(waveform.Users), SampleRate: s.Air.SampleRate(), Carrier: s.Air.Carrier}
	writer, err := sigmf.Create(w.out, header)
	if err != nil {
		return badInput(err)
	}
	defer writer.Discard()
	if err := writer.Write(waveform.Users, waveform.Block()); err != nil {
		return err
	}
	if err := writer.Commit(); err != nil {
		return err
	}
	meta, _ := sigmf.Paths(w.out)
	_, err = fmt.Fprintf(stdout, "%s: %d samples (%d slots) for %d of the users, mean power %.1f dB of full scale\n"+
		"Loop it at %s on a carrier of %s, all users from one clock.\n",
		meta, waveform.Block().Count, s.Air.Loop, header.Channels, waveform.Level,
		units.FormatHertz(header.SampleRate), units.FormatHertz(header.Carrier))
	return err
}

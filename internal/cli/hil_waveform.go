package cli

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"cranemu/internal/format/sigmf"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/outfile"
	"cranemu/internal/sys/units"
	"cranemu/internal/tool/lab"
)

type hilWaveform struct {
	users usersFlags
	out   string
	force bool
}

func newHILWaveform() *cobra.Command {
	var w hilWaveform
	command := &cobra.Command{
		Use:   "waveform [SCENARIO] --out NAME",
		Short: "Write the users' looping signal as SigMF, for a generator",
		Long: `Write one period of the users' signal to NAME.sigmf-data and NAME.sigmf-meta, as
cf32_le with a channel for each user. Play it in a loop, with no gap. All users must
start together and share one sample clock. With the flat waveform they must share
the carrier too. In NR the period is one frame of PUSCH at a fixed MCS.`,
		Example: "  cranemu hil waveform examples/hardware.toml --out users",
		RunE: func(command *cobra.Command, args []string) error {
			s, err := w.users.load(args)
			if err == nil {
				err = w.checkOut()
			}
			if err != nil {
				return badInput(err)
			}
			warnOfIdleKeys(command, scenario.Generator, s)
			waveform, err := w.users.waveform(command, s)
			if err != nil {
				return err
			}
			return w.write(s, waveform, command.OutOrStdout())
		},
	}
	w.users.register(command, "write")
	flags := command.Flags()
	flags.StringVar(&w.out, "out", "", "the `NAME` of the recording")
	flags.BoolVar(&w.force, "force", false, "replace an earlier recording")
	return command
}

func (w *hilWaveform) checkOut() error {
	if w.out == "" || os.IsPathSeparator(w.out[len(w.out)-1]) {
		return errors.New("--out needs a name for the recording")
	}
	meta, data := sigmf.Paths(w.out)
	return outfile.Refuse(w.force, meta, data)
}

func (w *hilWaveform) write(s *scenario.Scenario, waveform lab.Waveform, stdout io.Writer) error {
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

package cli

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"cranemu/internal/channel"
	"cranemu/internal/sys/outfile"
	"cranemu/timing"
)

const maxExportSlots = 100_000_000

func newChannel() *cobra.Command {
	var (
		flags scenarioFlags
		slots int64
		out   string
		force bool
	)
	command := &cobra.Command{
		Use:   "channel [SCENARIO] --out FILE",
		Short: "Export a scenario's channel as a NumPy trace",
		Long: "Write the channel as complex64 with the axes slot, rrh, antenna, user, in a .npy file or as H in a .npz.\n" +
			"|h|^2 is the SNR per antenna at full power. channel.file replays it.",
		Example: "  cranemu channel --slots 2000 --out cell.npy\n  cranemu sim --set channel.file=cell.npy",
		RunE: func(command *cobra.Command, args []string) error {
			s, err := flags.load(args)
			if err != nil {
				return err
			}
			kind := strings.ToLower(filepath.Ext(out))
			switch {
			case kind != ".npy" && kind != ".npz":
				return badInput(errors.New("--out must name a .npy or .npz file"))
			case slots < 1 || slots > maxExportSlots:
				return badInput(fmt.Errorf("--slots must be from 1 to %d", maxExportSlots))
			}
			if err := outfile.Refuse(force, out); err != nil {
				return badInput(err)
			}
			fill := func(w io.Writer) error {
				return channel.Export(command.Context(), w, s.ChannelConfig(), timing.Slot(slots))
			}
			if kind == ".npz" {
				fill = zipped("H.npy", fill)
			}
			if err := outfile.Write(out, fill); errors.Is(err, context.Canceled) {
				return fmt.Errorf("interrupted; %s was not written", out)
			} else if err != nil {
				return err
			}
			_, err = fmt.Fprintf(command.OutOrStdout(), "Wrote %s: %d slots x %d RRHs x %d antennas x %d users.\n",
				out, slots, len(s.RRHs), s.Array.Antennas, s.Cell.Users)
			return err
		},
	}
	flags.register(command)
	command.Flags().Int64Var(&slots, "slots", 1000, "number of slots")
	command.Flags().StringVar(&out, "out", "", "the .npy or .npz `FILE` to write")
	command.Flags().BoolVar(&force, "force", false, "replace FILE if it exists")
	return command
}

// zipped stores what fill writes, uncompressed, as the only member of an archive.
func zipped(name string, fill func(io.Writer) error) func(io.Writer) error {
	return func(w io.Writer) error {
		archive := zip.NewWriter(w)
		member, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
		if err != nil {
			return err
		}
		return errors.Join(fill(member), archive.Close())
	}
}

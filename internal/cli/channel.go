package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"cranemu/internal/channel"
	"cranemu/internal/format/mat"
	"cranemu/internal/format/npy"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/outfile"
	"cranemu/timing"
)

const (
	entryBytes     = 8
	maxExportSlots = 100_000_000
	// wideExportBytes limits the default number of slots on a wide band, where 1000 slots can take tens of gigabytes.
	wideExportBytes = 256 << 20
)

func newChannel() *cobra.Command {
	var (
		flags       scenarioFlags
		slots       int64
		frequencies int
		out         string
		force       bool
	)
	command := &cobra.Command{
		Use:   "channel [SCENARIO] --out FILE",
		Short: "Export a scenario's channel for NumPy or MATLAB",
		Long: "Write the channel as complex64 with the axes slot, rrh, antenna, user, " +
			"in a .npy file or as H in a .npz or .mat.\n" +
			"A wide band adds a last axis, frequency, from the first subcarrier to the last.\n" +
			"|h|^2 is the SNR per antenna at full power. channel.file replays it.",
		Example: "  cranemu channel --slots 2000 --out cell.npy\n  cranemu sim --set channel.file=cell.npy",
		RunE: func(command *cobra.Command, args []string) error {
			s, err := flags.load(args)
			if err != nil {
				return err
			}
			config := s.ChannelConfig()
			if frequencies == 0 {
				frequencies = config.Subcarriers
			}
			kind := strings.ToLower(filepath.Ext(out))
			switch {
			case kind != ".npy" && kind != ".npz" && kind != ".mat":
				return badInput(errors.New("--out must name a .npy, .npz or .mat file"))
			case slots < 1 || slots > maxExportSlots:
				return badInput(fmt.Errorf("--slots must be from 1 to %d", maxExportSlots))
			case frequencies < 1 || frequencies > config.Subcarriers:
				return badInput(fmt.Errorf("--frequencies must be from 1 to %d, the number of subcarriers",
					config.Subcarriers))
			}
			shape := fmt.Sprintf("%d RRHs x %d antennas x %d users", config.RRHs, config.Antennas, config.Cell.Users)
			if frequencies > 1 {
				shape += fmt.Sprintf(" x %d frequencies", frequencies)
				if !command.Flags().Changed("slots") {
					slots = min(slots, max(1, slotsWithin(wideExportBytes, config, frequencies)))
				}
			}
			export := channel.Export
			if kind == ".mat" {
				export = channel.ExportMAT
				if most := slotsWithin(entryBytes*mat.MaxWrittenElements, config, frequencies); slots > most {
					return badInput(fmt.Errorf("a .mat file holds up to 1 GiB, which is %d slots of %s; "+
						"lower --slots or --frequencies, or write a .npy", most, shape))
				}
			}
			if err := outfile.Refuse(force, out); err != nil {
				return badInput(err)
			}
			warnOfIdleKeys(command, scenario.ChannelExport, s)
			fill := func(w io.Writer) error {
				return export(command.Context(), w, config, timing.Slot(slots), frequencies)
			}
			if kind == ".npz" {
				fill = npy.Zipped("H.npy", fill)
			}
			if err := outfile.Write(out, fill); errors.Is(err, context.Canceled) {
				return fmt.Errorf("interrupted; %s was not written", out)
			} else if err != nil {
				return err
			}
			_, err = fmt.Fprintf(command.OutOrStdout(), "Wrote %s: %d slots x %s.\n", out, slots, shape)
			return err
		},
	}
	flags.register(command)
	command.Flags().Int64Var(&slots, "slots", 1000, "number of slots; unless stated, a wide band stops at 256 MiB")
	command.Flags().IntVar(&frequencies, "frequencies", 0, "number of frequency points; 0 is every subcarrier")
	command.Flags().StringVar(&out, "out", "", "the .npy, .npz or .mat `FILE` to write")
	command.Flags().BoolVar(&force, "force", false, "replace FILE if it exists")
	return command
}

// slotsWithin returns how many slots fit in so many bytes.
func slotsWithin(bytes int64, c *channel.Config, frequencies int) int64 {
	return bytes / entryBytes / channel.ExportShape(c, 1, frequencies).Len()
}

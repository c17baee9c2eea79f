package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"cranemu/internal/format/recording"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/node/rrhsetup"
	"cranemu/rrh"
)

func newRRH() *cobra.Command {
	var settings scenarioFlags
	var realTime realTimeFlags
	var node nodeFlags
	var index int
	var address string
	var output outputFlags
	var record bool
	command := &cobra.Command{
		Use:   "rrh [SCENARIO]",
		Short: "Run one radio head, for a BBU that is started by hand",
		Long: "The RRH waits for the BBU, serves it, and ends when the BBU has completed its run.\n" +
			"If the BBU is stopped or lost, the RRH waits for it to come back.",
		Example: "  cranemu rrh cell.toml --index 0 --bbu 192.0.2.1",
		RunE: func(command *cobra.Command, args []string) error {
			ctx, s, err := node.load(command, &settings, args)
			if err != nil {
				return err
			}
			if index < 0 || index >= len(s.RRHs) {
				return badInput(fmt.Errorf("--index: %d is not from 0 to %d, since cell.rrhs is %d", index, len(s.RRHs)-1, len(s.RRHs)))
			}
			if err := errors.Join(realTime.check(), badInput(s.CheckEmulable()), badInput(s.CheckDevices(index))); err != nil {
				return err
			}
			config := rrh.Config{
				BBU: address, Interface: node.device, Once: node.supervised,
				OwnsProcess: true, Priority: realTime.priority, CPUs: realTime.cpus,
				Notify: func(text string) {
					if !node.supervised {
						fmt.Fprintln(command.ErrOrStderr(), text)
					}
				},
			}
			if record {
				if err := output.prepareRecordings(s, index, index+1); err != nil {
					return err
				}
				config.Record = recording.Name(output.folder, index)
			} else if output.folder != "" {
				return badInput(errors.New("--out is the folder for --record, which is not given"))
			}
			err = rrh.Run(ctx, rrhsetup.Seal(s.RRHSetup(index)), config)
			if errors.Is(err, rrh.ErrRefused) {
				return badInput(err)
			}
			return err
		},
	}
	settings.register(command)
	realTime.register(command)
	node.register(command)
	command.Flags().IntVar(&index, "index", 0, "be RRH number `N` of the scenario, counted from 0")
	command.Flags().StringVar(&address, "bbu", "", fmt.Sprintf("find the BBU at `HOST[:PORT]` (default loopback, port %d)", mgmt.DefaultPort))
	command.Flags().BoolVar(&record, "record", false, "write the chains to DIR/rrhN as SigMF, and end after one run")
	command.Flags().StringVar(&output.folder, "out", "", "the folder `DIR` for --record")
	command.Flags().BoolVar(&output.force, "force", false, "replace an earlier recording in DIR")
	return command
}

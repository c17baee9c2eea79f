package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"cranemu/internal/format/recording"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/node/rrhsetup"
	"cranemu/internal/scenario"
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
			if err := checkRRHIndex(index, s); err != nil {
				return err
			}
			if err := errors.Join(realTime.check(), s.CheckEmulable(), s.CheckDevices(index)); err != nil {
				return badInput(err)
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
			setup := s.RRHSetup(index)
			if !node.supervised {
				setup.Joined = warnOnJoining(command, s, index)
			}
			err = rrh.Run(ctx, rrhsetup.Seal(setup), config)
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
	command.Flags().StringVar(&address, "bbu", "",
		fmt.Sprintf("find the BBU at `HOST[:PORT]` (default loopback, port %d)", mgmt.DefaultPort))
	command.Flags().BoolVar(&record, "record", false, "write the chains to DIR/rrhN as SigMF, and end after one run")
	command.Flags().StringVar(&output.folder, "out", "", "the folder `DIR` for --record")
	command.Flags().BoolVar(&output.force, "force", false, "replace an earlier recording in DIR")
	return command
}

// warnOnJoining warns once for each clock, since only the BBU knows which one a run uses.
func warnOnJoining(command *cobra.Command, s *scenario.Scenario, index int) func(virtual bool) {
	warned := map[bool]bool{}
	return func(virtual bool) {
		if !warned[virtual] {
			warned[virtual] = true
			warnOfIdleKeys(command, scenario.Emulation(virtual).AtRRH(index), s)
		}
	}
}

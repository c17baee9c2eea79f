package cli

import (
	"context"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/tool/supervise"
)

func newRun() *cobra.Command {
	var flags emulationFlags
	command := &cobra.Command{
		Use:   "run [SCENARIO]",
		Short: "Run one BBU and its RRHs on this host, and report",
		Long: "Run starts a BBU process and one process for each RRH, runs the slots, and says whether they\n" +
			"were on time, whether the bits fitted, and what the users got. With no scenario it runs the\n" +
			"default cell: 4 RRHs of 64 antennas and 16 chains, 8 users, and 64 Mbps on each link.",
		Example: "  cranemu run\n" +
			"  cranemu run --set fronthaul.capacity=32Mbps --set fronthaul.delay=300us\n" +
			"  cranemu run cell.toml --slots 60000 --out results --trace\n" +
			"  cranemu run --clock virtual --slots 500 --out audit --pcap",
		RunE: func(command *cobra.Command, args []string) error {
			s, err := flags.scenario.load(args)
			if err != nil {
				return err
			}
			if err := flags.check(command, s); err != nil {
				return err
			}
			if err := flags.prepareRRHs(s); err != nil {
				return err
			}
			release, err := flags.open(command, s)
			if err != nil {
				return err
			}
			defer release()
			flags.warnings = warnOfIdleKeys(command, scenario.Emulation(flags.virtual()), s)
			progress := newRunProgress(command.ErrOrStderr(), flags.length.slots)
			result, err := flags.supervise(command.Context(), s, progress)
			progress.clear()
			return flags.deliver(command, result, err)
		},
	}
	flags.register(command)
	command.Flags().BoolVar(&flags.record, "record", false, "write each RRH's chains to DIR/rrhN as SigMF")
	return command
}

// supervise runs the nodes as children of this process.
func (f *emulationFlags) supervise(
	ctx context.Context, s *scenario.Scenario, progress *runProgress,
) (*report.Report, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	management := s.Management()
	result, err := supervise.Run(ctx, supervise.Options{
		Program: program, RRHs: len(s.RRHs), Settings: management.Settings, Listen: management.FreeLoopback(),
		Restart:  !f.virtual(),
		BBUFlags: append(f.childFlags(), f.realTime.childFlags(0)...),
		RRHFlags: f.rrhFlags, SlowEnd: f.record,
		Notify: progress.notify, Progress: f.show(progress),
	})
	if failure, ok := errors.AsType[*supervise.Failure](err); ok && failure.Status == exitBadInput {
		err = badInput(err)
	}
	return result, err
}

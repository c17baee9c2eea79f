package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
	"cranemu/internal/tool/doctor"
	"cranemu/timing"
)

func newDoctor() *cobra.Command {
	var settings scenarioFlags
	var realTime realTimeFlags
	var asJSON bool
	command := &cobra.Command{
		Use:   "doctor [SCENARIO]",
		Short: "Say whether a scenario runs in real time on this host",
		Long: "Doctor measures this host's wake-up jitter and the scenario's work, tries the scenario for a few\n" +
			"seconds, and then slower if it has to. A time scale passes if the host and compute cost at most\n" +
			"1 % of the slots. Devices are not touched.",
		Example: "  cranemu doctor\n  cranemu doctor --set cell.rrhs=16",
		RunE: func(command *cobra.Command, args []string) error {
			s, err := settings.load(args)
			if err != nil {
				return err
			}
			if err := errors.Join(realTime.check(), badInput(s.CheckEmulable())); err != nil {
				return err
			}
			warnings := warnOfIdleKeys(command, scenario.Diagnosis, s)
			runner := trialRunner(command.ErrOrStderr(), realTime)
			diagnosis, err := doctor.Examine(command.Context(), s, realTime.request(), runner)
			if err != nil {
				return err
			}
			diagnosis.Warnings = warnings
			if asJSON {
				return json.NewEncoder(command.OutOrStdout()).Encode(diagnosis)
			}
			return diagnosis.WriteText(command.OutOrStdout())
		},
	}
	settings.register(command)
	realTime.register(command)
	command.Flags().BoolVar(&asJSON, "json", false, "print the diagnosis as JSON")
	return command
}

func trialRunner(stderr io.Writer, realTime realTimeFlags) doctor.Runner {
	return func(ctx context.Context, s *scenario.Scenario, slots timing.Slot, virtual bool) (*report.Report, error) {
		flags := emulationFlags{
			clock: report.VirtualClock, length: lengthFlags{slots: int64(slots)}, realTime: realTime,
		}
		if !virtual {
			flags.clock = report.RealClock
			fmt.Fprintf(stderr, "trying %d slots at time scale %s\n", slots, units.FormatNumber(s.Timing.Scale))
		}
		result, err := flags.supervise(ctx, s, newRunProgress(io.Discard, flags.length.slots))
		if ctx.Err() != nil {
			return nil, errors.New("interrupted")
		}
		return result, err
	}
}

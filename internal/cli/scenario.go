package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"cranemu/internal/scenario"
)

// scenarioFlags reads a command's scenario from its optional SCENARIO argument and --set.
type scenarioFlags struct {
	sets []string
}

func (f *scenarioFlags) register(command *cobra.Command) {
	command.Flags().StringArrayVar(&f.sets, "set", nil,
		"set a scenario key as `KEY=VALUE`, such as fronthaul.capacity=32Mbps (repeatable)")
}

func (f *scenarioFlags) load(args []string) (*scenario.Scenario, error) {
	path, err := scenarioPath(args)
	if err != nil {
		return nil, err
	}
	loaded, err := scenario.LoadWithChannel(path, f.sets)
	if err == nil {
		loaded, err = loaded.FitRecordings()
	}
	return loaded, badInput(err)
}

func scenarioPath(args []string) (string, error) {
	switch {
	case len(args) > 1:
		return "", badInput(fmt.Errorf("give one scenario, not %q; a --set value with a space needs quotes", args))
	case len(args) == 1 && args[0] == "":
		// An unset shell variable must not run the defaults unnoticed.
		return "", badInput(errors.New("the scenario's file name is empty"))
	case len(args) == 1:
		return args[0], nil
	}
	return "", nil
}

// warnOfIdleKeys prints and returns a warning for each stated key that has no effect.
func warnOfIdleKeys(command *cobra.Command, use scenario.Use, s *scenario.Scenario) []string {
	warnings := scenario.Warnings(use, s)
	printWarnings(command, warnings...)
	return warnings
}

func printWarnings(command *cobra.Command, warnings ...string) {
	for _, warning := range warnings {
		fmt.Fprintln(command.ErrOrStderr(), "warning:", warning)
	}
}

func checkRRHIndex(index int, s *scenario.Scenario) error {
	rrhs := len(s.RRHs)
	if index < 0 || index >= rrhs {
		return badInput(fmt.Errorf("--index: %d is not from 0 to %d, since cell.rrhs is %d", index, rrhs-1, rrhs))
	}
	return nil
}

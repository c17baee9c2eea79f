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

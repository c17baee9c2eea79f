package cli

import (
	"context"
	"os"

	"github.com/spf13/cobra"

	"cranemu/internal/scenario"
	"cranemu/internal/tool/supervise"
)

// nodeFlags are what `bbu` and `rrh` share.
type nodeFlags struct {
	device     string
	supervised bool
}

func (f *nodeFlags) register(command *cobra.Command) {
	command.Flags().StringVar(&f.device, "interface", "",
		"send raw Ethernet on the interface `NAME` (default: the one that reaches the peer)")
	command.Flags().BoolVar(&f.supervised, supervise.Flag, false, "")
	_ = command.Flags().MarkHidden(supervise.Flag) // it exists
}

// load returns the node's scenario, and a context that also ends with a supervisor.
func (f *nodeFlags) load(
	command *cobra.Command, flags *scenarioFlags, args []string,
) (context.Context, *scenario.Scenario, error) {
	ctx := command.Context()
	if f.supervised {
		var orphaned context.CancelFunc
		var err error
		ctx, orphaned = context.WithCancel(ctx)
		if flags.sets, err = supervise.Adopt(os.Stdin, orphaned); err != nil {
			return nil, nil, badInput(err)
		}
	}
	s, err := flags.load(args)
	return ctx, s, err
}

package cli

import (
	"encoding/json"
	"fmt"
	"sync"

	"github.com/spf13/cobra"

	"cranemu/bbu"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/result/report"
	"cranemu/internal/tool/supervise"
	"cranemu/timing"
)

func newBBU() *cobra.Command {
	var flags emulationFlags
	var node nodeFlags
	var listen string
	command := &cobra.Command{
		Use:   "bbu [SCENARIO]",
		Short: "Run the baseband unit alone, for RRHs that are started by hand",
		Long: "The BBU waits until every RRH of the scenario has joined, runs the slots and reports.\n" +
			"Nodes start in any order. Nothing is authenticated, so listen only on a network that you trust.",
		Example: "  cranemu bbu cell.toml --listen 192.0.2.1 --slots 60000 --out results",
		RunE: func(command *cobra.Command, args []string) error {
			ctx, s, err := node.load(command, &flags.scenario, args)
			if err != nil {
				return err
			}
			if err := flags.check(command, s); err != nil {
				return err
			}
			options := bbu.Options{
				Scenario: s, Slots: timing.Slot(flags.length.slots), Warmup: timing.Slot(flags.length.warmup), Virtual: flags.virtual(),
				Listen: managementAddress(listen, s), Interface: node.device, RealTime: flags.realTime.wish(),
				Folder: flags.output.folder, Capture: flags.pcap, Trace: flags.trace, Detailed: flags.live.wanted(),
			}
			if node.supervised {
				tell := reportToSupervisor(command, &options)
				result, err := bbu.Run(ctx, options)
				tell(supervise.Event{Report: result})
				return err
			}

			release, err := flags.open(command, s)
			if err != nil {
				return err
			}
			defer release()
			progress := newRunProgress(command.ErrOrStderr(), flags.length.slots)
			options.Notify, options.Progress = progress.notify, flags.show(progress)
			options.Listening = func(address string) {
				progress.notify(fmt.Sprintf("waiting on %s for RRHs 0 to %d", address, len(s.RRHs)-1))
			}
			result, err := bbu.Run(ctx, options)
			progress.clear()
			return flags.deliver(command, result, err)
		},
	}
	flags.register(command)
	node.register(command)
	command.Flags().StringVar(&listen, "listen", "", fmt.Sprintf("wait for RRHs on `HOST[:PORT]` (default loopback, port %d)", mgmt.DefaultPort))
	return command
}

// reportToSupervisor turns what a BBU has to say into events on standard output.
func reportToSupervisor(command *cobra.Command, options *bbu.Options) (tell func(supervise.Event)) {
	var mu sync.Mutex
	tell = func(event supervise.Event) {
		mu.Lock()
		defer mu.Unlock()
		// If the supervisor has gone, standard input has closed, and that ends the run.
		_ = json.NewEncoder(command.OutOrStdout()).Encode(event)
	}
	options.Listening = func(address string) { tell(supervise.Event{Address: address}) }
	options.Notify = func(text string) { tell(supervise.Event{Notice: text}) }
	options.Progress = func(r *report.Report) { tell(supervise.Event{Progress: r}) }
	return tell
}

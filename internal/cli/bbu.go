package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/spf13/cobra"

	"cranemu/bbu"
	"cranemu/internal/node/bbusetup"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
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
			setup := bbusetup.Seal(s.BBUSetup())
			config := bbu.Config{
				Slots:            timing.Slot(flags.length.slots),
				Warmup:           timing.Slot(flags.length.warmup),
				Virtual:          flags.virtual(),
				Listen:           listen,
				Interface:        node.device,
				Folder:           flags.output.folder,
				Capture:          flags.pcap,
				Trace:            flags.trace,
				DetailedProgress: flags.live.wanted(),
				OwnsProcess:      true,
				Priority:         flags.realTime.priority,
				CPUs:             flags.realTime.cpus,
			}
			if node.supervised {
				return runSupervisedBBU(ctx, setup, config, command.OutOrStdout())
			}
			release, err := flags.open(command, s)
			if err != nil {
				return err
			}
			defer release()
			flags.warnings = warnOfIdleKeys(command, scenario.Emulation(flags.virtual()).AtBBU(), s)
			progress := newRunProgress(command.ErrOrStderr(), flags.length.slots)
			config.Notify = progress.notify
			config.Listening = func(address string) {
				progress.notify(fmt.Sprintf("waiting on %s for RRHs 0 to %d", address, len(s.RRHs)-1))
			}
			result, err := runBBU(ctx, setup, config, flags.show(progress))
			progress.clear()
			return flags.deliver(command, result, err)
		},
	}
	flags.register(command)
	node.register(command)
	command.Flags().StringVar(&listen, "listen", "",
		fmt.Sprintf("wait for RRHs on `HOST[:PORT]` (default loopback, port %d)", mgmt.DefaultPort))
	return command
}

// runBBU is bbu.Run with whole reports.
func runBBU(
	ctx context.Context, setup bbu.Setup, config bbu.Config, show func(*report.Report),
) (*report.Report, error) {
	config.Progress = func(r *bbu.Report) {
		var soFar report.Report
		if json.Unmarshal(r.JSON, &soFar) == nil {
			show(&soFar)
		}
	}
	r, err := bbu.Run(ctx, setup, config)
	if r == nil {
		return nil, err
	}
	var whole report.Report
	return &whole, errors.Join(err, json.Unmarshal(r.JSON, &whole))
}

// runSupervisedBBU turns a BBU's messages and reports into events for its supervisor.
func runSupervisedBBU(ctx context.Context, setup bbu.Setup, config bbu.Config, out io.Writer) error {
	var mu sync.Mutex
	tell := func(event supervise.Event) {
		mu.Lock()
		defer mu.Unlock()
		// If the supervisor has gone, standard input has closed, and that ends the run.
		_ = json.NewEncoder(out).Encode(event)
	}
	config.Listening = func(address string) { tell(supervise.Event{Address: address}) }
	config.Notify = func(text string) { tell(supervise.Event{Notice: text}) }
	config.Progress = func(r *bbu.Report) { tell(supervise.Event{Progress: r.JSON}) }
	r, err := bbu.Run(ctx, setup, config)
	if r != nil {
		tell(supervise.Event{Report: r.JSON})
	}
	return err
}

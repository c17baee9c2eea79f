// Package cli is the cranemu command line: one file for each command.
package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"
)

// Main runs one command and returns its exit status.
func Main(args []string, stdout, stderr io.Writer) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A later signal ends the process at once. Tools such as timeout send theirs twice in a row.
	context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, stop) })
	// A closed pipe becomes a write error, which gets a message.
	signal.Ignore(syscall.SIGPIPE)

	root := newRoot()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	if err != nil {
		fmt.Fprintln(stderr, "cranemu:", err)
	}
	return exitStatus(err)
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "cranemu",
		Short:         "A real-time emulator for the uplink of a massive-MIMO cloud RAN",
		Version:       versionText(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(
		newRun(),
		newBBU(),
		newRRH(),
		newORU(),
		newODU(),
		newDoctor(),
		newHIL(),
		newInit(),
		newChannel(),
		newSim(),
		newSweep(),
		newPaper(),
		newBudget(),
		newReport(),
		newVersion(),
		newInspect(),
		newDecode(),
		newDissector(),
	)
	root.SetFlagErrorFunc(explainFlag)
	readDecimals(root)
	addCompletions(root)
	markFailures(root)
	return root
}

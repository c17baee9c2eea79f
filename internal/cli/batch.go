package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
)

// batchFlags are those of a command that fills a folder with many runs.
type batchFlags struct {
	out   string
	force bool
	jobs  int
}

func (f *batchFlags) register(command *cobra.Command) {
	f.registerFolder(command)
	command.Flags().IntVar(&f.jobs, "jobs", runtime.GOMAXPROCS(0), "runs at a time")
}

func (f *batchFlags) registerFolder(command *cobra.Command) {
	f.jobs = 1
	command.Flags().StringVar(&f.out, "out", "", "the `DIR` for the results")
	command.Flags().BoolVar(&f.force, "force", false, "replace earlier tables and plots in DIR")
}

func (f *batchFlags) check() error {
	const maxJobs = 4096
	if f.out == "" {
		return errors.New("--out must name a folder for the results")
	}
	if f.jobs < 1 || f.jobs > maxJobs {
		return fmt.Errorf("--jobs must be from 1 to %d", maxJobs)
	}
	return nil
}

// showSteps draws a bar on a terminal, and writes one line to anything else.
func showSteps(w io.Writer, name string, steps int) (stepDone func()) {
	if !isTerminal(w) || steps == 0 {
		fmt.Fprintf(w, "%s: %d to do\n", name, steps)
		return func() {}
	}
	bar := progressbar.NewOptions(steps,
		progressbar.OptionSetWriter(w),
		progressbar.OptionSetDescription(fmt.Sprintf("%-11s", name)),
		progressbar.OptionShowCount(),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionShowElapsedTimeOnFinish(),
		progressbar.OptionOnCompletion(func() { fmt.Fprintln(w) }),
	)
	return func() { _ = bar.Add(1) }
}

func resumable(err error) error {
	if errors.Is(err, context.Canceled) {
		return errors.New("interrupted; the finished runs are kept, and the same command resumes from them")
	}
	return err
}

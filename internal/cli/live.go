package cli

import (
	"fmt"
	"os"
	"regexp"

	"github.com/spf13/cobra"

	"cranemu/internal/result/live"
	"cranemu/internal/result/page"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
)

// liveFlags serve the live view, if it is asked for.
type liveFlags struct {
	address string
	server  *live.Server
}

func (f *liveFlags) register(command *cobra.Command) {
	command.Flags().StringVar(&f.address, "live", "",
		"serve the plots and /metrics while it runs, on loopback or at `ADDRESS`")
	command.Flags().Lookup("live").NoOptDefVal = live.DefaultAddress
	command.Args = func(_ *cobra.Command, args []string) error {
		for _, arg := range args {
			if _, err := os.Stat(arg); err != nil && f.wanted() && addressLike.MatchString(arg) {
				return fmt.Errorf("--live takes its address after an equals sign: --live=%s", arg)
			}
		}
		return nil
	}
}

var addressLike = regexp.MustCompile(`^(.*:)?[\d.]+$`)

func (f *liveFlags) wanted() bool { return f.address != "" }

// show is the Progress of a run: it moves the progress line, and feeds the live view.
func (f *emulationFlags) show(progress *runProgress) func(*report.Report) {
	return func(r *report.Report) {
		progress.show(r)
		if f.live.server != nil {
			f.complete(r)
			f.live.server.Show(page.Run{Report: r, Defaults: scenario.DefaultSettings(), Planned: f.length.slots})
		}
	}
}

func (f *liveFlags) start(command *cobra.Command, s *scenario.Scenario) (err error) {
	if !f.wanted() {
		return nil
	}
	if f.server, err = live.Listen(f.address, s.Name); err != nil {
		return badInput(fmt.Errorf("--live: %w; give another address as --live=HOST:PORT, "+
			"where port 0 takes a free one", err))
	}
	fmt.Fprintln(command.ErrOrStderr(), "live view at", f.server.URL())
	return nil
}

// finish shows the last report, if there is one, and stops the server.
func (f *liveFlags) finish(result *report.Report) {
	if f.server == nil {
		return
	}
	if result != nil {
		f.server.Show(page.Run{Report: result, Defaults: scenario.DefaultSettings()})
	}
	f.server.Close()
}

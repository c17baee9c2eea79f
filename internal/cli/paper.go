package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"cranemu/internal/study/paper"
	"cranemu/internal/study/sweep"
	"cranemu/internal/sys/outfile"
)

func newPaper() *cobra.Command {
	var (
		scenario scenarioFlags
		batch    batchFlags
		request  paper.Request
	)
	command := &cobra.Command{
		Use:   "paper [SCENARIO] --out DIR",
		Short: "Make the THCF paper's figures and tables",
		Long: "Make the figures and tables of the THCF paper with the rate model, " +
			"for the paper's cell or for yours.\n" +
			"After an interruption, the same command resumes.",
		Example: "  cranemu paper --out results/paper\n" +
			"  cranemu paper lab.toml --only capacity,delay --drops 5 --out results/lab",
		RunE: func(command *cobra.Command, args []string) (err error) {
			if request.Scenario, err = scenarioPath(args); err != nil {
				return err
			}
			request.Set = scenario.sets
			p, err := paper.New(request)
			if err != nil {
				return badInput(err)
			}
			if err := errors.Join(batch.check(), outfile.Refuse(batch.force, p.Files(batch.out)...)); err != nil {
				return badInput(err)
			}
			store, err := sweep.Open(batch.out)
			if err != nil {
				return badInput(err)
			}
			printWarnings(command, p.Warnings()...)
			store.ForgetForeign()
			err = p.Run(command.Context(), store, batch.out, batch.jobs, func(name string, steps int) func() {
				return showSteps(command.ErrOrStderr(), name, steps)
			})
			if err := errors.Join(resumable(err), store.Close()); err != nil {
				return err
			}
			_, err = fmt.Fprintf(command.OutOrStdout(), "Wrote %d files to %s.\n", len(p.Files(batch.out)), batch.out)
			return err
		},
	}
	scenario.register(command)
	batch.register(command)
	flags := command.Flags()
	flags.IntVar(&request.Drops, "drops", 20, "number of drops of users")
	flags.IntVar(&request.Frames, "frames", 300, "frames in a run; the first third is warm-up")
	flags.StringSliceVar(&request.Only, "only", nil, "make only these `STUDIES`: "+strings.Join(paper.Names(), ", "))
	return command
}

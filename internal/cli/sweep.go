package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"cranemu/internal/study/chart"
	"cranemu/internal/study/sweep"
)

type sweepFlags struct {
	scenarioFlags
	batch                      batchFlags
	span                       spanFlags
	file, engine, seeds, shard string
	vary, schemes              []string
}

func newSweep() *cobra.Command {
	var f sweepFlags
	command := &cobra.Command{
		Use:   "sweep [SCENARIO] --out DIR",
		Short: "Run keys x schemes x seeds, and plot the rates",
		Long: "Run a scenario at each combination of values, for each scheme and seed, " +
			"and write CSV tables and plots.\n" +
			"After an interruption, the same command resumes.",
		Example: "  cranemu sweep --vary fronthaul.capacity=16Mbps,32Mbps,64Mbps --schemes thcf,scf --out capacity\n" +
			"  cranemu sweep --file study.toml --shard 2/8 --out study\n  cranemu sweep merge --out study",
		RunE: f.run,
	}
	f.register(command)
	f.batch.register(command)
	f.span.register(command)
	flags := command.Flags()
	flags.StringVar(&f.file, "file", "", "read the sweep from a TOML `FILE`; flags add to it or replace its settings")
	flags.StringArrayVar(&f.vary, "vary", nil,
		"a key and its values as `KEY=A,B,C` (repeatable; the first is the x axis)")
	flags.StringSliceVar(&f.schemes, "schemes", nil, "the `SCHEMES` to compare (default: the scenario's)")
	flags.StringVar(&f.seeds, "seeds", "", fmt.Sprintf("a count, or `SEEDS` such as 1-10,15 (default %d)",
		sweep.DefaultSeeds))
	flags.StringVar(&f.engine, "engine", "",
		"the `ENGINE`: sim for the rate model (default), run for the emulator on the virtual clock")
	flags.StringVar(&f.shard, "shard", "", "do only part `I/N` of the runs, for a later merge")
	command.AddCommand(newSweepMerge())
	return command
}

func (f *sweepFlags) spec(command *cobra.Command, args []string) (spec sweep.Spec, err error) {
	given := command.Flags().Changed
	if given("file") {
		if spec, err = sweep.ReadSpec(f.file); err != nil {
			return spec, err
		}
	}
	if len(args) > 0 {
		if spec.Scenario, err = scenarioPath(args); err != nil {
			return spec, err
		}
	}
	spec.Set = append(spec.Set, f.sets...)
	for _, text := range f.vary {
		axis, err := sweep.ParseAxis(text)
		if err != nil {
			return spec, err
		}
		spec.Vary = append(spec.Vary, axis)
	}
	if given("schemes") {
		spec.Schemes = f.schemes
	}
	if given("seeds") {
		spec.Seeds = sweep.Seeds(f.seeds)
	}
	if given("engine") {
		spec.Engine = sweep.Engine(f.engine)
	}
	spec.Slots = cmp.Or(ifGiven(command, "slots", f.span.slots), spec.Slots)
	spec.Warmup = cmp.Or(ifGiven(command, "warmup", f.span.warmup), spec.Warmup)
	spec.Stride = cmp.Or(ifGiven(command, "stride", f.span.stride), spec.Stride)
	return spec, nil
}

// prepare checks all input before anything is written.
func (f *sweepFlags) prepare(command *cobra.Command, args []string) (plan *sweep.Plan, shard sweep.Shard, err error) {
	shard = sweep.Whole
	if command.Flags().Changed("shard") {
		shard, err = sweep.ParseShard(f.shard)
	}
	spec, specErr := f.spec(command, args)
	if err = cmp.Or(err, specErr, f.batch.check()); err != nil {
		return nil, shard, err
	}
	if plan, err = spec.Plan(); err != nil && f.file != "" {
		err = fmt.Errorf("%s: %w", f.file, err)
	}
	return plan, shard, err
}

func (f *sweepFlags) run(command *cobra.Command, args []string) error {
	plan, shard, err := f.prepare(command, args)
	if err != nil {
		return badInput(err)
	}
	plan.NoteIdleKeys()
	printWarnings(command, plan.Warnings...)
	store, err := claim(plan, f.batch)
	if err != nil {
		return err
	}
	program, err := os.Executable()
	if err != nil {
		return err
	}
	jobs := store.Pending(shard, plan)
	runner := sweep.Runner{
		Workers: f.batch.jobs, Program: program, Done: showSteps(command.ErrOrStderr(), "runs", len(jobs)),
	}
	if err := errors.Join(resumable(runner.Run(command.Context(), store, jobs)), store.Close()); err != nil {
		return err
	}
	if shard != sweep.Whole {
		_, err := fmt.Fprintf(command.OutOrStdout(), "Shard %d/%d is done. When all are, run `cranemu sweep merge`.\n",
			shard.Index, shard.Count)
		return err
	}
	return publishSweep(command, store, plan, f.batch.out)
}

func claim(plan *sweep.Plan, folder batchFlags) (*sweep.Store, error) {
	if err := plan.Claim(folder.out, folder.force); err != nil {
		return nil, badInput(err)
	}
	store, err := sweep.Open(folder.out)
	return store, badInput(err)
}

func newSweepMerge() *cobra.Command {
	var folder batchFlags
	command := &cobra.Command{
		Use:   "merge [SHARD_DIR...] --out DIR",
		Short: "Make the tables and plots of a sweep that ran in shards",
		Long: "Make the tables and plots from the shards in DIR, " +
			"and in each SHARD_DIR that was copied from another machine.",
		Example: "  cranemu sweep merge --out study\n  cranemu sweep merge host1/study host2/study --out study",
		RunE: func(command *cobra.Command, shards []string) error {
			if err := folder.check(); err != nil {
				return badInput(err)
			}
			if len(shards) == 0 {
				shards = []string{folder.out}
			}
			plan, err := sweep.SharedPlan(shards)
			if err != nil {
				return badInput(err)
			}
			store, err := claim(plan, folder)
			if err != nil {
				return err
			}
			for _, shard := range shards {
				err = errors.Join(err, store.Take(shard))
			}
			if err := errors.Join(err, store.Close()); err != nil {
				return err
			}
			return publishSweep(command, store, plan, folder.out)
		},
	}
	folder.registerFolder(command)
	return command
}

// publishSweep writes the tables and plots, and prints the means.
func publishSweep(command *cobra.Command, store *sweep.Store, plan *sweep.Plan, folder string) error {
	table, err := store.Table(plan)
	if err != nil {
		return badInput(err)
	}
	plotted, err := table.Save(folder)
	if err != nil {
		return err
	}
	if !plotted {
		fmt.Fprintf(command.ErrOrStderr(), "There are no plots, since they would have more than %d lines.\n",
			chart.MaxSeries)
	}
	if count := store.Foreign(); count > 0 {
		printWarnings(command, fmt.Sprintf(
			"another build of cranemu made %d of the runs in %s. Use a new folder to do them again.", count, folder))
	}
	if doubt := table.Doubt(); doubt != "" {
		printWarnings(command, doubt+", so do not rely on their achievable rates")
	}
	w := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "%s. Achievable rates in bit/s/Hz\n", sweep.Caption(plan.Engine, len(plan.Seeds)))
	for _, row := range table.Overview() {
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	fmt.Fprintf(w, "The results are in %s.\n", folder)
	return w.Flush()
}

package cli

import (
	"context"
	"errors"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/study/sim"
	"cranemu/internal/sys/outfile"
)

// spanFlags say which slots the rate model covers.
type spanFlags struct {
	lengthFlags
	stride int64
}

func (f *spanFlags) register(command *cobra.Command) {
	f.lengthFlags.register(command)
	command.Flags().Int64Var(&f.stride, "stride", 0,
		"compute only one slot in `N` of the rate model, to save time (default 1, or timing.frame in NR)")
}

type simFlags struct {
	scenarioFlags
	span   spanFlags
	output outputFlags
	checks checkFlags
}

func newSim() *cobra.Command {
	var f simFlags
	command := &cobra.Command{
		Use:   "sim [SCENARIO]",
		Short: "Run the rate model: the paper's, or in NR one that predicts the goodput",
		Long: "Run the emulator's optimiser on exact but delayed CSI, and report the model's rates.\n" +
			"There are no samples and no packets, so link faults and deadlines do not apply. On the flat waveform\n" +
			"the whole capacity goes to the streams. In NR they get what the budget leaves them.",
		Example: "  cranemu sim --set control.scheme=scf --set control.csi_delay=8ms",
		RunE:    f.run,
	}
	f.register(command)
	f.span.register(command)
	f.output.register(command)
	f.checks.register(command)
	return command
}

func warnOfModelLimits(command *cobra.Command, s *scenario.Scenario) []string {
	cautions := sim.Cautions(s)
	printWarnings(command, cautions...)
	return cautions
}

func (f *simFlags) run(command *cobra.Command, args []string) error {
	s, err := f.load(args)
	if err != nil {
		return err
	}
	warmup := ifGiven(command, "warmup", f.span.warmup)
	span, err := sim.NewSpan(s, &f.span.slots, warmup, ifGiven(command, "stride", f.span.stride))
	if err == nil {
		err = span.Check(s)
	}
	if err != nil {
		return badInput(err)
	}
	if err := f.checks.prepare(s, f.output.folder, f.output.force); err != nil {
		return err
	}
	release, err := f.output.claim()
	if err != nil {
		return err
	}
	defer release()
	warnings := warnOfIdleKeys(command, scenario.RateModel, s)
	warnings = append(warnings, warnOfModelLimits(command, s)...)
	var slotDone func()
	if isTerminal(command.ErrOrStderr()) {
		slotDone = showSteps(command.ErrOrStderr(), "slots", int((span.Slots+span.Stride-1)/span.Stride))
	}
	result, err := sim.Run(command.Context(), s, span, slotDone)
	if errors.Is(err, context.Canceled) {
		return errors.New("interrupted; there is no report")
	}
	if err != nil {
		return err
	}
	result.Warnings = warnings
	common := result.Common()
	f.checks.judge(common)
	result.Checks = common.Checks
	// The result is shown even if it cannot be saved.
	if f.output.folder != "" {
		if err = outfile.Write(filepath.Join(f.output.folder, report.FileName), result.Write); err == nil {
			isReport := func(name string) bool { return name == report.FileName }
			err = f.output.remove(slices.DeleteFunc(slices.Clone(resultFiles), isReport)...)
		}
	}
	show := result.Summary
	if f.output.json {
		show = result.Write
	}
	return f.checks.conclude(command, common, f.output, errors.Join(err, show(command.OutOrStdout())))
}

package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
	"cranemu/internal/tool/budget"
)

const (
	sumRateFlag   = "target-sum-rate"
	worstRateFlag = "target-worst-rate"
	// trialSlots keeps a search of the default cell within half a minute.
	trialSlots = 2000
)

type budgetFlags struct {
	scenario scenarioFlags
	length   lengthFlags
	target   budget.Target
	json     bool
	warnings []string
}

func newBudget() *cobra.Command {
	var flags budgetFlags
	command := &cobra.Command{
		Use:   "budget [SCENARIO]",
		Short: "Show where a slot's bits go, or find the minimum capacity for a rate",
		Long: "Budget shows, without a run, where each bit of a slot goes and how long it takes on the link.\n" +
			"With a target it runs the emulator on the virtual clock, to find the minimum capacity that meets it.\n" +
			"The exit status is 1 if a link is too slow for the scenario, or the target is out of reach.",
		Example: "  cranemu budget --set fronthaul.capacity=32Mbps\n" +
			"  cranemu budget cell.toml --target-worst-rate 8",
		RunE: flags.run,
	}
	flags.scenario.register(command)
	flags.length.register(command)
	set := command.Flags()
	slots := set.Lookup("slots")
	flags.length.slots = trialSlots
	slots.DefValue = strconv.Itoa(trialSlots)
	slots.Usage = "with a target, try each capacity for `N` slots"
	set.Float64Var(&flags.target.Sum, sumRateFlag, 0,
		"find the minimum capacity at which the achievable rates add up to `RATE`, in bit/s/Hz")
	set.Float64Var(&flags.target.Worst, worstRateFlag, 0,
		"find the minimum capacity at which every user can achieve `RATE`, in bit/s/Hz")
	set.BoolVar(&flags.json, "json", false, "print the budget as JSON")
	return command
}

func (f *budgetFlags) check(command *cobra.Command, s *scenario.Scenario) error {
	given := command.Flags().Changed
	for name, rate := range map[string]float64{sumRateFlag: f.target.Sum, worstRateFlag: f.target.Worst} {
		if given(name) && (!(rate > 0) || math.IsInf(rate, 0)) {
			return fmt.Errorf("--%s: %v is not a rate above 0", name, rate)
		}
	}
	if f.target == (budget.Target{}) && (given("slots") || given("warmup")) {
		return fmt.Errorf("--slots and --warmup need --%s or --%s; without one nothing runs",
			sumRateFlag, worstRateFlag)
	}
	return f.length.check(command, s)
}

func (f *budgetFlags) run(command *cobra.Command, args []string) error {
	s, err := f.scenario.load(args)
	if err != nil {
		return err
	}
	prices := budget.New(s)
	if err := errors.Join(f.check(command, s), s.CheckFormat()); err != nil {
		return badInput(err)
	}
	if f.target == (budget.Target{}) {
		f.warnings = warnOfIdleKeys(command, scenario.BudgetSheet, s)
		return f.show(command.OutOrStdout(), prices.Sheet(), prices.Check())
	}

	if err := prices.CheckSearch(); err != nil {
		return badInput(err)
	}
	f.warnings = warnOfIdleKeys(command, scenario.CapacitySearch, s)
	emulate := func(trial *scenario.Scenario) (*report.Report, error) { return f.emulate(command, trial) }
	sheet, err := prices.Find(f.target, emulate)
	if err != nil {
		return err
	}
	if sheet.Search.Least == nil {
		err = fmt.Errorf("no capacity gives %s", f.target)
	}
	return f.show(command.OutOrStdout(), sheet, err)
}

func (f *budgetFlags) emulate(command *cobra.Command, s *scenario.Scenario) (*report.Report, error) {
	if err := s.CheckEmulable(); err != nil {
		return nil, badInput(err)
	}
	progress := newRunProgress(command.ErrOrStderr(), f.length.slots)
	defer progress.clear()
	progress.notify("trying " + units.FormatRate(s.RRHs[0].Uplink.Capacity))
	run := emulationFlags{length: f.length, clock: report.VirtualClock}
	result, err := run.supervise(command.Context(), s, progress)
	if command.Context().Err() != nil || err == nil && result.Interrupted {
		return nil, errors.New("interrupted before the search had an answer")
	}
	return result, err
}

// show prints the sheet, whatever the verdict.
func (f *budgetFlags) show(out io.Writer, sheet *budget.Sheet, verdict error) error {
	sheet.Warnings = f.warnings
	write := sheet.WriteText
	if f.json {
		write = sheet.WriteJSON
	}
	if err := write(out); err != nil {
		return fmt.Errorf("cannot print the budget: %w", err)
	}
	return withStatus(verdict, exitCheckFailed)
}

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
	"cranemu/internal/study/sim"
	"cranemu/internal/sys/units"
	"cranemu/internal/tool/budget"
)

const (
	goodputFlag   = "target"
	sumRateFlag   = "target-sum-rate"
	worstRateFlag = "target-worst-rate"
	// trialSlots keeps a search of the default cell within half a minute.
	trialSlots = 2000
)

var errSearchInterrupted = errors.New("interrupted before the search had an answer")

type budgetFlags struct {
	scenario scenarioFlags
	length   lengthFlags
	target   budget.Target
	goodput  string
	json     bool
	warnings []string
}

func newBudget() *cobra.Command {
	var flags budgetFlags
	command := &cobra.Command{
		Use:   "budget [SCENARIO]",
		Short: "Show where a slot's bits go, or find the minimum capacity for a rate",
		Long: "Budget shows, without a run, where each bit of a slot goes and how long it takes on the link.\n" +
			"With a target it finds the minimum capacity that meets it: for achievable rates by running the\n" +
			"emulator on the virtual clock, and for an NR goodput as the rate model predicts it.\n" +
			"The exit status is 1 if a link is too slow for the scenario, or the target is out of reach.",
		Example: "  cranemu budget --set fronthaul.capacity=32Mbps\n" +
			"  cranemu budget cell.toml --target-worst-rate 8\n" +
			"  cranemu budget examples/nr.toml --target 100Mbps",
		RunE: flags.run,
	}
	flags.scenario.register(command)
	flags.length.register(command)
	set := command.Flags()
	slots := set.Lookup("slots")
	flags.length.slots = trialSlots
	slots.DefValue = strconv.Itoa(trialSlots)
	slots.Usage = "with a target, try each capacity for `N` slots"
	set.StringVar(&flags.goodput, goodputFlag, "",
		"in NR, predict the minimum capacity for a `GOODPUT` such as 300Mbps, or a share of the most such as 95%")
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
	if given(goodputFlag) {
		if err := f.readGoodput(s); err != nil {
			return fmt.Errorf("--%s: %w", goodputFlag, err)
		}
	}
	if f.target == (budget.Target{}) && (given("slots") || given("warmup")) {
		return fmt.Errorf("--slots and --warmup need --%s, --%s or --%s; without one nothing runs",
			goodputFlag, sumRateFlag, worstRateFlag)
	}
	return f.length.check(command, s)
}

func (f *budgetFlags) readGoodput(s *scenario.Scenario) (err error) {
	switch {
	case !s.IsNR():
		return fmt.Errorf(`only air.waveform = "nr" has a goodput; use --%s or --%s`, sumRateFlag, worstRateFlag)
	case f.target != budget.Target{}:
		return fmt.Errorf("the rate model predicts a goodput, and the emulator measures --%s and --%s; "+
			"give one kind of target", sumRateFlag, worstRateFlag)
	}
	f.target, err = budget.ParseGoodput(f.goodput)
	return err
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
	use, find, try := scenario.CapacitySearch, prices.Find, f.emulate
	if f.target.IsGoodput() {
		use, find, try = scenario.GoodputSearch, prices.Predict, f.model
	}
	f.warnings = warnOfIdleKeys(command, use, s)
	if f.target.IsGoodput() {
		f.warnings = append(f.warnings, warnOfModelLimits(command, s)...)
	}
	sheet, err := find(f.target, func(trial *scenario.Scenario) (*report.Report, error) { return try(command, trial) })
	if err != nil {
		return err
	}
	if sheet.Search.Least == nil {
		err = fmt.Errorf("no capacity gives %s", sheet.Search.Target)
	}
	return f.show(command.OutOrStdout(), sheet, err)
}

func (f *budgetFlags) model(command *cobra.Command, s *scenario.Scenario) (*report.Report, error) {
	span, err := sim.NewSpan(s, &f.length.slots, &f.length.warmup, nil)
	if err != nil {
		return nil, badInput(err)
	}
	result, err := sim.Run(command.Context(), s, span, nil)
	if command.Context().Err() != nil {
		return nil, errSearchInterrupted
	}
	if err != nil {
		return nil, err
	}
	return result.Common(), nil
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
		return nil, errSearchInterrupted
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

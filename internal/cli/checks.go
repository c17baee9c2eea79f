package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"cranemu/internal/result/checks"
	"cranemu/internal/result/page"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/outfile"
)

// checkFlags set limits on a run, and say where the results go.
type checkFlags struct {
	stated []string
	junit  string
	limits checks.Limits
}

func (f *checkFlags) register(command *cobra.Command) {
	command.Flags().StringArrayVar(&f.stated, "check", nil,
		"fail unless the run meets `NAME=LIMIT`, such as on_time=99.9% or latency_p99=1.5ms (repeatable)")
	command.Flags().StringVar(&f.junit, "junit", "", "write the checks' results to `FILE` as JUnit XML")
}

// prepare adds --check to the scenario's limits, and makes sure that the results can be written.
func (f *checkFlags) prepare(s *scenario.Scenario, folder string, force bool) error {
	var sets []string
	for _, stated := range f.stated {
		stated = strings.TrimPrefix(stated, "checks.")
		name, _, found := strings.Cut(stated, "=")
		if !found || !slices.Contains(checks.Names(), strings.TrimSpace(name)) {
			return badInput(fmt.Errorf("--check %.60q: write NAME=LIMIT, where NAME is one of %s",
				stated, strings.Join(checks.Names(), ", ")))
		}
		sets = append(sets, "checks."+stated)
	}
	limited, err := s.With(sets...)
	if err != nil {
		// The scenario was sound, so the fault is the first setting that the message names.
		message := strings.Replace(err.Error(), "--set checks.", "--check ", 1)
		return badInput(errors.New(strings.Replace(message, "(--set)", "(--check)", 1)))
	}
	s.Checks = limited.Checks
	f.limits = limited.Checks
	if f.junit == "" {
		return nil
	}
	if f.limits == (checks.Limits{}) {
		return badInput(errors.New("--junit: there is nothing to check; add --check NAME=LIMIT, " +
			"or [checks] to the scenario"))
	}
	if info, err := os.Stat(f.junit); err == nil && !info.Mode().IsRegular() {
		return badInput(fmt.Errorf("--junit: %s is not a plain file", f.junit))
	}
	for _, name := range resultFiles {
		if folder != "" && name != checks.JUnitName && samePath(f.junit, filepath.Join(folder, name)) {
			return badInput(fmt.Errorf("--junit: %s is one of the results of --out", f.junit))
		}
	}
	file := outputFlags{folder: filepath.Dir(f.junit), force: force}
	return file.prepare(filepath.Base(f.junit))
}

func samePath(a, b string) bool {
	a, errA := filepath.Abs(a)
	b, errB := filepath.Abs(b)
	return errA == nil && errB == nil && a == b
}

// judge puts the results into the report.
func (f *checkFlags) judge(r *report.Report) { r.Checks = checks.Judge(f.limits, r) }

// conclude prints and stores the results of a judged report, and writes its page.
// earlier is what went wrong before, and outranks a check that failed.
func (f *checkFlags) conclude(command *cobra.Command, r *report.Report, output outputFlags, earlier error) error {
	junit := func(w io.Writer) error { return checks.WriteJUnit(w, r) }
	errs := []error{earlier}
	if output.folder != "" {
		run := page.Run{Report: r, Defaults: scenario.DefaultSettings()}
		errs = append(errs, writePage(filepath.Join(output.folder, page.FileName), true, []page.Run{run}))
	}
	if f.junit != "" {
		errs = append(errs, outfile.Write(f.junit, junit))
	}
	if output.folder != "" && len(r.Checks) > 0 {
		errs = append(errs, outfile.Write(filepath.Join(output.folder, checks.JUnitName), junit))
	} else if output.folder != "" {
		errs = append(errs, output.remove(checks.JUnitName))
	}
	if len(r.Checks) > 0 {
		out := command.ErrOrStderr()
		if !output.json {
			out = command.OutOrStdout()
			fmt.Fprintln(out)
		}
		if err := checks.Print(out, r.Checks); err != nil && earlier == nil {
			errs = append(errs, fmt.Errorf("cannot print the checks: %w", err))
		}
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	if failed := r.Checks.Count(report.Fail); failed > 0 {
		return withStatus(fmt.Errorf("%d of %d checks failed", failed, len(r.Checks)), exitCheckFailed)
	}
	return nil
}

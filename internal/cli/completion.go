package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"cranemu/internal/result/checks"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
)

// addCompletions teaches the shell the scenario's keys and the checks' names, on each command that has their flags.
func addCompletions(command *cobra.Command) {
	assignments := func(names func() []string) cobra.CompletionFunc {
		return func(_ *cobra.Command, _ []string, typed string) (found []string, _ cobra.ShellCompDirective) {
			for _, name := range names() {
				if strings.HasPrefix(name, typed) {
					found = append(found, name+"=")
				}
			}
			return found, cobra.ShellCompDirectiveNoSpace | cobra.ShellCompDirectiveNoFileComp
		}
	}
	clocks := []string{string(report.RealClock), string(report.VirtualClock)}
	for flag, complete := range map[string]cobra.CompletionFunc{
		"set": assignments(scenario.KeyNames), "check": assignments(checks.Names),
		"clock": cobra.FixedCompletions(clocks, cobra.ShellCompDirectiveNoFileComp),
	} {
		_ = command.RegisterFlagCompletionFunc(flag, complete) // fails where the command lacks the flag
	}
	for _, sub := range command.Commands() {
		addCompletions(sub)
	}
}

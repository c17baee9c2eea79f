package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"cranemu/internal/scenario"
	"cranemu/internal/sys/outfile"
)

func newInit() *cobra.Command {
	var force bool
	var waveform string
	command := &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write a commented scenario to start from",
		Long: "Write a scenario that explains every key and shows its default.\n" +
			"FILE is scenario.toml unless given; - is standard output.",
		Example: "  cranemu init lab.toml\n  cranemu run lab.toml\n  cranemu init nr.toml --waveform nr",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			path := "scenario.toml"
			if len(args) > 0 {
				path = args[0]
			}
			if path == "" {
				// With --force, an unset shell variable would replace scenario.toml.
				return badInput(errors.New("the file name is empty"))
			}
			template, err := scenario.TemplateFor(waveform)
			if err != nil {
				return badInput(errors.New(strings.Replace(err.Error(), "--set air.", "--", 1)))
			}
			return writeTemplate(command.OutOrStdout(), template, path, force)
		},
	}
	command.Flags().BoolVar(&force, "force", false, "replace FILE if it exists")
	command.Flags().StringVar(&waveform, "waveform", string(scenario.FlatWaveform),
		"`flat`, or nr for the 5G NR uplink with its own defaults")
	return command
}

func writeTemplate(stdout io.Writer, template, path string, force bool) error {
	fill := func(w io.Writer) error {
		_, err := io.WriteString(w, template)
		return err
	}
	if path == "-" {
		return fill(stdout)
	}
	if err := outfile.Refuse(force, path); err != nil {
		return badInput(err)
	}
	if err := outfile.Write(path, fill); err != nil {
		return err
	}
	_, err := fmt.Fprintf(stdout, "Wrote %s. Edit it, then give it to `cranemu run`.\n", path)
	return err
}

package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"cranemu/internal/result/page"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/outfile"
)

const comparisonName = "comparison.html"

func newReport() *cobra.Command {
	var out string
	var force bool
	command := &cobra.Command{
		Use:   "report DIR [DIR2]",
		Short: "Draw a run as one HTML page, or compare two",
		Long: "Report reads " + report.FileName + " in DIR, or a file of that kind, " +
			"and writes a page that needs no network.\n" +
			"The page is DIR/" + page.FileName + ", or " + comparisonName + " in the current folder for two runs.",
		Example: "  cranemu report results\n  cranemu report before after --out change.html",
		Args:    cobra.RangeArgs(1, 2),
		RunE: func(command *cobra.Command, args []string) error {
			runs, path, err := readRuns(args)
			if err != nil {
				return badInput(err)
			}
			path = cmp.Or(out, path)
			if path == "-" {
				return page.Write(command.OutOrStdout(), runs...)
			}
			if err := writePage(path, force, runs); err != nil {
				return err
			}
			_, err = fmt.Fprintln(command.OutOrStdout(), path)
			return err
		},
	}
	command.Flags().StringVar(&out, "out", "", "write the page to `FILE`, or to standard output for -")
	command.Flags().BoolVar(&force, "force", false, "replace an earlier page")
	return command
}

// readRuns also returns where their page goes by default.
func readRuns(sources []string) (runs []page.Run, pagePath string, err error) {
	for _, source := range sources {
		if source == "" {
			return nil, "", errors.New("the name of the folder is empty")
		}
		path := source
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			path = filepath.Join(path, report.FileName)
		}
		r, err := report.Read(path)
		if err != nil {
			return nil, "", err
		}
		if r.Clock == "" {
			return nil, "", fmt.Errorf(`%s is not the report of a run or a simulation: it has no "clock"`, path)
		}
		runs = append(runs, page.Run{Report: r, Defaults: scenario.DefaultSettings(), Source: source})
		pagePath = strings.TrimSuffix(path, filepath.Ext(path)) + filepath.Ext(page.FileName)
	}
	if len(runs) == 2 {
		pagePath = comparisonName
		for _, run := range runs {
			run.Settings = scenario.WithNewKeys(run.Settings)
		}
	}
	return runs, pagePath, nil
}

// writePage leaves a file alone that holds the very same page, as one does after a run with --out.
func writePage(path string, force bool, runs []page.Run) error {
	var text bytes.Buffer
	if err := page.Write(&text, runs...); err != nil {
		return err
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return badInput(fmt.Errorf("--out: %s is not a plain file", path))
	} else if err == nil && info.Size() == int64(text.Len()) {
		if earlier, err := os.ReadFile(path); err == nil && bytes.Equal(earlier, text.Bytes()) {
			return nil
		}
	}
	if err := outfile.Refuse(force, path); err != nil {
		return badInput(err)
	}
	return outfile.Write(path, func(w io.Writer) error {
		_, err := text.WriteTo(w)
		return err
	})
}

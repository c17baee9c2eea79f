package cli

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"cranemu/internal/result/report"
	"cranemu/internal/sys/outfile"
)

// outputFlags say where the report of a run or a simulation goes.
type outputFlags struct {
	folder      string
	json, force bool
}

func (f *outputFlags) register(command *cobra.Command) {
	command.Flags().StringVar(&f.folder, "out", "", "write "+report.FileName+" and the other results to `DIR`")
	command.Flags().BoolVar(&f.json, "json", false, "print the report as JSON, and nothing else")
	command.Flags().BoolVar(&f.force, "force", false, "replace earlier results in DIR")
}

// prepare makes sure, before the work starts, that the folder takes files and holds none of these.
func (f *outputFlags) prepare(names ...string) error {
	if f.folder == "" {
		return nil
	}
	for _, name := range names {
		if err := outfile.Refuse(f.force, filepath.Join(f.folder, name)); err != nil {
			return badInput(err)
		}
	}
	trial, err := outfile.Create(filepath.Join(f.folder, names[0]))
	if err != nil {
		return badInput(err)
	}
	trial.Discard()
	return nil
}

// claim is prepare for a run's results. Until release, a second run cannot take the folder, which
// would look empty to it.
func (f *outputFlags) claim() (release func(), err error) {
	release = func() {}
	if f.folder != "" {
		release, err = outfile.Lock(f.folder)
	}
	if err != nil {
		return nil, badInput(err)
	}
	if err := f.prepare(resultFiles...); err != nil {
		release()
		return nil, err
	}
	return release, nil
}

// remove deletes earlier results, if --force allows it.
func (f *outputFlags) remove(names ...string) error {
	for _, name := range names {
		if !f.force {
			break
		}
		if err := os.Remove(filepath.Join(f.folder, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

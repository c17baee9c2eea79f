package cli

import (
	"errors"
	"fmt"
	"path/filepath"

	"cranemu/internal/format/recording"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/scenario"
)

// prepareRecordings makes sure that the folder takes the recordings of the RRHs from first up to end.
func (f *outputFlags) prepareRecordings(s *scenario.Scenario, first, end int) error {
	if err := s.RequireFlat("--record"); err != nil {
		return badInput(err)
	}
	if f.folder == "" {
		return badInput(errors.New("--record needs --out DIR, the folder for its files"))
	}
	for n := first; n < end; n++ {
		meta, data := sigmf.Paths(recording.Name("", n))
		if err := f.prepare(meta, data); err != nil {
			return err
		}
		target, _ := filepath.Abs(filepath.Join(f.folder, meta))
		for m, r := range s.RRHs {
			name, recorded := r.Recorded()
			if source, _ := sigmf.Paths(name); recorded && source == target {
				return badInput(fmt.Errorf("--record would replace the recording that rrh.%d.frontend plays; "+
					"choose another --out", m))
			}
		}
	}
	return nil
}

// prepareRRHs refuses what the RRHs that `run` starts would fail on.
func (f *emulationFlags) prepareRRHs(s *scenario.Scenario) error {
	if err := s.CheckAllDevices(); err != nil || !f.record {
		return badInput(err)
	}
	return f.output.prepareRecordings(s, 0, len(s.RRHs))
}

func (f *emulationFlags) rrhFlags(index int, restarted bool) []string {
	flags := f.realTime.childFlags(1 + index)
	// A second recording would replace the first.
	if f.record && !restarted {
		flags = append(flags, "--record", "--force", "--out="+f.output.folder)
	}
	return flags
}

package cli

import (
	"errors"
	"fmt"
	"path/filepath"

	"cranemu/internal/format/recording"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/scenario"
)

// checkClock refuses a device on the virtual clock.
func checkClock(s *scenario.Scenario, virtual bool) error {
	for n, r := range s.RRHs {
		key := "frontend"
		if r.Simulated() {
			key = "shifter"
		}
		if virtual && (r.Live() || r.Simulated() && r.RealShifter()) {
			return badInput(fmt.Errorf("rrh.%d.%s: a real device runs in real time, and cannot follow --clock virtual; only a recording can", n, key))
		}
	}
	return nil
}

// checkDevices is for a host that runs every RRH.
func checkDevices(s *scenario.Scenario) error {
	for n, r := range s.RRHs {
		if err := s.CheckDevices(n); err != nil {
			return badInput(err)
		}
		for m, earlier := range s.RRHs[:n] {
			if r.RealShifter() && !r.NoShifter() && r.Shifter == earlier.Shifter || r.Live() && r.FrontEnd == earlier.FrontEnd {
				return badInput(fmt.Errorf("RRHs %d and %d name the same device; give it to one, as rrh.%d.frontend and rrh.%d.shifter", m, n, m, m))
			}
		}
	}
	return nil
}

// prepareRecordings makes sure that the folder takes the recordings of the RRHs from first up to end.
func (f *outputFlags) prepareRecordings(s *scenario.Scenario, first, end int) error {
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
				return badInput(fmt.Errorf("--record would replace the recording that rrh.%d.frontend plays; choose another --out", m))
			}
		}
	}
	return nil
}

// prepareRRHs refuses what the RRHs that `run` starts would fail on.
func (f *emulationFlags) prepareRRHs(s *scenario.Scenario) error {
	if err := checkDevices(s); err != nil || !f.record {
		return err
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

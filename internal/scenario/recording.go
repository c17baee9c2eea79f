package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"cranemu/internal/format/recording"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/sys/units"
)

// recordedKeys decide what the users sent and how the RRH listened.
var recordedKeys = []string{
	"seed", "cell.users", "air.bandwidth", "air.modulation", "air.pilots", "air.loop",
	"rrh.antennas", "rrh.chains", "rrh.wiring", "timing.slot", "timing.frame",
}

func (s *Scenario) recordedSettings() map[string]string {
	values := map[string]string{}
	for _, setting := range s.Settings() {
		if slices.Contains(recordedKeys, setting.Key) {
			values[setting.Key] = setting.Value
		}
	}
	return values
}

// FitRecordings gives the keys that a scenario leaves out the values that its recordings need.
// It passes over a recording that cannot be opened here, which CheckDevices reports where it is needed.
func (s *Scenario) FitRecordings() (*Scenario, error) {
	for n := range s.RRHs {
		name, recorded := s.RRHs[n].Recorded()
		if !recorded {
			continue
		}
		file, err := sigmf.Open(name)
		if err != nil {
			continue
		}
		file.Close()
		run, err := recording.RunOf(&file.Meta)
		if err == nil {
			s, err = s.With(s.unstated(run, n)...)
		}
		if err != nil {
			return nil, fmt.Errorf("the recording %s: %w", name, err)
		}
	}
	return s, nil
}

func (s *Scenario) unstated(run *recording.Run, rrh int) (sets []string) {
	add := func(key, value string) {
		if !s.Stated(key) {
			sets = append(sets, key+"="+value)
		}
	}
	if run == nil {
		add("air.loop", strconv.Itoa(s.GeneratorLoop()))
	}
	if run == nil || s.IsNR() {
		return sets
	}
	for _, key := range recordedKeys {
		add(key, run.Settings[key])
	}
	add("control.power", run.Power)
	add(fmt.Sprintf("rrh.%d.settling", rrh), run.Settling)
	return sets
}

// checkRecording holds the recording that stands for a front end against the scenario.
func (s *Scenario) checkRecording(name string) error {
	file, run, err := recording.Open(name, s.Array.Chains)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := s.checkRecordedRun(&file.Meta, run); err != nil {
		return fmt.Errorf("the recording %s: %w", name, err)
	}
	return nil
}

// recordingConfig describes a recording of an RRH's chains.
func (s *Scenario) recordingConfig(rrh int) recording.Config {
	var settling time.Duration
	if r := s.RRHs[rrh]; r.SoundsInSlots() {
		settling = max(r.Settling, time.Microsecond)
	}
	return recording.Config{
		Chains: s.Array.Chains, Users: s.Cell.Users, SoundingBlocks: s.Sweep().Blocks,
		SampleRate: s.Air.Bandwidth, Carrier: s.Air.Carrier, Hardware: s.RRHs[rrh].FrontEnd,
		Run: recording.Run{
			Settings: s.recordedSettings(), Settling: units.FormatDuration(settling), Power: s.Control.Power,
		},
	}
}

func (s *Scenario) checkRecordedRun(meta *sigmf.Meta, run *recording.Run) error {
	if run == nil {
		if s.Air.Loop == 0 || s.Control.Power != "full" {
			return errors.New("it holds a radio's raw samples of a generator, so leave air.loop and control.power out")
		}
		return s.checkRate(cmp.Or(meta.SampleRate, s.Air.SampleRate()))
	}
	if s.IsNR() {
		return errors.New("it is of a run with the flat waveform, and air.waveform is nr")
	}
	ours := s.recordedSettings()
	for _, key := range recordedKeys {
		if ours[key] != run.Settings[key] {
			return fmt.Errorf("it was made with %s = %.40q, not %q", key, run.Settings[key], ours[key])
		}
	}
	if s.Control.Power != run.Power && s.Control.Power != "full" {
		return fmt.Errorf("its users cannot follow control.power = %q; leave that out", s.Control.Power)
	}
	return nil
}

package recording

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"cranemu/internal/format/sigmf"
	"cranemu/internal/phy/demod"
	"cranemu/internal/phy/flat"
	"cranemu/internal/scenario"
)

// sharedKeys decide what the users sent and how the RRH listened.
var sharedKeys = []string{
	"seed", "cell.users", "air.bandwidth", "air.modulation", "air.pilots", "air.loop",
	"rrh.antennas", "rrh.chains", "rrh.wiring", "timing.slot", "timing.frame",
}

func shared(s *scenario.Scenario) map[string]string {
	values := map[string]string{}
	for _, setting := range s.Settings() {
		if slices.Contains(sharedKeys, setting.Key) {
			values[setting.Key] = setting.Value
		}
	}
	return values
}

func (state *State) fits(s *scenario.Scenario) bool {
	return state.Block >= NoBlock && state.Block < flat.NewSweep(s).Blocks && len(state.Amplitudes) == s.Cell.Users &&
		slices.Min(state.Amplitudes) >= 0 && slices.Max(state.Amplitudes) <= 1
}

// runOf returns the run that a recording is of, or nil for a radio's raw samples.
func runOf(meta *sigmf.Meta) (*Run, error) {
	text, found := meta.Global[runKey]
	if !found {
		return nil, nil
	}
	var run Run
	if err := json.Unmarshal(text, &run); err != nil {
		return nil, fmt.Errorf("%s: %w", runKey, err)
	}
	if run.Version != version {
		return nil, fmt.Errorf("%s has version %d, and this build reads version %d", runKey, run.Version, version)
	}
	return &run, nil
}

// Adopt gives the keys that a scenario leaves out the values that its recordings need.
// It passes over a recording that cannot be opened here, which Open reports where it is needed.
func Adopt(s *scenario.Scenario) (*scenario.Scenario, error) {
	for n := range s.RRHs {
		name, recorded := s.RRHs[n].Recording()
		if !recorded {
			continue
		}
		file, err := sigmf.Open(name)
		if err != nil {
			continue
		}
		file.Close()
		run, err := runOf(&file.Meta)
		if err == nil {
			s, err = s.With(unstated(s, run, n)...)
		}
		if err != nil {
			return nil, fmt.Errorf("the recording %s: %w", name, err)
		}
	}
	return s, nil
}

func unstated(s *scenario.Scenario, run *Run, rrh int) (sets []string) {
	add := func(key, value string) {
		if !s.Stated(key) {
			sets = append(sets, key+"="+value)
		}
	}
	if run == nil {
		add("air.loop", strconv.Itoa(scenario.DefaultLoop))
		return sets
	}
	for _, key := range sharedKeys {
		add(key, run.Settings[key])
	}
	add("control.power", run.Power)
	add(fmt.Sprintf("rrh.%d.settling", rrh), run.Settling)
	return sets
}

// Open opens the recording that stands for an RRH's front end, and checks it against the scenario.
// run is nil for a radio's raw samples.
func Open(s *scenario.Scenario, rrh int) (file *sigmf.Reader, run *Run, err error) {
	name, _ := s.RRHs[rrh].Recording()
	if file, err = sigmf.Open(name); err != nil {
		return nil, nil, err
	}
	if run, err = runOf(&file.Meta); err == nil {
		err = check(s, &file.Meta, run)
	}
	if err != nil {
		file.Close()
		return nil, nil, fmt.Errorf("the recording %s: %w", name, err)
	}
	return file, run, nil
}

func check(s *scenario.Scenario, meta *sigmf.Meta, run *Run) error {
	if meta.Channels != s.Array.Chains {
		return fmt.Errorf("it has %d channels, and rrh.chains is %d", meta.Channels, s.Array.Chains)
	}
	if run == nil {
		if s.Air.Loop == 0 || s.Control.Power != "full" {
			return errors.New("it holds a radio's raw samples of a generator, so leave air.loop and control.power out")
		}
		return demod.CheckRate(s, cmp.Or(meta.SampleRate, s.Air.SampleRate()))
	}
	ours := shared(s)
	for _, key := range sharedKeys {
		if ours[key] != run.Settings[key] {
			return fmt.Errorf("it was made with %s = %.40q, not %q", key, run.Settings[key], ours[key])
		}
	}
	if s.Control.Power != run.Power && s.Control.Power != "full" {
		return fmt.Errorf("its users cannot follow control.power = %q; leave that out", s.Control.Power)
	}
	return nil
}

package device

import (
	"fmt"

	"cranemu/hil"
	"cranemu/internal/format/recording"
	"cranemu/internal/scenario"
)

// Config returns what a scenario asks of a front end.
func Config(s *scenario.Scenario) hil.Config {
	return hil.Config{Chains: s.Array.Chains, SampleRate: s.Air.SampleRate(), Carrier: s.Air.Carrier}
}

// CheckRRH checks an RRH's device strings and the files that they name, without touching a device.
func CheckRRH(s *scenario.Scenario, rrh int) error {
	r := s.RRHs[rrh]
	if err := checkFrontEnd(s, rrh); err != nil {
		return fmt.Errorf("rrh.%d.frontend: %w", rrh, err)
	}
	if !r.RealShifter() {
		return nil
	}
	if err := CheckShifterSpec(r.Shifter, s.Array); err != nil {
		return fmt.Errorf("rrh.%d.shifter: %w", rrh, err)
	}
	return nil
}

func checkFrontEnd(s *scenario.Scenario, rrh int) error {
	r := s.RRHs[rrh]
	if r.Simulated() {
		return nil
	}
	if _, err := settingsFor(r.FrontEnd, Config(s)); err != nil || r.Live() {
		return err
	}
	file, _, err := recording.Open(s, rrh)
	if err != nil {
		return err
	}
	return file.Close()
}

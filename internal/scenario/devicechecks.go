package scenario

import "fmt"

// CheckClock refuses a real device on the virtual clock.
func (s *Scenario) CheckClock(virtual bool) error {
	if !virtual {
		return nil
	}
	const cause = "a real device runs in real time, and cannot follow --clock virtual; only a recording can"
	for n, r := range s.RRHs {
		switch {
		case r.Live():
			return fmt.Errorf("rrh.%d.frontend: %s", n, cause)
		case r.Simulated() && r.RealShifter():
			return fmt.Errorf("rrh.%d.shifter: %s", n, cause)
		}
	}
	return nil
}

// CheckAllDevices is CheckDevices for a host that runs every RRH.
func (s *Scenario) CheckAllDevices() error {
	for n, r := range s.RRHs {
		if err := s.CheckDevices(n); err != nil {
			return err
		}
		for m, earlier := range s.RRHs[:n] {
			sameShifter := r.RealShifter() && !r.NoShifter() && r.Shifter == earlier.Shifter
			sameFrontEnd := r.Live() && r.FrontEnd == earlier.FrontEnd
			if sameShifter || sameFrontEnd {
				return fmt.Errorf("RRHs %d and %d name the same device; "+
					"give it to one, as rrh.%[1]d.frontend and rrh.%[1]d.shifter", m, n)
			}
		}
	}
	return nil
}

package scenario

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"cranemu/hil"
)

const (
	// DefaultLoop is the period of the flat signal, in slots, when a generator plays it.
	DefaultLoop = 4

	maxLoop        = 64
	maxLoopSymbols = 1 << 22 // of all users
	maxFrame       = 10_000
	// minData is what a receiver needs to tell a slot from noise.
	minData = 128
	// driverTime is allowed for a real shifter's driver. iiod takes about this for 8 elements.
	driverTime = 2 * time.Millisecond
)

// WithoutDevices returns the scenario with simulated parts instead of all others.
func (s *Scenario) WithoutDevices() (*Scenario, error) {
	var sets []string
	for n, r := range s.RRHs {
		if !r.BuiltIn() {
			sets = append(sets, fmt.Sprintf("rrh.%d.frontend=sim", n), fmt.Sprintf("rrh.%d.shifter=sim", n))
		}
	}
	return s.With(sets...)
}

// HasDevices reports whether any RRH has a part that is not simulated.
func (s *Scenario) HasDevices() bool {
	return slices.ContainsFunc(s.RRHs, func(r RRH) bool { return !r.BuiltIn() })
}

// SampleRate returns what a real front end is asked for, and what a generator plays.
func (a Air) SampleRate() hil.Hertz {
	if a.Waveform == NRWaveform {
		return a.Rate
	}
	return a.Bandwidth * hil.Hertz(a.Oversampling)
}

// GeneratorLoop returns the slots that a generator repeats, unless air.loop says otherwise.
func (s *Scenario) GeneratorLoop() int {
	if s.IsNR() {
		return s.spacing().SlotsPerFrame()
	}
	return DefaultLoop
}

// SweepSlots returns about how long the slowest RRH needs to sound its channel in whole slots,
// and which that is. It is 0 if none does.
func (s *Scenario) SweepSlots() (longest, slowest int) {
	settings := (s.Array.Antennas+s.Array.Chains-1)/s.Array.Chains + 1
	for n, r := range s.RRHs {
		wait := r.Settling + s.Timing.Slot
		if r.RealShifter() {
			wait += driverTime
		}
		if r.Live() {
			wait += r.DeviceDelay + 2*s.Timing.Slot
		}
		if slots := settings * s.inSlots(wait); r.SoundsInSlots() && slots > longest {
			longest = slots
			slowest = n
		}
	}
	return longest, slowest
}

// sounds reports whether the phases are learned, so that the shifters must sweep.
func (s *Scenario) sounds() bool { return s.Control.Learning && (!s.IsNR() || s.NR.Sounding) }

func defaultFrame(s *Scenario) string {
	sweep, _ := s.SweepSlots()
	if s.IsNR() && sweep == 0 {
		return strconv.Itoa(s.spacing().SlotsPerFrame())
	}
	return strconv.Itoa(min(10*max(sweep, 1), maxFrame))
}

func defaultLoop(s *Scenario) string {
	if slices.ContainsFunc(s.RRHs, RRH.Live) {
		return strconv.Itoa(s.GeneratorLoop())
	}
	return "0"
}

func defaultPower(s *Scenario) string {
	if s.Air.Loop > 0 {
		return "full"
	}
	return "fast"
}

// CheckHardware refuses a mix of real and simulated parts that cannot work. It reads no device string.
func (s *Scenario) CheckHardware() error {
	for n, r := range s.RRHs {
		if err := s.checkParts(r, site{rrh: n}); err != nil {
			return err
		}
	}
	if sweep, n := s.SweepSlots(); s.sounds() && !s.RRHs[n].NoShifter() && s.Timing.Frame < 2*sweep {
		return s.conflict(site{rrh: n},
			fmt.Sprintf("this shifter needs about %d slots to sound the channel, "+
				"and a frame must be at least twice that; "+
				"leave timing.frame out to get one that fits", sweep), "timing.frame", "rrh.shifter", "rrh.settling")
	}
	if s.Air.Loop == 0 || s.IsNR() {
		return nil
	}
	layout := s.Layout()
	switch needed := max(minData, 4*s.Cell.Users); {
	case layout.Data < needed:
		return s.refuse(fmt.Sprintf("a receiver needs %d data symbols to find a slot, and this one has %d",
			needed, layout.Data),
			"air.loop", "air.bandwidth", "timing.slot", "air.pilots")
	case product(s.Air.Loop, layout.Symbols(), s.Cell.Users) > maxLoopSymbols:
		return s.refuse(fmt.Sprintf("the users' loops hold more than the limit of %d symbols", maxLoopSymbols),
			"air.loop", "air.bandwidth", "timing.slot", "cell.users")
	}
	return nil
}

func (s *Scenario) checkParts(r RRH, at site) error {
	_, recorded := r.Recorded()
	switch {
	case r.Live() && !r.RealShifter():
		return s.conflict(at, `a simulated shifter cannot steer a real radio; name the real one, or write "none"`,
			"rrh.frontend", "rrh.shifter")
	case recorded && r.RealShifter() && !r.NoShifter():
		return s.conflict(at, `a recording has come through its shifters already; write "sim" or "none"`,
			"rrh.frontend", "rrh.shifter")
	case r.Live() && s.Air.Loop == 0:
		return s.conflict(at, "a real radio receives a generator, which plays a loop; leave air.loop out",
			"rrh.frontend", "air.loop")
	case r.Live() && s.Control.Power != "full":
		return s.conflict(at, "a generator takes no power commands; leave control.power out",
			"rrh.frontend", "control.power")
	}
	return nil
}

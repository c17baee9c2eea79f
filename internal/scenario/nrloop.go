package scenario

import (
	"fmt"
	"math"
	"strconv"

	"cranemu/hil"
	"cranemu/internal/phy/demod"
	"cranemu/internal/phy/nrdemod"
	"cranemu/internal/sys/units"
)

const (
	// loopMCS is what a generator's users send by default. It is 16-QAM in both tables.
	loopMCS = 10
	// maxFrameSamples bounds what a generator plays of all users, at 8 bytes each.
	maxFrameSamples = 1 << 26
)

// loopsNR reports whether the users send one NR frame over and over.
func (s *Scenario) loopsNR() bool { return s.IsNR() && s.Air.Loop > 0 }

func defaultMCS(s *Scenario) string {
	if s.loopsNR() {
		return strconv.Itoa(loopMCS)
	}
	return "auto"
}

func defaultTransmissions(s *Scenario) string {
	if s.loopsNR() {
		return "1"
	}
	return "4"
}

func defaultSampleRate(s *Scenario) string {
	if s.IsNR() {
		return units.FormatHertz(s.PUSCH().StandardRate())
	}
	return units.FormatHertz(s.Air.SampleRate())
}

// checkRate tells whether a front end's samples can carry the users' signal.
func (s *Scenario) checkRate(rate hil.Hertz) error {
	if s.IsNR() {
		return nrdemod.Config{Signal: s.PUSCH().Config}.CheckRate(rate)
	}
	return demod.CheckRate(s.Flat(), rate)
}

func (s *Scenario) checkNRLoop() error {
	if !s.loopsNR() {
		return nil
	}
	const framesPerSecond = 100
	samples := float64(s.Air.Rate) / framesPerSecond
	switch err := s.checkRate(s.Air.Rate); {
	case s.Air.Loop != s.GeneratorLoop():
		return s.refuse(fmt.Sprintf("a generator repeats one NR frame, which has %d slots; leave air.loop out",
			s.GeneratorLoop()), "air.loop", "nr.spacing")
	case s.NR.MCS == AutoMCS:
		return s.refuse("a generator takes no grants, so its MCS is fixed; give an index", "nr.mcs", "air.loop")
	case s.NR.Transmissions != 1:
		return s.refuse("a generator takes no grants, and sends each block once; leave nr.transmissions out",
			"nr.transmissions", "air.loop")
	case err != nil:
		return s.refuse(err.Error(), "air.sample_rate", "air.bandwidth")
	case math.Abs(samples-math.Round(samples)) > 1e-6:
		return s.refuse("a frame must hold a whole number of samples, so give a multiple of 100 Hz", "air.sample_rate")
	case samples*float64(s.Cell.Users) > maxFrameSamples:
		return s.refuse(fmt.Sprintf("the users' frames hold more than the limit of %d samples", maxFrameSamples),
			"air.sample_rate", "cell.users")
	}
	return nil
}

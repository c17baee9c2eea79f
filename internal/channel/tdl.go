package channel

import (
	"math"

	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

const (
	// tapRays is how many Doppler-shifted rays make up one tap at one antenna.
	tapRays = 32
	// lineOfSightDoppler is the direct ray's share of the largest shift (TR 38.901 clause 7.7.2).
	lineOfSightDoppler = 0.7
)

// profileTap is one row of a power delay profile.
type profileTap struct {
	delay       float64 // seconds
	power       float64 // the taps' powers add up to 1
	lineOfSight bool
}

func delaysOf(profile []profileTap) []float64 {
	delays := make([]float64, len(profile))
	for i, tap := range profile {
		delays[i] = tap.delay
	}
	return delays
}

// tdl is a tapped delay line (TR 38.901 clause 7.7.2, TS 38.104 annex G). Each tap fades independently
// at each antenna. A line of sight is one plane wave from the user's direction.
type tdl struct {
	config     *Config
	circle     *phasorTable
	profile    []profileTap
	tapDelays  []float64
	amplitudes []float32
	// rays is antennas x taps. A line of sight uses the first ray alone.
	rays [][tapRays]ray
}

func newTDL(c *Config, profile []profileTap) *tdl {
	return &tdl{
		config:     c,
		circle:     unitCircle(),
		profile:    profile,
		tapDelays:  delaysOf(profile),
		amplitudes: make([]float32, len(profile)),
		rays:       make([][tapRays]ray, c.Antennas*len(profile)),
	}
}

func (d *tdl) delays() []float64 { return d.tapDelays }

func (d *tdl) raysOf(antenna, tap int) []ray {
	rays := d.rays[antenna*len(d.profile)+tap][:]
	if d.profile[tap].lineOfSight {
		return rays[:1]
	}
	return rays
}

func (d *tdl) draw(at geometry) {
	random := randomStream{key: at.key}
	maxDoppler := d.config.MaxDoppler()
	direct := newRay(&random, maxDoppler, lineOfSightDoppler)
	for i, tap := range d.profile {
		d.amplitudes[i] = float32(math.Sqrt(at.meanSNR * tap.power / float64(len(d.raysOf(0, i)))))
		for antenna := range d.config.Antennas {
			rays := d.raysOf(antenna, i)
			if tap.lineOfSight {
				rays[0] = direct
				rays[0].phase += steeringStep(math.Sin(at.azimuth)) * turns(antenna)
			} else {
				drawRayleigh(rays, &random, maxDoppler)
			}
		}
	}
}

func (d *tdl) gains(t timing.Instant, dst kernel.Matrix) {
	for antenna := range dst.Rows {
		row := dst.Row(antenna)
		for tap, amplitude := range d.amplitudes {
			row[tap] = scaled(d.circle.sumOfRays(d.raysOf(antenna, tap), t), amplitude)
		}
	}
}

package channel

import (
	"time"

	"cranemu/timing"
)

const speedOfLight = 299792458 // m/s

// MaxDoppler returns the largest Doppler shift, in hertz.
func (c *Config) MaxDoppler() float64 {
	if doppler := c.Propagation.Doppler; doppler != nil {
		return float64(*doppler)
	}
	return float64(c.Propagation.Speed) * float64(c.Carrier) / speedOfLight
}

// ray is a wave of unit amplitude with a Doppler shift.
type ray struct{ phase, perNanosecond turns }

// newRay has a random phase, and cosine times the largest shift.
func newRay(random *randomStream, maxDoppler, cosine float64) ray {
	return ray{phase: random.angle(), perNanosecond: toTurns(maxDoppler / float64(time.Second) * cosine)}
}

func (r ray) phaseAt(t timing.Instant) turns { return r.phase + r.perNanosecond*turns(t) }

// drawRayleigh makes rays that leave the user evenly in all directions. Their sum has Rayleigh's
// amplitude and Clarke's autocorrelation J0(2 pi maxDoppler t), at a mean power of 1 a ray.
func drawRayleigh(rays []ray, random *randomStream, maxDoppler float64) {
	// An offset near 0 or 1/2 would give two mirrored rays one Doppler shift.
	offset := 0.125 + random.uniform()/4
	circle := unitCircle()
	for i := range rays {
		direction := circle.phasor(toTurns((float64(i) + offset) / float64(len(rays))))
		rays[i] = newRay(random, maxDoppler, float64(real(direction)))
	}
}

func (t *phasorTable) sumOfRays(rays []ray, at timing.Instant) complex64 {
	var sum complex64
	for _, r := range rays {
		sum += t.phasor(r.phaseAt(at))
	}
	return sum
}

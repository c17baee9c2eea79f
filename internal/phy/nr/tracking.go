package nr

import (
	"math"
	"slices"
)

// NewTrackingReceiver returns a receiver for real signals. It follows each user's own carrier offset and phase
// noise through the slot. The offset may turn a user by less than half a turn between two DM-RS positions:
// 1.5 kHz at 30 kHz with one additional position.
func NewTrackingReceiver(c Config, mostStreams []int) (*Receiver, error) {
	r, err := NewReceiver(c, mostStreams)
	if err == nil {
		r.slot.tracker = newTracker(r.layout, slices.Max(append([]int{0}, mostStreams...)))
	}
	return r, err
}

func (r *Receiver) weighWithoutRotation() {
	s, e := &r.slot, r.estimator
	s.tracker.measure(s)
	for _, g := range s.heard {
		e.groupEstimate = g
		s.tracker.remove(e.whitened, g, s.users)
		e.weigh()
	}
}

// recentre moves the profile to where it fits best. The mean delay is that of the strongest user,
// and a weaker one may lie outside the profile, most easily before it.
func (e *estimator) recentre(slope, cost float64) {
	const (
		step      = 2 * math.Pi * 0.02 // 670 ns earlier at 30 kHz
		mostSteps = 4
		chance    = 0.1 // a fall in cost that does not count
	)
	best := slope
	for _, direction := range [2]float64{+1, -1} {
		for i := 1.0; i <= mostSteps; i++ {
			e.removeSlope(slope + direction*i*step)
			other := e.chooseProfile()
			if !(other < cost+chance) {
				break
			}
			if other < cost-chance {
				best, cost = slope+direction*i*step, other
			}
		}
	}
	e.removeSlope(best)
	e.chooseProfile()
}

// Demap gives a user's slot of the last Equalize again, for a modulation that may be another.
// Its soft bits are still scrambled, and replace the earlier ones. It needs a tracking receiver.
func (r *Receiver) Demap(user, qm int) Output { return r.output(user, qm) }

// Presence is what the DM-RS showed of one user.
type Presence struct {
	// Energy is that of the user's pilots over the noise, and Terms what noise alone would give.
	Energy, Terms float64
	// OffsetHz is the carrier offset, if a tracking receiver had two DM-RS positions or more.
	OffsetHz float64
}

// Heard reports whether noise cannot explain the energy.
func (p Presence) Heard() bool {
	const deviations, errorOfNoise = 5, 0.15
	return p.Energy > p.Terms*(1+errorOfNoise)+deviations*math.Sqrt(windowOverlap*p.Terms)
}

// Presence returns what the last Estimate found of a user who had a modulation.
func (r *Receiver) Presence(user int) (p Presence) {
	for _, g := range r.slot.heard {
		p.Energy += g.energy[user]
		p.Terms += g.energyTerms
	}
	if r.slot.tracker != nil {
		p.OffsetHz = r.slot.tracker.offsetHz(user)
	}
	return p
}

package channel

import (
	"fmt"
	"math"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
)

// The branches of the seed that this package draws from.
const (
	placeBranch = 0xa1c0 + iota
	pathBranch
)

// draws is a stream of random numbers that costs nothing to start.
type draws struct {
	key  kernel.Key
	used uint64
}

func (d *draws) angle() turns {
	d.used++
	return turns(d.key.Sub(d.used))
}

// uniform is in (0, 1).
func (d *draws) uniform() float64 { return (float64(d.angle()>>12) + 0.5) / (1 << 52) }

func (d *draws) exponential() float64 { return -math.Log(d.uniform()) }

// laplacian has variance 1.
func (d *draws) laplacian() float64 {
	return math.Copysign(d.exponential()/math.Sqrt2, d.uniform()-0.5)
}

func polar(radius units.Metres, turn float64) scenario.Point {
	sin, cos := math.Sincos(2 * math.Pi * turn)
	return scenario.Point{X: radius * units.Metres(cos), Y: radius * units.Metres(sin)}
}

func distance(a, b scenario.Point) units.Metres {
	return units.Metres(math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)))
}

func rrhPosition(s *scenario.Scenario, rrh int) scenario.Point {
	if len(s.Cell.RRHPositions) > 0 {
		return s.Cell.RRHPositions[rrh]
	}
	return polar(s.Cell.Ring, float64(rrh)/float64(len(s.RRHs)))
}

// pathGain returns the mean SNR per antenna of a user at full power, at a distance.
// The loss is 30.6 + 36.7 log10(metres) dB, and stops falling at 1 m.
func pathGain(s *scenario.Scenario, d units.Metres) float64 {
	return fullPowerSNR(s) * math.Pow(10, -3.06) * math.Pow(max(float64(d), 1), -3.67)
}

// fullPowerSNR returns a user's power over the noise power of one antenna.
func fullPowerSNR(s *scenario.Scenario) float64 {
	return math.Pow(10, (float64(s.Air.Power)-float64(s.Air.Noise))/10) / float64(s.Air.Bandwidth)
}

// stay is a user's time in one place.
type stay struct {
	after int // it begins once this many events have happened
	place scenario.Point
}

func moves(e scenario.UserEvent) bool { return e.Action == scenario.Move || e.To != nil }

// itinerary lists a user's stays in order.
func itinerary(s *scenario.Scenario, user int) ([]stay, error) {
	var stays []stay
	add := func(place *scenario.Point, after int) (err error) {
		next := stay{after: after}
		if place != nil {
			next.place = *place
		} else {
			next.place, err = drawPlace(s, kernel.NewKey(s.Seed, placeBranch, uint64(user), uint64(len(stays))))
		}
		stays = append(stays, next)
		return err
	}
	var start *scenario.Point
	if len(s.Cell.UserPositions) > 0 {
		start = &s.Cell.UserPositions[user]
	}
	err := add(start, 0)
	for i, e := range s.Cell.Events {
		if err == nil && e.Concerns(user) && moves(e) {
			err = add(e.To, i+1)
		}
	}
	return stays, err
}

// resolveGeometric refuses a cell without room before anything starts.
func resolveGeometric(draft *scenario.Scenario) (*scenario.Scenario, error) {
	s, err := draft.With()
	if err != nil {
		return nil, err
	}
	for user := range s.Cell.Users {
		if _, err := itinerary(s, user); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// drawPlace is uniform over the part of the disc that is far enough from every radio head.
func drawPlace(s *scenario.Scenario, key kernel.Key) (scenario.Point, error) {
	const tries = 10000
	d := draws{key: key}
next:
	for range tries {
		place := polar(s.Cell.Radius*units.Metres(math.Sqrt(d.uniform())), d.uniform())
		for rrh := range s.RRHs {
			if distance(place, rrhPosition(s, rrh)) < s.Cell.MinDistance {
				continue next
			}
		}
		return place, nil
	}
	return scenario.Point{}, fmt.Errorf("cell.min_distance: no room for a user at least %g m from every RRH within a cell.radius of %g m",
		float64(s.Cell.MinDistance), float64(s.Cell.Radius))
}

package channel

import (
	"fmt"
	"math"

	"cranemu/internal/dsp/kernel"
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

func polar(radius units.Metres, turn float64) Point {
	sin, cos := math.Sincos(2 * math.Pi * turn)
	return Point{X: radius * units.Metres(cos), Y: radius * units.Metres(sin)}
}

func distance(a, b Point) units.Metres {
	return units.Metres(math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)))
}

func rrhPosition(c *Config, rrh int) Point {
	if len(c.Cell.RRHPositions) > 0 {
		return c.Cell.RRHPositions[rrh]
	}
	return polar(c.Cell.Ring, float64(rrh)/float64(c.RRHs))
}

// pathGain returns the mean SNR per antenna of a user at full power, at a distance.
// The loss is 30.6 + 36.7 log10(metres) dB, and stops falling at 1 m.
func pathGain(c *Config, d units.Metres) float64 {
	return fullPowerSNR(c) * math.Pow(10, -3.06) * math.Pow(max(float64(d), 1), -3.67)
}

// fullPowerSNR returns a user's power over the noise power of one antenna.
func fullPowerSNR(c *Config) float64 {
	return math.Pow(10, (float64(c.Power)-float64(c.Noise))/10) / float64(c.Bandwidth)
}

// stay is a user's time in one place.
type stay struct {
	after int // it begins once this many events have happened
	place Point
}

// Moves reports whether the event puts a user in a new place.
func (e UserEvent) Moves() bool { return e.Action == Move || e.To != nil }

// itinerary lists a user's stays in order.
func itinerary(c *Config, user int) ([]stay, error) {
	var stays []stay
	add := func(place *Point, after int) (err error) {
		next := stay{after: after}
		if place != nil {
			next.place = *place
		} else {
			next.place, err = drawPlace(c, kernel.NewKey(c.Seed, placeBranch, uint64(user), uint64(len(stays))))
		}
		stays = append(stays, next)
		return err
	}
	var start *Point
	if len(c.Cell.UserPositions) > 0 {
		start = &c.Cell.UserPositions[user]
	}
	err := add(start, 0)
	for i, e := range c.Cell.Events {
		if err == nil && e.Concerns(user) && e.Moves() {
			err = add(e.To, i+1)
		}
	}
	return stays, err
}

// CheckPlaces refuses a cell that has no room for its users.
func CheckPlaces(c *Config) error {
	for user := range c.Cell.Users {
		if _, err := itinerary(c, user); err != nil {
			return err
		}
	}
	return nil
}

// drawPlace is uniform over the part of the disc that is far enough from every radio head.
func drawPlace(c *Config, key kernel.Key) (Point, error) {
	const tries = 10000
	d := draws{key: key}
next:
	for range tries {
		place := polar(c.Cell.Radius*units.Metres(math.Sqrt(d.uniform())), d.uniform())
		for rrh := range c.RRHs {
			if distance(place, rrhPosition(c, rrh)) < c.Cell.MinDistance {
				continue next
			}
		}
		return place, nil
	}
	return Point{}, fmt.Errorf("cell.min_distance: no room for a user at least %g m from every RRH within a cell.radius of %g m",
		float64(c.Cell.MinDistance), float64(c.Cell.Radius))
}

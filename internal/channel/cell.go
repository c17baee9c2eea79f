package channel

import (
	"fmt"
	"math"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/sys/units"
)

func polar(radius units.Metres, turn float64) Point {
	sin, cos := math.Sincos(2 * math.Pi * turn)
	return Point{X: radius * units.Metres(cos), Y: radius * units.Metres(sin)}
}

func distance(a, b Point) units.Metres {
	return units.Metres(math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)))
}

func (c *Config) rrhPosition(rrh int) Point {
	if len(c.Cell.RRHPositions) > 0 {
		return c.Cell.RRHPositions[rrh]
	}
	return polar(c.Cell.Ring, float64(rrh)/float64(c.RRHs))
}

// meanSNR returns the mean SNR per antenna of a user at full power, at a distance.
// The path loss is 30.6 + 36.7 log10(metres) dB, and stops falling at 1 m.
func (c *Config) meanSNR(d units.Metres) float64 {
	if snr := c.Propagation.SNR; snr != nil {
		return fromDecibels(float64(*snr))
	}
	return c.losslessSNR() * math.Pow(10, -3.06) * math.Pow(max(float64(d), 1), -3.67)
}

// losslessSNR returns a user's full power over the noise power of one antenna.
func (c *Config) losslessSNR() float64 {
	return fromDecibels(float64(c.Power)-float64(c.Noise)) / float64(c.Bandwidth)
}

func fromDecibels(level float64) float64 { return math.Pow(10, level/10) }

// userPosition is where a user is from one move to the next.
type userPosition struct {
	Point
	// afterEvents is how many of the cell's events have happened when the user gets there.
	afterEvents int
}

// userPositions lists a user's positions in order of time.
func (c *Config) userPositions(user int) ([]userPosition, error) {
	var start *Point
	if len(c.Cell.UserPositions) > 0 {
		start = &c.Cell.UserPositions[user]
	}
	first, err := c.statedOrRandom(start, user, 0)
	if err != nil {
		return nil, err
	}
	positions := []userPosition{{Point: first}}
	for i, event := range c.Cell.Events {
		if !event.Concerns(user) || !event.Moves() {
			continue
		}
		next, err := c.statedOrRandom(event.To, user, len(positions))
		if err != nil {
			return nil, err
		}
		positions = append(positions, userPosition{Point: next, afterEvents: i + 1})
	}
	return positions, nil
}

func (c *Config) statedOrRandom(stated *Point, user, moves int) (Point, error) {
	if stated != nil {
		return *stated, nil
	}
	return c.randomPosition(kernel.NewKey(c.Seed, positionBranch, uint64(user), uint64(moves)))
}

// CheckPositions refuses a cell that has no room for its users.
func CheckPositions(c *Config) error {
	for user := range c.Cell.Users {
		if _, err := c.userPositions(user); err != nil {
			return err
		}
	}
	return nil
}

// randomPosition is uniform over the part of the disc that is far enough from every RRH.
func (c *Config) randomPosition(key kernel.Key) (Point, error) {
	const tries = 10000
	random := randomStream{key: key}
	for range tries {
		radius := c.Cell.Radius * units.Metres(math.Sqrt(random.uniform()))
		if position := polar(radius, random.uniform()); c.clearOfRRHs(position) {
			return position, nil
		}
	}
	return Point{}, fmt.Errorf(
		"cell.min_distance: no room for a user at least %g m from every RRH within a cell.radius of %g m",
		float64(c.Cell.MinDistance), float64(c.Cell.Radius))
}

func (c *Config) clearOfRRHs(position Point) bool {
	for rrh := range c.RRHs {
		if distance(position, c.rrhPosition(rrh)) < c.Cell.MinDistance {
			return false
		}
	}
	return true
}

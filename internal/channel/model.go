package channel

import (
	"fmt"
	"math"
	"sort"

	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

// multipath is the paths from one user to one RRH, under some model.
type multipath interface {
	// delays returns the delay of each tap in seconds. Their number never changes.
	delays() []float64
	// draw chooses the paths for a new position.
	draw(g geometry)
	// gains writes antennas x taps.
	gains(t timing.Instant, dst kernel.Matrix)
}

// geometry is what a user's position decides.
type geometry struct {
	// azimuth is the user's direction from the RRH, in radians from the array's broadside.
	azimuth float64
	meanSNR float64
	key     kernel.Key
}

func newMultipath(c *Config, rrh, user int, b band) (multipath, error) {
	model := c.Propagation.Model
	if table, found := cdlTables[model]; found {
		return newCDL(c, table), nil
	}
	if profile := tdlProfile(c.Propagation); profile != nil {
		return newTDL(c, profile), nil
	}
	switch model {
	case Geometric, "":
		return newGeometric(c, b), nil
	case AWGN:
		return newAWGN(c, rrh, user), nil
	}
	return nil, fmt.Errorf("channel.model: there is no model %q", model)
}

// ModelBytes returns about how much memory the built-in model takes for one RRH.
func ModelBytes(c *Config) float64 {
	const complexBytes, rayBytes = 8, 16
	taps, tapBytes := c.Propagation.Paths, complexBytes
	if table, found := cdlTables[c.Propagation.Model]; found {
		taps, tapBytes = len(table.clusters), clusterRays*complexBytes
	} else if profile := tdlProfile(c.Propagation); profile != nil {
		taps, tapBytes = len(profile), tapRays*rayBytes
	}
	return float64(c.Cell.Users*taps) * float64(c.Antennas*tapBytes+c.Subcarriers*complexBytes)
}

// model is the source for every built-in model. It follows the users as they move, join and leave.
type model struct {
	pathResponses
	config   *Config
	rrh      int
	tapCount int
	links    []link
}

// link joins one user to the RRH. Its paths and responses belong to positions[current].
type link struct {
	positions []userPosition
	current   int
	paths     multipath
}

func openModel(c *Config, rrh int, b band) (source, error) {
	m := &model{config: c, rrh: rrh, links: make([]link, c.Cell.Users)}
	for user := range m.links {
		positions, err := c.userPositions(user)
		if err != nil {
			return nil, err
		}
		paths, err := newMultipath(c, rrh, user, b)
		if err != nil {
			return nil, err
		}
		m.tapCount = len(paths.delays())
		m.links[user] = link{positions: positions, paths: paths}
	}
	m.pathResponses = newPathResponses(c.Cell.Users, m.tapCount, b)
	for user := range m.links {
		m.moveUser(user, 0)
	}
	return m, nil
}

// moveUser draws the paths for one of a user's positions.
func (m *model) moveUser(user, position int) {
	c, l := m.config, &m.links[user]
	l.current = position
	from, to := c.rrhPosition(m.rrh), l.positions[position].Point
	l.paths.draw(geometry{
		azimuth: math.Atan2(float64(to.Y-from.Y), float64(to.X-from.X)),
		meanSNR: c.meanSNR(distance(from, to)),
		key:     kernel.NewKey(c.Seed, pathBranch, uint64(m.rrh), uint64(user), uint64(position)),
	})
	m.setDelays(user, l.paths.delays())
}

func (m *model) taps() int { return m.tapCount }

func (m *model) gains(t timing.Instant, dst kernel.Matrix) error {
	slot := m.config.Slots.At(t)
	events := m.config.eventsBy(slot)
	for user := range m.links {
		columns := userColumns(dst, user, m.tapCount)
		if !m.config.Active(user, slot) {
			zero(columns)
			continue
		}
		l := &m.links[user]
		next := sort.Search(len(l.positions), func(i int) bool { return l.positions[i].afterEvents > events })
		if next-1 != l.current {
			m.moveUser(user, next-1)
		}
		l.paths.gains(t, columns)
	}
	return nil
}

func (m *model) ready(timing.Slot) bool { return true }

func (m *model) close() {}

package channel

import (
	"math"
	"sort"
	"time"

	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

const (
	speedOfLight = 299792458 // m/s
	// scatterers is how many Doppler-shifted rays make up one fading path.
	scatterers = 16
)

// geometric is the built-in model: h(t) = sum over paths of alpha(t) a(angle), for a
// half-wavelength linear array along the y axis, a_m = exp(j pi m sin(angle)).
type geometric struct {
	config *Config
	rrh    int
	circle *circle
	links  []link
	fades  []pair // alpha(t) of one link's paths
}

// link joins one user to the radio head. Its paths belong to stays[current].
type link struct {
	stays    []stay
	current  int
	paths    []path
	steering []pair // antennas x paths
}

// path fades as alpha(t) = amplitude x sum over rays of exp(j (phase + doppler t)). The rays
// arrive evenly from all around the user, so alpha's autocorrelation is Clarke's J0(2 pi f t).
type path struct {
	amplitude float32
	rays      [scatterers]struct{ phase, perNanosecond turns }
}

func newGeometric(c *Config, rrh int) (Channel, error) {
	g := &geometric{
		config: c, rrh: rrh, circle: unitCircle(),
		links: make([]link, c.Cell.Users), fades: make([]pair, c.Propagation.Paths),
	}
	for user := range g.links {
		stays, err := itinerary(c, user)
		if err != nil {
			return nil, err
		}
		g.links[user] = link{
			stays:    stays,
			paths:    make([]path, c.Propagation.Paths),
			steering: make([]pair, c.Antennas*c.Propagation.Paths),
		}
		g.settle(user, 0)
	}
	return g, nil
}

// settle draws the paths of one of a user's stays.
func (g *geometric) settle(user, stay int) {
	c, l := g.config, &g.links[user]
	l.current = stay
	d := draws{key: kernel.NewKey(c.Seed, pathBranch, uint64(g.rrh), uint64(user), uint64(stay))}
	from, to := rrhPosition(c, g.rrh), l.stays[stay].place
	lineOfSight := math.Atan2(float64(to.Y-from.Y), float64(to.X-from.X))
	doppler := float64(c.Propagation.Speed) * float64(c.Carrier) / speedOfLight / float64(time.Second)

	total := 0.0
	for i := range l.paths {
		p := &l.paths[i]
		power := d.exponential()
		p.amplitude = float32(math.Sqrt(power))
		total += power

		angle := lineOfSight + d.laplacian()*float64(c.Propagation.Spread)*math.Pi/180
		perAntenna := toTurns(math.Sin(angle) / 2)
		for m := range c.Antennas {
			l.steering[m*len(l.paths)+i] = g.circle.phasor(perAntenna * turns(m))
		}

		// An offset near 0 or 1/2 would give two mirrored rays one Doppler shift.
		offset := 0.125 + d.uniform()/4
		for q := range p.rays {
			cos := g.circle.phasor(toTurns((float64(q) + offset) / scatterers)).re
			p.rays[q].phase, p.rays[q].perNanosecond = d.angle(), toTurns(doppler*float64(cos))
		}
	}
	scale := float32(math.Sqrt(pathGain(c, distance(from, to)) / total / scatterers))
	for i := range l.paths {
		l.paths[i].amplitude *= scale
	}
}

func (g *geometric) At(slot timing.Slot, h kernel.Matrix) error { return g.Aged(slot, 0, h) }

func (g *geometric) Aged(slot timing.Slot, age time.Duration, h kernel.Matrix) error {
	grid := g.config.Slots
	t := grid.Start(slot).Add(-age)
	slot = grid.At(t)
	happened := g.config.happened(slot)
	for user := range g.links {
		if !g.config.Active(user, slot) {
			silence(h, user)
			continue
		}
		l := &g.links[user]
		stay := sort.Search(len(l.stays), func(i int) bool { return l.stays[i].after > happened }) - 1
		if stay != l.current {
			g.settle(user, stay)
		}
		g.fade(l.paths, t)
		superpose(h, user, l.steering, g.fades)
	}
	return nil
}

func (g *geometric) fade(paths []path, t timing.Instant) {
	for i := range paths {
		p := &paths[i]
		var sum pair
		for q := range p.rays {
			ray := g.circle.phasor(p.rays[q].phase + p.rays[q].perNanosecond*turns(t))
			sum = pair{sum.re + ray.re, sum.im + ray.im}
		}
		g.fades[i] = pair{sum.re * p.amplitude, sum.im * p.amplitude}
	}
}

// superpose sets a column of h to the product of steering and fades.
func superpose(h kernel.Matrix, user int, steering, fades []pair) {
	for m := range h.Rows {
		var re, im float32
		for i, a := range steering[m*len(fades):][:len(fades)] {
			re += a.re*fades[i].re - a.im*fades[i].im
			im += a.re*fades[i].im + a.im*fades[i].re
		}
		h.Data[m*h.Stride+user] = complex(re, im)
	}
}

func silence(h kernel.Matrix, user int) {
	for m := range h.Rows {
		h.Data[m*h.Stride+user] = 0
	}
}

func (g *geometric) Close() error { return nil }

package channel

import (
	"math"
	"slices"

	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

// pathRays is how many Doppler-shifted rays make up one path of the geometric model.
const pathRays = 16

// geometric is the paper's model: a few plane waves around the line of sight, each with Rayleigh fading.
// On a wide band each is a tap. On one subcarrier they add up to a single tap.
type geometric struct {
	config    *Config
	circle    *phasorTable
	paths     []path
	tapDelays []float64
	steering  []complex64 // antennas x paths
	fading    []complex64 // of each path, at one instant
}

type path struct {
	amplitude float32
	rays      [pathRays]ray
}

func newGeometric(c *Config, b band) *geometric {
	paths := c.Propagation.Paths
	taps := paths
	if b.count == 1 {
		taps = 1
	}
	return &geometric{
		config:    c,
		circle:    unitCircle(),
		paths:     make([]path, paths),
		tapDelays: make([]float64, taps),
		steering:  make([]complex64, c.Antennas*paths),
		fading:    make([]complex64, paths),
	}
}

func (g *geometric) delays() []float64 { return g.tapDelays }

func (g *geometric) draw(at geometry) {
	c := g.config
	random := randomStream{key: at.key}
	totalPower := 0.0
	for i := range g.paths {
		p := &g.paths[i]
		power := random.exponential()
		p.amplitude = float32(math.Sqrt(power))
		totalPower += power

		azimuth := at.azimuth + radians(random.laplacian()*float64(c.Propagation.Spread))
		step := steeringStep(math.Sin(azimuth))
		for antenna := range c.Antennas {
			g.steering[antenna*len(g.paths)+i] = g.circle.phasor(step * turns(antenna))
		}
		drawRayleigh(p.rays[:], &random, c.MaxDoppler())
	}
	if len(g.tapDelays) > 1 {
		g.drawDelays(at.key.Sub(delayBranch), totalPower)
	}
	scale := float32(math.Sqrt(at.meanSNR / totalPower / pathRays))
	for i := range g.paths {
		g.paths[i].amplitude *= scale
	}
}

// drawDelays draws exponential delays, and stretches them to the stated RMS spread, from a first path at 0.
func (g *geometric) drawDelays(key kernel.Key, totalPower float64) {
	random := randomStream{key: key}
	var mean, meanSquare float64
	for i := range g.paths {
		delay, amplitude := random.exponential(), float64(g.paths[i].amplitude)
		g.tapDelays[i] = delay
		mean += amplitude * amplitude / totalPower * delay
	}
	for i, delay := range g.tapDelays {
		deviation := float64(g.paths[i].amplitude) * (delay - mean)
		meanSquare += deviation * deviation / totalPower
	}
	first := slices.Min(g.tapDelays)
	stretch := g.config.Propagation.DelaySpread.Seconds() / math.Sqrt(meanSquare)
	for i, delay := range g.tapDelays {
		g.tapDelays[i] = (delay - first) * stretch
	}
}

func (g *geometric) gains(t timing.Instant, dst kernel.Matrix) {
	fading := g.fading
	for i := range g.paths {
		p := &g.paths[i]
		fading[i] = scaled(g.circle.sumOfRays(p.rays[:], t), p.amplitude)
	}
	if dst.Cols == 1 {
		for antenna := range dst.Rows {
			dst.Data[antenna*dst.Stride] = sumOfProducts(g.steering[antenna*len(fading):], fading)
		}
		return
	}
	for antenna := range dst.Rows {
		steering := g.steering[antenna*len(fading):][:len(fading)]
		row := dst.Data[antenna*dst.Stride:][:len(fading)]
		for i, v := range fading {
			row[i] = product(steering[i], v)
		}
	}
}

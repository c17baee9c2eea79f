package thcf

import "cranemu/internal/dsp/cmat"

// checkpoint is a copy of a finished solution whose filters are those of the reduced channels.
type checkpoint struct {
	solver    *Solver
	amplitude []float64
	streams   []streams
	filters   [][]cmat.Matrix // [sub-band][RRH]
}

func newCheckpoint(s *Solver) *checkpoint {
	c := &checkpoint{solver: s, amplitude: make([]float64, s.config.Users)}
	for range s.config.RRHs {
		c.streams = append(c.streams, newStreams(s.config))
	}
	for range s.subbands {
		c.filters = append(c.filters, cmat.NewSlice(s.config.RRHs, s.config.Streams(), s.config.rank()))
	}
	return c
}

// try solves in another way, and goes back to the present solution unless that raises the
// objective by more than the share margin.
func (c *checkpoint) try(way schedule, margin float64) {
	before := c.solver.objective()
	c.save()
	way.run()
	if !(c.solver.objective() > before*(1+margin)) {
		c.restore()
	}
}

func (c *checkpoint) save() {
	copy(c.amplitude, c.solver.carrier.amplitude)
	for n := range c.streams {
		c.streams[n].copyFrom(&c.solver.carrier.streams[n])
		for i, b := range c.solver.subbands {
			c.filters[i][n] = cmat.Copy(c.filters[i][n], b.reduced[n].filter)
		}
	}
}

func (c *checkpoint) restore() {
	copy(c.solver.carrier.amplitude, c.amplitude)
	for n := range c.streams {
		c.solver.carrier.streams[n].copyFrom(&c.streams[n])
	}
	for i, b := range c.solver.subbands {
		for n, filter := range c.filters[i] {
			b.reduced[n].filter = cmat.Copy(b.reduced[n].filter, filter)
			b.updateLocalMMSE(n)
			b.useReducedFilter(n)
		}
		b.findErrors()
	}
}

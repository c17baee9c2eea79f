package thcf

import (
	"math"
	"math/cmplx"
	"slices"

	"cranemu/adc"
	"cranemu/internal/dsp/cmat"
)

const (
	widePRBs = 51
	prbWidth = 360e3 // Hz
	topRate  = 7.4   // bit/s/Hz, of the highest MCS
)

// wideCell is the paper's cell on a carrier of 20 MHz, with a delay on each path.
type wideCell struct {
	*cell
	subbandPRBs int
	delays      []float64 // of each path, in seconds
	g           []cmat.Matrix
}

func newWideCell(c Config, seed uint64, budget, subbandPRBs int, delaySpread float64) *wideCell {
	c.Subbands = (widePRBs + subbandPRBs - 1) / subbandPRBs
	e := &wideCell{cell: newCell(c, seed, budget), subbandPRBs: subbandPRBs}
	e.g = cmat.NewSlice(c.RRHs, c.Inputs(), c.Users)
	for len(e.problem.G) < c.Subbands {
		e.problem.G = append(e.problem.G, cmat.NewSlice(c.RRHs, c.Inputs(), c.Users))
	}
	for range c.RRHs * c.Users * cellPaths {
		e.delays = append(e.delays, delaySpread*e.random.ExpFloat64())
	}
	for i := range e.waves {
		e.waves[i][1] = cmplx.Sqrt(e.waves[i][1])
	}
	return e
}

// advance lets 5 ms pass.
func (e *wideCell) advance() {
	for i := range e.waves {
		e.waves[i][0] *= e.waves[i][1]
	}
}

// tune sets e.h to the channel at a PRB, and g to that behind the phase shifters.
func (e *wideCell) tune(g []cmat.Matrix, prb float64) []cmat.Matrix {
	// The cell's SNRs are for 1 MHz.
	amplitude := math.Sqrt(1e6 / (widePRBs * prbWidth))
	column, fading := cmat.New(e.Array.Antennas, 1), cmat.New(cellPaths, 1)
	path := 0
	for n, h := range e.h {
		for k, steering := range e.paths[n] {
			for p := range fading.Data {
				fading.Data[p] = 0
				for _, wave := range e.waves[path*cellWaves:][:cellWaves] {
					fading.Data[p] += wave[0]
				}
				fading.Data[p] *= cmplx.Rect(amplitude, -2*math.Pi*prb*prbWidth*e.delays[path])
				path++
			}
			for m, x := range cmat.Mul(column, steering, fading).Data {
				h.Set(m, k, x)
			}
		}
		cmat.MulH(g[n], e.problem.Analog[n].F, h)
	}
	return g
}

// sound returns the problem at the sub-bands' centres.
func (e *wideCell) sound() *Problem {
	for b, g := range e.problem.G {
		first := b * e.subbandPRBs
		last := min(first+e.subbandPRBs, widePRBs) - 1
		e.tune(g, float64(first+last)/2)
	}
	return &e.problem
}

// learn plays frames in which the learner sees one PRB each.
func (e *wideCell) learn(l *Learner, frames int) {
	narrow := e.Config
	narrow.Subbands = 1
	narrow.Power = FullPower
	s := NewSolver(narrow)
	p := e.problem
	for frame := range frames {
		e.advance()
		e.advance()
		p.G = [][]cmat.Matrix{e.tune(e.g, float64(frame*20%widePRBs))}
		l.Step(e.h, s.Solve(&p).Rates, p.MaxPower, p.Budget)
		e.follow(l)
	}
}

// score returns the sum of the capped rates of a plan that is 5 ms old, under an exact receiver for
// each PRB, and the same for every chain at the greatest width.
func (e *wideCell) score(s *Solver) (planned, everyChain float64) {
	plan := s.Solve(e.sound())
	e.advance()
	chains := e.Config
	chains.Scheme = Chains
	identity := slices.Repeat([]cmat.Matrix{cmat.New(chains.Streams(), chains.Streams())}, e.RRHs)
	firstChains(identity[0], cmat.Matrix{})
	widest := slices.Repeat([][]adc.Width{slices.Repeat([]adc.Width{adc.MaxWidth}, chains.Streams())}, e.RRHs)
	own, bound := NewReceiver(e.Config), NewReceiver(chains)
	for prb := range widePRBs {
		g := e.tune(e.g, float64(prb))
		own.Compute(g, e.problem.Analog, plan.V[prb/e.subbandPRBs], plan.Widths, plan.Power)
		bound.Compute(g, e.problem.Analog, identity, widest, plan.Power)
		for k := range e.Users {
			planned += min(own.Rates[k], topRate) / widePRBs
			everyChain += min(bound.Rates[k], topRate) / widePRBs
		}
	}
	return planned, everyChain
}

// wideRates returns the means of score over some drops, after learning for some frames.
func wideRates(c Config, budget, subbandPRBs int, delaySpread float64, frames int) (planned, everyChain float64) {
	const drops, slots = 4, 2
	c.Power = FullPower
	for seed := range uint64(drops) {
		e := newWideCell(c, seed, budget, subbandPRBs, delaySpread)
		s, l := NewSolver(e.Config), NewLearner(e.Config, seed)
		e.learn(l, frames*3/4)
		for range slots {
			e.learn(l, frames/4/slots)
			got, bound := e.score(s)
			planned += got / (drops * slots)
			everyChain += bound / (drops * slots)
		}
	}
	return planned, everyChain
}

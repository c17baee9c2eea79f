package thcf

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"cranemu/internal/dsp/cmat"
	"cranemu/phaseshifter"
)

func defaultConfig() Config {
	array := phaseshifter.Array{Antennas: 64, Chains: 16, Resolution: 3, Wiring: phaseshifter.Full}
	return Config{RRHs: 4, Users: 8, Frame: 10, Array: array}
}

// cell is the paper's cell, at 3 km/h. Each draw is a frame of 10 ms after the last.
type cell struct {
	Config
	random  *rand.Rand
	paths   [][]cmat.Matrix // [rrh][user], antennas x paths, with each path's mean amplitude
	waves   [][2]complex128 // for each path, cellWaves phasors and their turn in a frame
	h       []cmat.Matrix
	problem Problem
}

const cellPaths, cellWaves = 6, 8

func newCell(c Config, seed uint64, budget int) *cell {
	e := &cell{Config: c, random: rand.New(rand.NewPCG(seed, 1)), h: cmat.NewSlice(c.RRHs, c.Array.Antennas, c.Users)}
	e.problem = Problem{
		G: [][]cmat.Matrix{e.h}, Budget: slices.Repeat([]int{budget}, c.RRHs),
		Weights: slices.Repeat([]float64{1}, c.Users), MaxPower: slices.Repeat([]float64{1}, c.Users),
	}
	for n := range c.RRHs {
		e.paths = append(e.paths, cmat.NewSlice(c.Users, c.Array.Antennas, cellPaths))
		if c.HasAnalog() {
			analog := NewAnalog(c.Array)
			analog.Set(InitialPhases(c.Array, seed, n))
			e.problem.Analog = append(e.problem.Analog, analog)
		}
	}
	if c.HasAnalog() {
		e.problem.G[0] = cmat.NewSlice(c.RRHs, c.Array.Chains, c.Users)
	}
	for range c.RRHs * c.Users * cellPaths * cellWaves {
		doppler := 2 * math.Pi * 5.95 * 0.01 * math.Cos(2*math.Pi*e.random.Float64())
		wave := cmplx.Rect(1/math.Sqrt(cellWaves), 2*math.Pi*e.random.Float64())
		e.waves = append(e.waves, [2]complex128{wave, cmplx.Rect(1, doppler)})
	}
	e.place(seed)
	return e
}

// place puts every user somewhere new.
func (e *cell) place(seed uint64) {
	random := rand.New(rand.NewPCG(seed, 2))
	for k := range e.Users {
		at := cmplx.Rect(500*math.Sqrt(random.Float64()), 2*math.Pi*random.Float64())
		for n := range e.RRHs {
			metres, bearing := cmplx.Polar(at - cmplx.Rect(250, 2*math.Pi*float64(n)/float64(e.RRHs)))
			snr := math.Pow(10, (23+109-30.6-36.7*math.Log10(max(metres, 35)))/10)
			paths := e.paths[n][k]
			for p := range cellPaths {
				amplitude := math.Sqrt(random.ExpFloat64())
				angle := bearing + (random.ExpFloat64()-random.ExpFloat64())*10*math.Pi/180/math.Sqrt2
				for m := range paths.Rows {
					paths.Set(m, p, cmplx.Rect(amplitude, math.Pi*float64(m)*math.Sin(angle)))
				}
			}
			cmat.Scale(paths.Data, math.Sqrt(snr/cmat.Energy(paths.Row(0))))
		}
	}
}

func gaussian(random *rand.Rand, rows, cols int) cmat.Matrix {
	m := cmat.New(rows, cols)
	for i := range m.Data {
		m.Data[i] = complex(random.NormFloat64(), random.NormFloat64()) / math.Sqrt2
	}
	return m
}

// draw fades the channel and returns the slot's problem.
func (e *cell) draw() *Problem {
	column, fading, waves := cmat.New(e.Array.Antennas, 1), cmat.New(cellPaths, 1), e.waves
	for n, h := range e.h {
		for k, paths := range e.paths[n] {
			clear(fading.Data)
			for i := range cellPaths * cellWaves {
				waves[i][0] *= waves[i][1]
				fading.Data[i/cellWaves] += waves[i][0]
			}
			waves = waves[cellPaths*cellWaves:]
			for m, x := range cmat.Mul(column, paths, fading).Data {
				h.Set(m, k, x)
			}
		}
	}
	return e.filter()
}

// filter passes the channel through the phase shifters.
func (e *cell) filter() *Problem {
	for n, analog := range e.problem.Analog {
		cmat.MulH(e.problem.G[0][n], analog.F, e.h[n])
	}
	return &e.problem
}

// follow takes the learner's phases and weights.
func (e *cell) follow(l *Learner) {
	copy(e.problem.Weights, l.Weights())
	for n, analog := range e.problem.Analog {
		analog.Set(l.Phases(n))
	}
}

// run plays frames of one slot and returns the users' mean rates.
func (e *cell) run(s *Solver, l *Learner, frames int, learn bool) []float64 {
	mean := make([]float64, e.Users)
	for range frames {
		e.follow(l)
		rates := s.Solve(e.draw()).Rates
		for k, r := range rates {
			mean[k] += r / float64(frames)
		}
		var sample []cmat.Matrix
		if learn {
			sample = e.h
		}
		l.Step(sample, rates, e.problem.MaxPower, e.problem.Budget)
	}
	return mean
}

// load takes in a problem, so that a test can run a schedule of its own on it.
func load(s *Solver, p *Problem) {
	s.Begin(p)
	s.loadUsers()
	s.eachSubband(s.loadChannels).run()
}

// weightedRate returns the weighted sum rate of a solver's present state.
func weightedRate(s *Solver, weights []float64) (total float64) {
	for _, b := range s.subbands {
		b.combine()
		total += b.objective(weights) / float64(len(s.subbands))
	}
	return total
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

func weighted(weights, rates []float64) (total float64) {
	for k, r := range rates {
		total += weights[k] * r
	}
	return total
}

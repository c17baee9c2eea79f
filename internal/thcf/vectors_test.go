package thcf

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"testing"

	"cranemu/internal/dsp/cmat"
	"cranemu/phaseshifter"
)

type jsonMatrix [][][2]float64

func (j jsonMatrix) matrix() cmat.Matrix {
	m := cmat.New(len(j), len(j[0]))
	for i, row := range j {
		for k, x := range row {
			m.Set(i, k, complex(x[0], x[1]))
		}
	}
	return m
}

// vector is a problem and its solution by an independent implementation.
type vector struct {
	H        []jsonMatrix
	Theta    [][][]float64
	Mu, Pmax []float64
	Budget   []int
	Sweep    []float64 `json:"objective_sweep"`
	Joint    []float64 `json:"objective_joint"`
	Plan     struct {
		P []float64
		V []jsonMatrix
		D [][]float64
	}
	Rates        []float64
	IntegerD     [][]float64 `json:"integer_d"`
	IntegerRates []float64   `json:"integer_rates"`
	Gradient     [][][]float64
}

func eachVector(t *testing.T, test func(*testing.T, *vector)) {
	for _, name := range []string{"one-of-each", "fewer-chains-than-users", "overloaded", "paper-size"} {
		t.Run(name, func(t *testing.T) {
			text, err := os.ReadFile(filepath.Join("testdata", name+".json"))
			if err != nil {
				t.Fatal(err)
			}
			var v vector
			if err := json.Unmarshal(text, &v); err != nil {
				t.Fatal(err)
			}
			test(t, &v)
		})
	}
}

func (v *vector) problem() (Config, *Problem) {
	array := phaseshifter.Array{Antennas: len(v.Theta[0]), Chains: len(v.Theta[0][0])}
	p := &Problem{G: make([][]cmat.Matrix, 1), Weights: v.Mu, MaxPower: v.Pmax, Budget: v.Budget}
	for n, theta := range v.Theta {
		// The vectors' angles are finer than a Phase.
		a := NewAnalog(array)
		for m, row := range theta {
			for s, angle := range row {
				a.F.Set(m, s, cmplx.Rect(1/math.Sqrt(float64(array.Antennas)), angle))
			}
		}
		a.factor()
		p.Analog = append(p.Analog, a)
		p.G[0] = append(p.G[0], cmat.MulH(cmat.New(array.Chains, len(v.Mu)), a.F, v.H[n].matrix()))
	}
	return Config{RRHs: len(v.H), Users: len(v.Mu), Array: array, Paper: true}, p
}

func expectNear(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
	for i, w := range want {
		if !(math.Abs(got[i]-w) <= 1e-6*max(1, math.Abs(w))) {
			t.Fatalf("%s[%d] = %.9g, want %.9g", what, i, got[i], w)
		}
	}
}

// replay iterates from the paper's start, with no cap on the bits, and returns the objectives.
func (v *vector) replay(s *Solver, p *Problem, filter filterMethod) (objectives []float64) {
	s.bits.config.MaxWidth, s.config.MaxWidth = 255, 255
	load(s, p)
	s.paperStart().run()
	for i := range v.Sweep {
		if i > 0 {
			s.iterate(1, s.method(0, filter, fractionalBits)).run()
		}
		objectives = append(objectives, weightedRate(s, v.Mu))
	}
	return objectives
}

func TestVectorsJointStep(t *testing.T) {
	eachVector(t, func(t *testing.T, v *vector) {
		c, p := v.problem()
		expectNear(t, "objective", v.replay(NewSolver(c), p, newJointFilters(c)), v.Joint)
	})
}

func TestVectorsSweep(t *testing.T) {
	eachVector(t, func(t *testing.T, v *vector) {
		c, p := v.problem()
		s := NewSolver(c)
		band := s.subbands[0]
		expectNear(t, "objective", v.replay(s, p, sweepFilters{}), v.Sweep)
		band.expandFilters()
		s.publish()
		expectNear(t, "power", s.plan.Power, v.Plan.P)
		expectNear(t, "rates", s.plan.Rates, v.Rates)

		d, gradient := newDifferentiator(c), make([]float64, c.Array.Elements())
		for n := range c.RRHs {
			expectNear(t, "bits", band.streams[n].bits, v.Plan.D[n])
			// The gradient wants streams and V at one scale, which expanding does not keep.
			band.usePlanFilter(n)
		}
		band.combine()
		band.weigh(v.Mu)
		for n := range c.RRHs {
			d.gradient(gradient, &band.combiner, n, v.H[n].matrix(), p.Analog[n], s.plan.V[0][n])
			for m, want := range v.Gradient[n] {
				expectNear(t, "gradient", gradient[m*len(want):][:len(want)], want)
			}
		}

		s.finish().run()
		band.expandFilters()
		s.publish()
		for n, widths := range s.plan.Widths {
			for l, width := range widths {
				if float64(width) != v.IntegerD[n][l] {
					t.Fatalf("RRH %d has widths %v, want %v", n, widths, v.IntegerD[n])
				}
			}
		}
		expectNear(t, "rates after rounding", s.plan.Rates, v.IntegerRates)
		r := NewReceiver(c)
		r.Compute(p.G[0], p.Analog, s.plan.V[0], s.plan.Widths, s.plan.Power)
		expectNear(t, "the receiver's rates", r.Rates, v.IntegerRates)
	})
}

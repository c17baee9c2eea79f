package nr

import (
	"math"
	"math/cmplx"
	"sync"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
)

// delayProfile is a power delay profile that dies away exponentially after its peak, and rises three times
// as fast before it. Its value is the time constant after the peak, times the subcarrier spacing.
type delayProfile float64

// correlation is the mean of h(k + distance) conj(h(k)), for a profile that peaks at a delay of zero.
func (p delayProfile) correlation(distance float64) complex128 {
	x := 2 * math.Pi * float64(p) * distance
	return 1 / (complex(1, x) * complex(1, -x/3))
}

func (p delayProfile) covariance(subcarriers []int) cmat.Matrix {
	r := cmat.New(len(subcarriers), len(subcarriers))
	for i, a := range subcarriers {
		for j, b := range subcarriers {
			r.Set(i, j, p.correlation(float64(a-b)))
		}
	}
	return r
}

// centring is the turn of phase at a subcarrier that moves the profile's mean delay to zero.
func (p delayProfile) centring(subcarrier int) complex128 {
	return cmplx.Rect(1, 2*math.Pi*float64(p)*2/3*float64(subcarrier))
}

// profiles are those among which the receiver chooses. At 30 kHz they are 23 ns to 550 ns.
var profiles = [...]delayProfile{0.0007, 0.0018, 0.0033, 0.0057, 0.0096, 0.0165}

const (
	// leastEigenvalue is the share of a profile's power below which a basis function is left out.
	leastEigenvalue = 1e-5
	// basisLead is the largest shift of a CDM group: the subcarriers that a basis reaches below its window.
	basisLead = 4
)

// basis describes a channel over a window of PRBs by a few coefficients: those of the leading eigenvectors
// of a delay profile's covariance. The two ports that share a CDM group's pilots are fitted together.
// White noise of unit power at the pilots gives noise of unit power in every coefficient and residual.
type basis struct {
	depth     int           // coefficients for each port
	analysis  kernel.Matrix // pilots x (2 depth): the least-squares fit, one port after the other
	residual  kernel.Matrix // pilots x what no port's channel can explain
	synthesis kernel.Matrix // depth x subcarriers, from basisLead below the window
}

type basisKey struct{ dmrsType, prbs int }

// bases holds a *[len(profiles)]basis for each basisKey. They are never changed, so receivers share them.
var bases sync.Map

func basesFor(d DMRS, prbs int) *[len(profiles)]basis {
	key := basisKey{d.Type, prbs}
	known, found := bases.Load(key)
	if !found {
		var all [len(profiles)]basis
		for i, profile := range profiles {
			all[i] = newBasis(d, prbs, profile)
		}
		known, _ = bases.LoadOrStore(key, &all)
	}
	return known.(*[len(profiles)]basis)
}

func newBasis(d DMRS, prbs int, profile delayProfile) basis {
	pilots := make([]int, prbs*d.pilotsPerPRB())
	for i := range pilots {
		pilots[i] = d.pilotSubcarrier(i)
	}
	functions := eigenfunctions(profile, pilots, prbs*PRBSubcarriers)
	depth := functions.Rows
	model := cmat.New(len(pilots), 2*depth)
	for p, k := range pilots {
		for i := range depth {
			value := functions.At(i, basisLead+k)
			model.Set(p, i, value)
			model.Set(p, depth+i, cmat.Times(float64(1-p%2*2), value))
		}
	}
	fit, residual := leastSquares(model)
	for i := range depth {
		// The cover only changes signs, so both ports have the same noise.
		noise := math.Sqrt(cmat.Energy(fit.Row(i)))
		cmat.Scale(fit.Row(i), 1/noise)
		cmat.Scale(fit.Row(depth+i), 1/noise)
		cmat.Scale(functions.Row(i), noise)
	}
	b := basis{depth: depth, analysis: transposed(fit), residual: transposed(residual)}
	b.synthesis = kernel.NewMatrix(depth, functions.Cols)
	narrow(b.synthesis, functions)
	return b
}

// eigenfunctions returns as rows the leading eigenvectors of the channel's covariance at the pilots,
// carried to every subcarrier by LMMSE interpolation.
func eigenfunctions(profile delayProfile, pilots []int, subcarriers int) cmat.Matrix {
	n := len(pilots)
	values := profile.covariance(pilots)
	adjoints := cmat.Eigen(cmat.New(n, n), values)
	// A sixth of the pilots is kept for measuring the noise, unless that would leave no room for a slope.
	most := max(2, (n-max(2, n/6))/2)
	depth := 2
	for depth < most && real(values.At(depth, depth)) > leastEigenvalue*float64(n) {
		depth++
	}
	functions := cmat.New(depth, basisLead+subcarriers)
	for column := range functions.Cols {
		k := column - basisLead
		for p, pilot := range pilots {
			weight := profile.correlation(float64(k-pilot)) * profile.centring(k)
			for i := range depth {
				functions.Row(i)[column] += weight * cmplx.Conj(adjoints.At(i, p)) / values.At(i, i)
			}
		}
	}
	return functions
}

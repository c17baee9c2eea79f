package thcf

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"cranemu/internal/dsp/cmat"
	"cranemu/phaseshifter"
)

// Analog is one RRH's analog filter.
type Analog struct {
	F cmat.Matrix // antennas x chains
	R cmat.Matrix // F' F, the covariance of the chains' noise

	array    phaseshifter.Array
	whitener cmat.Matrix // W R W' = I
}

// repeatedChain is the share of a chain's noise that must be its own for the chain to count.
// Below it, whitening would only magnify errors in the channel estimate.
const repeatedChain = 1e-6

// NewAnalog returns a filter that passes nothing until it is Set.
func NewAnalog(array phaseshifter.Array) *Analog {
	return &Analog{
		F:        cmat.New(array.Antennas, array.Chains),
		R:        cmat.New(array.Chains, array.Chains),
		array:    array,
		whitener: cmat.New(array.Chains, array.Chains),
	}
}

// Set makes F = exp(j theta) / sqrt(antennas per chain), with theta indexed as Array.Element.
func (a *Analog) Set(theta []phaseshifter.Phase) {
	scale := 1 / math.Sqrt(float64(a.array.Elements()/a.array.Chains))
	for i, p := range theta[:a.array.Elements()] {
		a.F.Data[elementIndex(&a.array, i)] = cmat.Times(scale, phasor(p))
	}
	a.factor()
}

func (a *Analog) factor() {
	cmat.MulH(a.R, a.F, a.F)
	cmat.Whitener(a.whitener, a.R, repeatedChain)
}

// elementIndex returns where element i is in the data of F.
func elementIndex(array *phaseshifter.Array, i int) int {
	if array.Wiring != phaseshifter.Partial {
		return i
	}
	antenna, chain := array.Element(i)
	return antenna*array.Chains + chain
}

// analogOf returns the filter of an RRH, or nil if the scheme has none.
func analogOf(all []*Analog, rrh int) *Analog {
	if len(all) == 0 {
		return nil
	}
	return all[rrh]
}

// The phasors of a Phase's high and low byte.
var coarsePhasors, finePhasors = phasorTable(1 << 8), phasorTable(1)

func phasorTable(step phaseshifter.Phase) (table [256]complex128) {
	for i := range table {
		table[i] = cmplx.Rect(1, (phaseshifter.Phase(i) * step).Radians())
	}
	return table
}

func phasor(p phaseshifter.Phase) complex128 { return coarsePhasors[p>>8] * finePhasors[p&0xff] }

// InitialPhases returns the random phases that an RRH starts with.
func InitialPhases(array phaseshifter.Array, seed uint64, rrh int) []phaseshifter.Phase {
	const stream = 0x7068617365 << 16
	random := rand.New(rand.NewPCG(seed, stream+uint64(rrh)))
	phases := make([]phaseshifter.Phase, array.Elements())
	for i := range phases {
		phases[i] = array.Resolution.Nearest(2 * math.Pi * random.Float64())
	}
	return phases
}

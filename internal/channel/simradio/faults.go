package simradio

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/sys/units"
	"cranemu/phaseshifter"
)

// NoOffset is the DC offset of a chain that has none.
const NoOffset units.Decibels = -200

// Faults are the flaws of an RRH's simulated shifters and chains.
type Faults struct {
	// PhaseError and GainError are standard deviations over the elements.
	PhaseError    units.Degrees
	GainError     units.Decibels
	InsertionLoss units.Decibels
	Stuck         float64 // share of the elements
	// DCOffset is a power, relative to the noise.
	DCOffset    units.Decibels
	IQGain      units.Decibels
	IQPhase     units.Degrees
	ChainPhases bool
}

const faultLabel = 0xFA017

// flaws are an RRH's faults, drawn once from the seed. Each kind has draws of its own, so that
// turning one on leaves the others as they were.
type flaws struct {
	array phaseshifter.Array
	// factors multiplies each element's gain, and holds its chain's phase too. It is nil if all are 1.
	factors []complex64
	stuck   map[int]phaseshifter.Phase
	phases  []phaseshifter.Phase
	// through is the amplitude that the insertion loss leaves. A passive loss gives back the noise that it takes.
	through float32

	// A chain's mixer turns y into direct y + image conj(y) + its offset. offsets is nil for true mixers.
	direct, image complex64
	offsets       []complex64
}

func amplitude(level units.Decibels) float64 { return math.Pow(10, float64(level)/20) }
func radians(angle units.Degrees) float64    { return float64(angle) * math.Pi / 180 }

func newFlaws(c Config) *flaws {
	faults, array, kinds := c.Faults, c.Array, uint64(0)
	draws := func() *rand.Rand {
		kinds++
		return rand.New(rand.NewPCG(uint64(kernel.NewKey(c.Channel.Seed, faultLabel, uint64(c.RRH))), kinds))
	}
	elements, sticking, chains, mixers := draws(), draws(), draws(), draws()
	f := &flaws{array: array, through: float32(amplitude(-faults.InsertionLoss))}

	if faults.PhaseError != 0 || faults.GainError != 0 || faults.ChainPhases {
		turns := make([]float64, array.Chains)
		for c := 0; faults.ChainPhases && c < len(turns); c++ {
			turns[c] = 2 * math.Pi * chains.Float64()
		}
		for i := range array.Elements() {
			_, chain := array.Element(i)
			gain := amplitude(faults.GainError * units.Decibels(elements.NormFloat64()))
			f.factors = append(f.factors, complex64(cmplx.Rect(gain, radians(faults.PhaseError)*elements.NormFloat64()+turns[chain])))
		}
	}
	if count := int(math.Round(faults.Stuck * float64(array.Elements()))); count > 0 {
		f.stuck, f.phases = map[int]phaseshifter.Phase{}, make([]phaseshifter.Phase, array.Elements())
		for _, i := range sticking.Perm(array.Elements())[:count] {
			f.stuck[i] = phaseshifter.Phase(sticking.Uint32())
		}
	}
	if faults.IQGain != 0 || faults.IQPhase != 0 || faults.DCOffset != NoOffset {
		// Q has the gain g and lags by p: direct = (1 + g exp(-jp)) / 2, image = (1 - g exp(jp)) / 2.
		q := cmplx.Rect(amplitude(faults.IQGain), radians(faults.IQPhase))
		f.direct, f.image = complex64((1+cmplx.Conj(q))/2), complex64((1-q)/2)
		for range array.Chains {
			f.offsets = append(f.offsets, complex64(cmplx.Rect(amplitude(faults.DCOffset), 2*math.Pi*mixers.Float64())))
		}
	}
	return f
}

// taken returns the phases that the elements take when they are told these.
func (f *flaws) taken(phases []phaseshifter.Phase) []phaseshifter.Phase {
	if len(phases) != len(f.phases) {
		return phases
	}
	copy(f.phases, phases)
	for i, phase := range f.stuck {
		f.phases[i] = phase
	}
	return f.phases
}

func (f *flaws) bend(gains kernel.Matrix) {
	for i, factor := range f.factors {
		antenna, chain := f.array.Element(i)
		gains.Row(chain)[antenna] *= factor
	}
}

func (f *flaws) attenuate(h kernel.Matrix) {
	for a := 0; f.through != 1 && a < h.Rows; a++ {
		for k := range h.Row(a) {
			h.Row(a)[k] *= complex(f.through, 0)
		}
	}
}

func (f *flaws) mix(samples kernel.Matrix) {
	for c, offset := range f.offsets {
		row := samples.Row(c)
		for i, y := range row {
			row[i] = f.direct*y + f.image*complex(real(y), -imag(y)) + offset
		}
	}
}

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

// Faults are the imperfections of an RRH's simulated shifters and chains.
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

// impairments are an RRH's faults, drawn once from the seed. Each kind has random numbers of its own,
// so that turning one on leaves the others as they were.
type impairments struct {
	array phaseshifter.Array
	// elementGains multiplies each element's gain, and holds its chain's phase too. It is nil if all are 1.
	elementGains []complex64
	stuck        map[int]phaseshifter.Phase
	phases       []phaseshifter.Phase
	// transmission is the amplitude that the insertion loss leaves. A passive loss does not lower the noise.
	transmission float32

	// A chain's mixer turns y into direct y + image conj(y) + its DC offset. dcOffsets is nil for ideal mixers.
	direct, image complex64
	dcOffsets     []complex64
}

func amplitude(level units.Decibels) float64 { return math.Pow(10, float64(level)/20) }
func radians(angle units.Degrees) float64    { return float64(angle) * math.Pi / 180 }

func newImpairments(c Config) *impairments {
	const elementStream, stuckStream, chainStream, mixerStream = 1, 2, 3, 4
	seed := uint64(kernel.NewKey(c.Channel.Seed, faultLabel, uint64(c.RRH)))
	random := func(stream uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, stream)) }

	m := &impairments{array: c.Array, transmission: float32(amplitude(-c.Faults.InsertionLoss))}
	m.drawElementGains(c.Faults, random(elementStream), random(chainStream))
	m.drawStuckElements(c.Faults.Stuck, random(stuckStream))
	m.drawMixers(c.Faults, c.Grid.Subcarriers, random(mixerStream))
	return m
}

func (m *impairments) drawElementGains(faults Faults, elements, chains *rand.Rand) {
	if faults.PhaseError == 0 && faults.GainError == 0 && !faults.ChainPhases {
		return
	}
	chainPhases := make([]float64, m.array.Chains)
	if faults.ChainPhases {
		for chain := range chainPhases {
			chainPhases[chain] = 2 * math.Pi * chains.Float64()
		}
	}
	for i := range m.array.Elements() {
		_, chain := m.array.Element(i)
		gain := amplitude(faults.GainError * units.Decibels(elements.NormFloat64()))
		phase := radians(faults.PhaseError)*elements.NormFloat64() + chainPhases[chain]
		m.elementGains = append(m.elementGains, complex64(cmplx.Rect(gain, phase)))
	}
}

func (m *impairments) drawStuckElements(share float64, random *rand.Rand) {
	elements := m.array.Elements()
	count := int(math.Round(share * float64(elements)))
	if count == 0 {
		return
	}
	m.stuck = map[int]phaseshifter.Phase{}
	m.phases = make([]phaseshifter.Phase, elements)
	for _, i := range random.Perm(elements)[:count] {
		m.stuck[i] = phaseshifter.Phase(random.Uint32())
	}
}

func (m *impairments) drawMixers(faults Faults, subcarriers int, random *rand.Rand) {
	if faults.IQGain == 0 && faults.IQPhase == 0 && faults.DCOffset == NoOffset {
		return
	}
	// Q has the gain g and lags by p: direct = (1 + g exp(-jp)) / 2, image = (1 - g exp(jp)) / 2.
	q := cmplx.Rect(amplitude(faults.IQGain), radians(faults.IQPhase))
	m.direct = complex64((1 + cmplx.Conj(q)) / 2)
	m.image = complex64((1 - q) / 2)
	// The offset's power is relative to the noise of the whole band, and falls on one subcarrier.
	offset := amplitude(faults.DCOffset) * math.Sqrt(float64(subcarriers))
	for range m.array.Chains {
		m.dcOffsets = append(m.dcOffsets, complex64(cmplx.Rect(offset, 2*math.Pi*random.Float64())))
	}
}

// actualPhases returns the phases that the elements take when they are set to these.
func (m *impairments) actualPhases(phases []phaseshifter.Phase) []phaseshifter.Phase {
	if len(phases) != len(m.phases) {
		return phases
	}
	copy(m.phases, phases)
	for i, phase := range m.stuck {
		m.phases[i] = phase
	}
	return m.phases
}

// applyElementErrors changes the shifters' gains, chains x antennas.
func (m *impairments) applyElementErrors(gains kernel.Matrix) {
	for i, factor := range m.elementGains {
		antenna, chain := m.array.Element(i)
		gains.Row(chain)[antenna] *= factor
	}
}

func (m *impairments) applyInsertionLoss(channel kernel.Matrix) {
	if m.transmission == 1 {
		return
	}
	for antenna := range channel.Rows {
		scale(channel.Row(antenna), m.transmission)
	}
}

// applyMixers puts each subcarrier's image on its mirror about the carrier, and the DC offset on the carrier.
func (m *impairments) applyMixers(samples kernel.Matrix, subcarriers int) {
	centre := subcarriers / 2
	for chain, offset := range m.dcOffsets {
		for rest := samples.Row(chain); len(rest) > 0; rest = rest[subcarriers:] {
			symbol := rest[:subcarriers]
			symbol[centre] = m.imbalanced(symbol[centre], symbol[centre]) + offset
			for above := centre + 1; above < subcarriers; above++ {
				below := 2*centre - above
				lower, upper := symbol[below], symbol[above]
				symbol[below], symbol[above] = m.imbalanced(lower, upper), m.imbalanced(upper, lower)
			}
			if subcarriers%2 == 0 { // the lowest subcarrier's mirror is outside the band
				symbol[0] = m.imbalanced(symbol[0], 0)
			}
		}
	}
}

func (m *impairments) imbalanced(y, mirror complex64) complex64 {
	return m.direct*y + m.image*complex(real(mirror), -imag(mirror))
}

func scale(values []complex64, factor float32) {
	for i, v := range values {
		values[i] = complex(real(v)*factor, imag(v)*factor)
	}
}

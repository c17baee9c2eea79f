package simradio

import (
	"slices"

	"cranemu/internal/channel"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy"
)

// chunkSymbols is how many symbols of a wide band are made at a time, so that they stay in the cache.
const chunkSymbols = 3

// combiner forms y = W H x + L n on each resource element.
//
// If all subcarriers have the same H, that is the one product [W H, L] [x; n]. Otherwise the product
// gives the noise, and W H x is added with each subcarrier's own W H.
type combiner struct {
	channel     *channel.Channel
	users       int
	subcarriers int
	// sources has a row of symbols for each user, and then a row of white noise for each chain.
	sources kernel.Matrix
	samples kernel.Matrix
	weights kernel.Matrix // [W H, L]

	// The rest is for a channel that differs between subcarriers.
	// There is a beam for each chain, and with inter-carrier interference a second for its channel's slope.
	selective bool
	beamTaps  kernel.Matrix // beams x (users x taps)
	responses kernel.Matrix // (beams x users) x subcarriers, conjugated
	signal    kernel.Matrix // beams x a chunk's resource elements, between margins of iciReach zeros
	ones      []float32
	ici       *interCarrier // nil where it is negligible
}

func newCombiner(c Config, air *channel.Channel, ici *interCarrier) *combiner {
	users, chains := c.sources(air), c.Array.Chains
	m := &combiner{
		channel:     air,
		users:       users,
		subcarriers: c.Grid.Subcarriers,
		sources:     kernel.NewMatrix(users+chains, c.Grid.Elements()),
		samples:     kernel.NewMatrix(chains, c.Grid.Elements()),
		weights:     kernel.NewMatrix(chains, users+chains),
		selective:   air.Taps() > 1 && !c.InTime || ici != nil,
		ici:         ici,
	}
	if m.selective {
		beams := chains
		if ici != nil {
			beams *= 2
		}
		m.beamTaps = kernel.NewMatrix(beams, users*air.Taps())
		m.responses = kernel.NewMatrix(beams*users, m.subcarriers)
		m.signal = kernel.NewMatrix(beams, chunkSymbols*m.subcarriers+2*iciReach)
		m.ones = slices.Repeat([]float32{1}, chunkSymbols)
	}
	return m
}

// setChannel takes a setting of the shifters and the gains of the taps, with the users at full power.
func (m *combiner) setChannel(shifters *network, taps kernel.Matrix) {
	for chain := range m.weights.Rows {
		copy(m.weights.Row(chain)[m.users:], shifters.noiseFactor.Row(chain))
	}
	if !m.selective {
		kernel.Mul(m.weights.View(0, 0, m.weights.Rows, m.users), shifters.gains, taps)
		return
	}
	chains := m.samples.Rows
	kernel.Mul(m.beamTaps.View(0, 0, chains, taps.Cols), shifters.gains, taps)
	if m.ici != nil {
		kernel.Mul(m.beamTaps.View(chains, 0, chains, taps.Cols), shifters.gains, m.ici.slopes)
	}
	m.channel.ConjugateResponse(m.responses, m.beamTaps)
}

// scaleUsers holds until the next setChannel.
func (m *combiner) scaleUsers(amplitudes []float32) {
	if m.selective {
		for row := range m.responses.Rows {
			if amplitude := amplitudes[row%m.users]; amplitude != 1 {
				scale(m.responses.Row(row), amplitude)
			}
		}
		return
	}
	for chain := range m.weights.Rows {
		weights := m.weights.Row(chain)
		for user, amplitude := range amplitudes {
			scale(weights[user:user+1], amplitude)
		}
	}
}

// combine makes the samples of some symbols.
func (m *combiner) combine(symbols phy.Span) {
	if !m.selective {
		m.multiply(symbols, 0)
		return
	}
	for first := symbols.First; first < symbols.End(); first += chunkSymbols {
		chunk := phy.Span{First: first, Count: min(chunkSymbols, symbols.End()-first)}
		m.multiply(chunk, m.users)
		m.addSignal(chunk)
	}
}

// multiply sets the samples to the weighted sum of the sources from firstSource on.
// It takes a few chains at a time, to skip the zeros above the diagonal of L.
func (m *combiner) multiply(symbols phy.Span, firstSource int) {
	const chainsAtOnce = 4
	first, count := symbols.First*m.subcarriers, symbols.Count*m.subcarriers
	for top := 0; count > 0 && top < m.samples.Rows; top += chainsAtOnce {
		chains := min(chainsAtOnce, m.samples.Rows-top)
		sources := m.users + top + chains - firstSource
		kernel.Mul(m.samples.View(top, first, chains, count),
			m.weights.View(top, firstSource, chains, sources),
			m.sources.View(firstSource, first, sources, count))
	}
}

func (m *combiner) addSignal(symbols phy.Span) {
	chains, beams := m.samples.Rows, m.signal.Rows
	responses := kernel.Batch{
		Rows: m.users, Cols: beams, Len: m.subcarriers,
		RowStride: m.responses.Stride, ColStride: m.users * m.responses.Stride, Data: m.responses.Data,
	}
	sent := m.bySubcarrier(m.sources, m.users, symbols)
	withinMargins := m.signal.View(0, iciReach, beams, symbols.Count*m.subcarriers)
	signal := m.bySubcarrier(withinMargins, beams, phy.Span{Count: symbols.Count})
	kernel.MulHEach(&signal, &responses, &sent)

	signal.Rows = chains
	samples := m.bySubcarrier(m.samples, chains, symbols)
	kernel.AddScaledColumns(&samples, &signal, m.ones[:symbols.Count])
	if m.ici != nil {
		leaked := m.ici.leak(m.signal.View(chains, 0, chains, m.signal.Cols))
		signal = m.bySubcarrier(leaked, chains, phy.Span{Count: 1})
		kernel.AddScaledColumns(&samples, &signal, m.ones[:1])
	}
}

// bySubcarrier views the first rows of a slot as a matrix of rows x symbols for each subcarrier.
func (m *combiner) bySubcarrier(slot kernel.Matrix, rows int, symbols phy.Span) kernel.Batch {
	return kernel.Batch{
		Rows: rows, Cols: symbols.Count, Len: m.subcarriers,
		RowStride: slot.Stride, ColStride: m.subcarriers, Data: slot.Data[symbols.First*m.subcarriers:],
	}
}

package receiver

import (
	"slices"

	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/node"
	"cranemu/internal/phy/nr"
)

// quantizationNoise is a block's noise power over the square of its step. A uniform error in
// both parts gives 1/6, and clipping adds about 15 %.
const quantizationNoise = 1.15 / 6

// noiseModel says what the BBU knows of the noise in one RRH's streams.
type noiseModel struct {
	cell *node.Cell
	// streams lists those at hand, and rowOf is the inverse.
	streams, rowOf []int

	// shapes holds V' R V for each sub-band. It is kept while its settings and streams stay the same.
	shapes           []cmat.Matrix
	shapeSettings    wire.GridSettings
	shapeStreams     []int
	filter, coloured cmat.Matrix

	// By sub-band and row: the quantization noise, and the samples that it is a mean of.
	quantization, samples [][]float64
	// bfp is nil unless the streams answer requests.
	bfp *node.BFPNoise
}

func newNoiseModel(cell *node.Cell) *noiseModel {
	subbands := cell.Grid.Subbands()
	m := &noiseModel{
		cell:         cell,
		streams:      make([]int, 0, cell.Streams),
		rowOf:        make([]int, cell.Streams),
		shapes:       cmat.NewSlice(subbands, cell.Streams, cell.Streams),
		shapeStreams: make([]int, 0, cell.Streams),
		filter:       cmat.New(cell.Array.Chains, cell.Streams),
		coloured:     cmat.New(cell.Array.Chains, cell.Streams),
	}
	if cell.Requested {
		m.bfp = node.MeasuredBFP()
	}
	for range subbands {
		m.quantization = append(m.quantization, make([]float64, cell.Streams))
		m.samples = append(m.samples, make([]float64, cell.Streams))
	}
	return m
}

func (m *noiseModel) describe(source *Source) nr.Group {
	m.streams = m.streams[:0]
	for stream, width := range source.Widths {
		if width != 0 {
			m.rowOf[stream] = len(m.streams)
			m.streams = append(m.streams, stream)
		}
	}
	if len(m.streams) == 0 {
		return nr.Group{}
	}
	if source.Settings != m.shapeSettings || !slices.Equal(m.streams, m.shapeStreams) {
		m.computeShapes(source)
	}
	m.measureQuantization(source)
	return nr.Group{Streams: len(m.streams), Stepless: m.cell.Unfiltered, Shape: m.shapes, Quantization: m.quantization}
}

func (m *noiseModel) computeShapes(source *Source) {
	m.shapeSettings = source.Settings
	m.shapeStreams = append(m.shapeStreams[:0], m.streams...)
	used := m.filter.Shaped(m.filter.Rows, len(m.streams))
	for subband, filter := range source.Plan.Filters {
		if m.cell.Unfiltered && subband > 0 {
			m.shapes[subband] = cmat.Copy(m.shapes[subband], m.shapes[0])
			continue
		}
		for chain := range used.Rows {
			for row, stream := range m.streams {
				used.Set(chain, row, filter.At(chain, stream))
			}
		}
		m.shapes[subband] = cmat.MulH(m.shapes[subband], used, cmat.Mul(m.coloured, source.Analog.R, used))
	}
}

func (m *noiseModel) measureQuantization(source *Source) {
	for subband := range m.quantization {
		m.quantization[subband] = m.quantization[subband][:len(m.streams)]
		clear(m.quantization[subband])
		clear(m.samples[subband])
	}
	if source.Answers != nil {
		m.addAnswers(source)
	}
	for i := range source.Sections {
		section := &source.Sections[i]
		if source.Widths[section.Stream] == 0 {
			continue
		}
		first := section.First % m.cell.Grid.Subcarriers
		for offset, unit := range section.Units() {
			end := first + min(offset+wire.ScaledBlock, section.Count)
			m.addBlock(m.rowOf[section.Stream], first+offset, end, quantizationNoise*float64(unit)*float64(unit))
		}
	}
	for subband, powers := range m.quantization {
		for row := range powers {
			powers[row] /= max(m.samples[subband][row], 1)
		}
	}
}

func (m *noiseModel) addAnswers(source *Source) {
	for row, stream := range m.streams {
		excess := m.bfp.Excess[source.Widths[stream]]
		for from := 0; from < m.cell.Grid.Subcarriers; from += nr.PRBSubcarriers {
			if power := source.Answers.Quantization(stream, from/nr.PRBSubcarriers); power > 0 {
				m.addBlock(row, from, from+nr.PRBSubcarriers, excess*power)
			}
		}
	}
}

// addBlock adds the noise of the subcarriers [from, to) to the sub-bands that they lie in.
func (m *noiseModel) addBlock(row, from, to int, power float64) {
	size := m.cell.Grid.SubbandSize
	for subband := from / size; from < to; subband++ {
		count := min(to, (subband+1)*size) - from
		m.quantization[subband][row] += power * float64(count)
		m.samples[subband][row] += float64(count)
		from += count
	}
}

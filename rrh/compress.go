package rrh

import (
	"math"

	"cranemu/adc"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/flat"
	"cranemu/internal/scenario"
	"cranemu/internal/thcf"
	"cranemu/internal/tool/budget"
	"cranemu/timing"
)

// compressor turns a slot's samples into packets.
type compressor struct {
	fronthaul scenario.Fronthaul
	layout    scenario.Layout
	waveform  *flat.Waveform
	sweep     flat.Sweep
	rows      rows
	coder     wire.BlockCoder

	csi     kernel.Matrix // chains x users
	sounded kernel.Matrix // beams x users, in whole blocks
	streams kernel.Matrix
	steps   []float32
	head    []byte
	local   *localFilter // nil where the BBU sends the filter
}

func newCompressor(s *scenario.Scenario, index int, prices *budget.Budget, log *deviceLog) *compressor {
	sweep, chains, users := flat.NewSweep(s), s.Array.Chains, s.Cell.Users
	c := &compressor{
		fronthaul: s.Fronthaul, layout: s.Layout(), waveform: flat.New(s), sweep: sweep,
		coder: wire.NewBlockCoder(max(chains, sweep.BeamsPerSlot), users),
		csi:   kernel.NewMatrix(chains, users), sounded: kernel.NewMatrix(sweep.Blocks*chains, users),
		streams: kernel.NewMatrix(s.Streams(), s.Layout().Data), steps: make([]float32, s.Streams()),
		head: make([]byte, 0, prices.HeadSize()),
		rows: newRows(s, index, log),
	}
	if s.Optimiser().LocalFilter {
		c.local = &localFilter{
			eigen: thcf.NewEigenfilter(chains, users), g: cmat.New(chains, users), v: cmat.New(chains, s.Streams()),
			adjoint: kernel.NewMatrix(s.Streams(), chains),
		}
	}
	return c
}

// filter estimates the channel and forms the streams V' y.
func (c *compressor) filter(slot timing.Slot, taken capture, plan *plan, ordered []float32) {
	y, chains := taken.samples, c.csi.Rows
	c.waveform.Pilots.Estimate(c.csi, y.View(0, 0, chains, c.layout.Pilots))
	if c.rows.take(slot, taken.block) {
		// Where the whole slot came through the block, its pilots measure it better.
		training, first := c.waveform.Sounding, c.layout.Pilots+c.layout.Data
		if taken.unsettled {
			training, first = c.waveform.Pilots, 0
		}
		training.Estimate(c.sounded.View(taken.block*chains, 0, chains, c.csi.Cols), y.View(0, first, chains, training.Symbols.Cols))
	}
	// The BBU scales the CSI by the amplitudes that it ordered, which a recording's users never heard.
	for k, amplitude := range taken.amplitudes {
		for chain := 0; amplitude != ordered[k] && ordered[k] > 0 && chain < chains; chain++ {
			c.csi.Row(chain)[k] *= complex(amplitude/ordered[k], 0)
		}
	}
	adjoint := plan.adjoint
	if c.local != nil {
		// From the CSI as the BBU will read it, so that both find the same filter.
		adjoint = c.local.compute(c.coder.Round(c.csi, c.fronthaul.CSIBits, c.head))
	}
	streams := len(plan.widths)
	kernel.Mul(c.streams.View(0, 0, streams, c.layout.Data), adjoint.View(0, 0, streams, chains),
		y.View(0, c.layout.Pilots, chains, c.layout.Data))
}

// quantize adds the head and the streams to a burst, at the widths in status.
func (c *compressor) quantize(burst *wire.Burst, slot timing.Slot, status *wire.Status) {
	blockFloat := c.fronthaul.Format == scenario.ORAN
	for l := range status.Streams {
		stream := &status.Streams[l]
		switch {
		case stream.Width == 0:
		case blockFloat:
			_, peak := kernel.Level(c.streams.Row(l))
			c.steps[l] = max(peak, 1e-12) / math.MaxInt16
			stream.Unit = c.steps[l] / oran.Gain(stream.Width)
		default:
			q := adc.Fit(c.streams.Row(l), stream.Width)
			c.steps[l], stream.Unit = q.Step, q.Unit()
		}
	}

	from, to := c.rows.piece(slot)
	piece := c.sounded.View(min(from, c.sounded.Rows-1), 0, to-from, c.sounded.Cols)
	burst.AddRecord(wire.KindHead, slot, c.coder.AppendHead(c.head, status, c.csi, piece, from, c.fronthaul.CSIBits))
	for l, stream := range status.Streams {
		switch q := (adc.Quantizer{Width: stream.Width, Step: c.steps[l]}); {
		case stream.Width == 0:
		case blockFloat:
			burst.AddUPlane(slot, l, c.streams.Row(l), q)
		default:
			burst.AddSamples(slot, l, c.streams.Row(l), q)
		}
	}
	burst.EndSamples()
}

// localFilter is the filter that an RRH finds without the BBU.
type localFilter struct {
	eigen   *thcf.Eigenfilter
	g, v    cmat.Matrix
	adjoint kernel.Matrix
}

func (f *localFilter) compute(csi []complex64) kernel.Matrix {
	for i, v := range csi {
		f.g.Data[i] = complex128(v)
	}
	f.eigen.Compute(f.v, f.g)
	for l := range f.v.Cols {
		for c := range f.v.Rows {
			f.adjoint.Row(l)[c] = conjugate(complex64(f.v.At(c, l)))
		}
	}
	return f.adjoint
}

func conjugate(v complex64) complex64 { return complex(real(v), -imag(v)) }

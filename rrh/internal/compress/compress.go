// Package compress turns a slot's samples into packets: it estimates the channel, applies the
// digital filter and quantizes the streams.
package compress

import (
	"math"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/cost"
	"cranemu/fronthaul/oran"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node"
	"cranemu/internal/phy"
	"cranemu/rrh/internal/control"
	"cranemu/timing"
)

// Config describes a compressor.
type Config struct {
	Cell      node.Cell
	Budget    *cost.Budget
	Estimator phy.CSIEstimator
	// SlowShifter means that sounding takes whole slots. SweepFinished then hears of each sweep.
	SlowShifter   bool
	SweepFinished func()
}

// Compressor works on one slot at a time: Estimate, then Filter, then Quantize.
type Compressor struct {
	*reporter
	grid       phy.Grid
	blockFloat bool
	local      *localFilter // nil where the BBU sends the filter

	streams kernel.Matrix
	steps   []float32
	record  []byte
}

// New returns a compressor.
func New(config Config) *Compressor {
	cell := &config.Cell
	c := &Compressor{
		reporter:   newReporter(&config),
		grid:       cell.Grid,
		blockFloat: config.Budget.Config().Format == fronthaul.ORAN,
		streams:    kernel.NewMatrix(cell.Streams, cell.Grid.StreamSamples()),
		steps:      make([]float32, cell.Streams),
		record:     make([]byte, 0, config.Budget.SlotHeaderSize()),
	}
	if cell.LocalFilter {
		c.local = newLocalFilter(cell)
	}
	return c
}

// Filter forms the streams V' y, with each sub-band's own V.
func (c *Compressor) Filter(samples kernel.Matrix, plan *control.Plan) {
	adjoints := plan.Adjoints
	if c.local != nil {
		adjoints = c.local.compute(&c.csiBlock)
	}
	chains := c.grid.View(samples, c.grid.Forwarded)
	streams := len(plan.Widths)
	for subband, adjoint := range adjoints {
		adjoint = adjoint.View(0, 0, streams, chains.Rows)
		for run := range c.grid.Runs(subband, c.grid.Forwarded.Count) {
			kernel.Mul(c.streams.View(0, run.First, streams, run.Count), adjoint, chains.View(0, run.First, chains.Rows, run.Count))
		}
	}
}

// Quantize adds the slot header and the streams to a burst, at the widths in status.
func (c *Compressor) Quantize(burst *wire.Burst, slot timing.Slot, status *wire.Status) {
	for i := range status.Streams {
		c.fitQuantizer(i, &status.Streams[i])
	}
	header := wire.SlotHeader{Status: *status, CSI: c.csiBlock, Sounding: c.soundingBlock(slot)}
	burst.AddRecord(wire.KindSlotHeader, slot, header.Append(c.record))
	for i, stream := range status.Streams {
		quantizer := adc.Quantizer{Width: stream.Width, Step: c.steps[i]}
		switch {
		case stream.Width == 0:
		case c.blockFloat:
			burst.AddUPlane(slot, i, c.streams.Row(i), quantizer)
		default:
			burst.AddSamples(slot, i, c.streams.Row(i), quantizer)
		}
	}
	burst.EndSamples()
}

func (c *Compressor) fitQuantizer(i int, stream *wire.Stream) {
	switch {
	case stream.Width == 0:
	case c.blockFloat:
		_, peak := kernel.Level(c.streams.Row(i))
		c.steps[i] = max(peak, 1e-12) / math.MaxInt16
		stream.Unit = c.steps[i] / oran.Gain(stream.Width)
	default:
		quantizer := adc.Fit(c.streams.Row(i), stream.Width)
		c.steps[i] = quantizer.Step
		stream.Unit = quantizer.Unit()
	}
}

// localFilter is the filter that an RRH finds without the BBU.
type localFilter struct {
	finder   *node.LocalFilter
	csi      []complex64
	adjoints []kernel.Matrix
}

func newLocalFilter(cell *node.Cell) *localFilter {
	return &localFilter{
		finder:   node.NewLocalFilter(cell),
		csi:      make([]complex64, cell.Array.Chains*cell.Users),
		adjoints: []kernel.Matrix{kernel.NewMatrix(cell.Streams, cell.Array.Chains)},
	}
}

func (f *localFilter) compute(csi *wire.Block) []kernel.Matrix {
	control.SetAdjoint(f.adjoints[0], f.finder.Compute(csi.Decode(f.csi)))
	return f.adjoints
}

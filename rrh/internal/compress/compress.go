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
	Cell   node.Cell
	Budget *cost.Budget
	// Estimator is nil if nothing measures the channel.
	Estimator phy.CSIEstimator
	// SlowShifter means that sounding takes whole slots. SweepFinished then hears of each sweep.
	SlowShifter   bool
	SweepFinished func()
}

// Compressor works on one burst of symbols at a time: Filter, then Quantize. For a slot's last
// burst, Estimate comes first.
type Compressor struct {
	*reporter
	cell       *node.Cell
	grid       phy.Grid
	blockFloat bool
	local      *localFilter // nil where the BBU sends the filter

	// symbols are those that streams holds. That is a view of filtered, or of the chains themselves.
	symbols           phy.Span
	streams, filtered kernel.Matrix
	steps             []float32
	record            []byte
}

// New returns a compressor.
func New(config Config) *Compressor {
	cell := &config.Cell
	c := &Compressor{
		reporter:   newReporter(&config),
		cell:       cell,
		grid:       cell.Grid,
		blockFloat: config.Budget.Config().Format == fronthaul.ORAN,
		steps:      make([]float32, cell.Streams),
		record:     make([]byte, 0, config.Budget.SlotHeaderSize()),
	}
	if !cell.Unfiltered {
		c.filtered = kernel.NewMatrix(cell.Streams, cell.Grid.StreamSamples())
	}
	if cell.LocalFilter {
		c.local = newLocalFilter(cell)
	}
	return c
}

// Filter forms the streams V' y for some symbols of a slot, with each sub-band's own V.
func (c *Compressor) Filter(samples kernel.Matrix, symbols phy.Span, plan *control.Plan) {
	c.symbols = c.grid.ForwardedPart(symbols)
	chains := c.grid.View(samples, c.symbols)
	if c.cell.Unfiltered {
		c.streams = chains
		return
	}
	adjoints := plan.Adjoints
	if c.local != nil {
		adjoints = c.local.compute(&c.csiBlock)
	}
	c.streams = c.filtered.View(0, 0, len(plan.Widths), chains.Cols)
	for subband, adjoint := range adjoints {
		adjoint = adjoint.View(0, 0, c.streams.Rows, chains.Rows)
		for run := range c.grid.Runs(subband, c.symbols.Count) {
			kernel.Mul(c.streams.View(0, run.First, c.streams.Rows, run.Count), adjoint,
				chains.View(0, run.First, chains.Rows, run.Count))
		}
	}
}

// Quantize adds the filtered symbols to a burst, at the widths in status. The slot header opens
// a slot's last burst. settings are for a resource grid.
func (c *Compressor) Quantize(burst *wire.Burst, slot timing.Slot, status *wire.Status, settings wire.GridSettings, last bool) {
	for i := 0; !c.cell.NR && i < len(status.Streams); i++ {
		c.fitQuantizer(i, &status.Streams[i])
	}
	if last {
		header := wire.SlotHeader{Status: *status, CSI: c.csiBlock, Sounding: c.soundingBlock(slot)}
		burst.AddRecord(wire.KindSlotHeader, slot, header.Append(c.record))
	}
	if c.cell.NR {
		c.addGrid(burst, slot, status.Streams, settings)
	} else {
		c.addStreams(burst, slot, status.Streams)
	}
	burst.EndSamples()
}

// addGrid sends symbol after symbol, so that a lost packet takes little from each stream.
func (c *Compressor) addGrid(burst *wire.Burst, slot timing.Slot, streams []wire.Stream, settings wire.GridSettings) {
	subcarriers := c.grid.Subcarriers
	for symbol := range c.symbols.Count {
		first := (c.symbols.First - c.grid.Forwarded.First + symbol) * subcarriers
		for i, stream := range streams {
			if stream.Width != 0 {
				section := wire.Section{Stream: i, Width: stream.Width, First: first}
				burst.AddGridSamples(slot, settings, section, c.streams.Row(i)[symbol*subcarriers:][:subcarriers])
			}
		}
	}
}

func (c *Compressor) addStreams(burst *wire.Burst, slot timing.Slot, streams []wire.Stream) {
	for i, stream := range streams {
		quantizer := adc.Quantizer{Width: stream.Width, Step: c.steps[i]}
		switch {
		case stream.Width == 0:
		case c.blockFloat:
			burst.AddUPlane(slot, i, c.streams.Row(i), quantizer)
		default:
			burst.AddSamples(slot, i, c.streams.Row(i), quantizer)
		}
	}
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

package control

import (
	"slices"

	"cranemu/adc"
	"cranemu/bbu/internal/sent"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/internal/thcf"
)

// planEncoder turns the solver's plan into the message for one RRH.
type planEncoder struct {
	cell    *node.Cell
	blocks  *wire.BlockEncoder
	columns []int // the solver's stream for each that is sent
	widths  []adc.Width
	values  []complex64

	// problem is the one that the plans solve.
	problem   *thcf.Problem
	fullScale float64
}

func newPlanEncoder(c *Config) *planEncoder {
	cell := &c.Cell
	return &planEncoder{
		cell:      cell,
		fullScale: c.FullScale,
		blocks:    wire.NewBlockEncoder(cell.FilterRows(), cell.Streams),
		columns:   make([]int, 0, cell.Streams),
		widths:    make([]adc.Width, 0, cell.Streams),
		values:    make([]complex64, 0, cell.FilterRows()*cell.Streams),
	}
}

// encode returns a message that holds until the next call, and fills remembered to match it.
func (e *planEncoder) encode(plan *thcf.Plan, rrh int, remembered *sent.Plan) wire.Plan {
	e.chooseStreams(plan.Widths[rrh], remembered)

	shape := wire.BlockShape{Rows: e.cell.FilterRows(), Cols: len(e.columns), Width: wire.FilterWidth}
	chains := e.cell.Array.Chains
	values := e.values
	for row := range shape.Rows {
		filter := plan.V[row/chains][rrh].Row(row % chains)
		for _, column := range e.columns {
			values = append(values, complex64(filter[column]))
		}
	}
	block := e.blocks.Encode(shape, values)

	// The receiver must use the filter as it was quantized.
	values = block.Decode(values)
	for row := range shape.Rows {
		filter := remembered.Filters[row/chains].Row(row % chains)
		clear(filter)
		node.Widen(filter, values[row*shape.Cols:][:shape.Cols])
	}
	return wire.Plan{Widths: e.widths, Filter: block}
}

// chooseStreams takes those that have bits, widest first. An RRH that is sent no filter takes all, in order.
func (e *planEncoder) chooseStreams(widths []adc.Width, remembered *sent.Plan) {
	ownFilter := e.cell.LocalFilter || e.cell.Unfiltered
	e.columns = e.columns[:0]
	for stream, width := range widths {
		if width != 0 || ownFilter {
			e.columns = append(e.columns, stream)
		}
	}
	if !ownFilter {
		slices.SortStableFunc(e.columns, func(a, b int) int { return int(widths[b]) - int(widths[a]) })
	}
	e.widths = e.widths[:0]
	for _, column := range e.columns {
		e.widths = append(e.widths, widths[column])
	}
	clear(remembered.Widths)
	copy(remembered.Widths, e.widths)
}

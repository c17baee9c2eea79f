package receiver

import (
	"slices"

	"cranemu/adc"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node"
	"cranemu/internal/thcf"
)

// Flat is the flat waveform's joint MMSE receiver. Its channel is the CSI in the slot headers,
// which comes from the slot's own pilots.
type Flat struct {
	mmse *thcf.Receiver
	// local has an entry for each RRH, where they find their own filters.
	local []*node.LocalFilter
	csi   []complex64

	// Each RRH's channel holds the users' amplitudes.
	channels, filters []cmat.Matrix
	analog            []*thcf.Analog
	widths            [][]adc.Width
	fullPower         []float64

	weights kernel.Matrix // users x streams at hand
	symbols kernel.Matrix // users x samples
	output  Output
}

// NewFlat returns a receiver for the cell.
func NewFlat(cell *node.Cell, optimiser thcf.Config) *Flat {
	r := &Flat{
		mmse:      thcf.NewReceiver(optimiser),
		csi:       make([]complex64, cell.Array.Chains*cell.Users),
		channels:  cmat.NewSlice(cell.RRHs, cell.Array.Chains, cell.Users),
		filters:   make([]cmat.Matrix, cell.RRHs),
		analog:    make([]*thcf.Analog, cell.RRHs),
		widths:    make([][]adc.Width, cell.RRHs),
		fullPower: slices.Repeat([]float64{1}, cell.Users),
		symbols:   kernel.NewMatrix(cell.Users, cell.Grid.StreamSamples()),
		output:    newOutput(cell.Users),
		weights:   kernel.NewMatrix(cell.Users, cell.RRHs*cell.Streams),
	}
	for user := range cell.Users {
		r.output.Symbols[user] = r.symbols.Row(user)
	}
	for cell.LocalFilter && len(r.local) < cell.RRHs {
		r.local = append(r.local, node.NewLocalFilter(cell))
	}
	return r
}

// Estimate implements Receiver.
func (r *Flat) Estimate(in *Input) error {
	for rrh := range in.Sources {
		source := &in.Sources[rrh]
		r.widths[rrh] = source.Widths
		if source.Present {
			r.loadChannel(rrh, source)
		}
	}
	r.mmse.Compute(r.channels, r.analog, r.filters, r.widths, r.fullPower)
	for user, gain := range r.mmse.Gain {
		r.setWeights(user, gain)
	}
	copy(r.output.Rates, r.mmse.Rates)
	return nil
}

func (r *Flat) loadChannel(rrh int, source *Source) {
	csi := source.CSI.Decode(r.csi)
	r.analog[rrh] = source.Analog
	r.filters[rrh] = source.Plan.Filters[0]
	if r.local != nil {
		r.filters[rrh] = r.local[rrh].Compute(csi)
	}
	channel := r.channels[rrh]
	for chain := range channel.Rows {
		row := channel.Row(chain)
		for user, v := range csi[chain*channel.Cols:][:channel.Cols] {
			row[user] = cmat.Times(float64(source.Amplitudes[user]), complex128(v))
		}
	}
}

func (r *Flat) setWeights(user int, gain float64) {
	// Dividing by the gain removes the MMSE estimate's bias towards zero.
	unbias := 0.0
	if gain > 1e-9 {
		unbias = 1 / gain
	}
	weights := r.weights.Row(user)[:0]
	for rrh, widths := range r.widths {
		for stream, width := range widths {
			if width != 0 {
				u := r.mmse.U[rrh].At(stream, user)
				weights = append(weights, complex(float32(real(u)*unbias), float32(-imag(u)*unbias)))
			}
		}
	}
}

// Combine implements Receiver.
func (r *Flat) Combine(in *Input) {
	kernel.Mul(r.symbols, r.weights.View(0, 0, r.weights.Rows, in.Streams), in.Samples())
}

// Decode implements Receiver. The symbols are uncoded, so there is nothing to do.
func (r *Flat) Decode(*Input) {}

// Output implements Receiver.
func (r *Flat) Output() *Output { return &r.output }

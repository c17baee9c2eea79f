package control

import (
	"math"
	"math/cmplx"

	"cranemu/bbu/internal/sent"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/thcf"
)

const (
	// weightLevels is the 16-bit value of a weight of 1, which is just out of reach.
	weightLevels = 1 << 15
	// headroom is full scale over a stream's expected amplitude: 10 dB for its peaks, and 14 for the channel's change.
	headroom = 16
)

// keepAsWeights fills remembered with the filters as requests carry them.
func (e *planEncoder) keepAsWeights(plan *thcf.Plan, rrh int, remembered *sent.Plan) {
	e.chooseStreams(plan.Widths[rrh], remembered)
	if e.cell.Unfiltered {
		return
	}
	for subband, weights := range remembered.Filters {
		filter := plan.V[subband][rrh]
		clear(weights.Data)
		for stream, column := range e.columns {
			scale := weightLevels * e.weightScale(filter, column, e.problem.G[subband][rrh])
			for chain := range filter.Rows {
				v := cmat.Times(scale, filter.At(chain, column))
				weights.Set(chain, stream, complex(math.Round(real(v))/weightLevels, math.Round(imag(v))/weightLevels))
			}
		}
	}
}

// weightScale makes a filter's column as large as weights can be, and as leaves its stream the headroom.
// An O-RU has one gain, so that keeps the stream's noise well above its lowest bit.
func (e *planEncoder) weightScale(filter cmat.Matrix, column int, channel cmat.Matrix) float64 {
	var peak, power float64
	for chain := range filter.Rows {
		v := filter.At(chain, column)
		peak = max(peak, math.Abs(real(v)), math.Abs(imag(v)))
	}
	for user := range channel.Cols {
		var gain complex128
		for chain := range filter.Rows {
			gain += cmplx.Conj(filter.At(chain, column)) * channel.At(chain, user)
		}
		power += cmat.Power(gain)
	}
	if !(peak > 0) {
		return 0
	}
	return min((weightLevels-1.0)/weightLevels/peak, e.fullScale/headroom/math.Sqrt(power))
}

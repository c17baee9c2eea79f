package channel

import (
	"math"
	"math/cmplx"

	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

// awgn does not fade, and has the same power at every antenna. User k's phases are column k of a DFT,
// so user 0 has none, and the users are orthogonal at each RRH unless they outnumber its antennas.
type awgn struct {
	// firstAntenna counts across all RRHs, which then tell apart the users that one RRH cannot.
	firstAntenna int
	step         float64 // radians from one antenna to the next
	column       []complex64
	delay        [1]float64
}

func newAWGN(c *Config, rrh, user int) *awgn {
	return &awgn{
		firstAntenna: rrh * c.Antennas,
		step:         2 * math.Pi * float64(user) / float64(max(c.Antennas, c.Cell.Users)),
		column:       make([]complex64, c.Antennas),
	}
}

func (a *awgn) delays() []float64 { return a.delay[:] }

func (a *awgn) draw(at geometry) {
	for antenna := range a.column {
		a.column[antenna] = complex64(cmplx.Rect(math.Sqrt(at.meanSNR), a.step*float64(a.firstAntenna+antenna)))
	}
}

func (a *awgn) gains(_ timing.Instant, dst kernel.Matrix) { setColumn(dst, 0, a.column) }

func setColumn(dst kernel.Matrix, column int, values []complex64) {
	for i, v := range values {
		dst.Data[i*dst.Stride+column] = v
	}
}

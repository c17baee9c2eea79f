package thcf

import (
	"math"

	"cranemu/internal/dsp/cmat"
)

// differentiator finds how the rates of a fixed plan change with an RRH's phases.
type differentiator struct{ rows, beams, slope cmat.Matrix }

func newDifferentiator(c Config) differentiator {
	return differentiator{
		rows:  cmat.New(c.Streams(), c.Array.Chains),
		beams: cmat.New(c.Array.Antennas, c.Streams()),
		slope: cmat.New(c.Array.Antennas, c.Array.Chains),
	}
}

// gradient sets out[i] to the derivative of the weighted sum rate by element i's phase, for
// the weights last given to m.weigh. The MMSE receiver is stationary, so it may be held fixed:
//
//	S = H B (B A' diag(c t) - E W U') V' + F V (U W U' + diag(c t)) V'
//	out = -(2 / ln 2) Im(conj(F) .* S)
func (d *differentiator) gradient(out []float64, m *combiner, n int, h cmat.Matrix, analog *Analog, v cmat.Matrix) {
	l := &m.links[n]
	rows := d.rows.Shaped(l.count(), v.Rows)
	for i, column := range m.streams[n].column {
		for j := range v.Rows {
			x := v.At(j, column)
			rows.Set(i, j, complex(real(x), -imag(x)))
		}
	}
	byUser := cmat.Copy(m.work[0], l.signal)
	for i := range l.count() {
		cmat.Scale(byUser.Row(i), l.distortion[i]*l.cost[i])
	}
	cmat.AddMul(byUser, -1, l.weighted, m.errors)
	cmat.ScaleColumns(byUser, byUser, m.amplitude)
	cmat.Mul(d.slope, h, cmat.MulH(m.work[1], byUser, rows))

	byStream := cmat.Mul(m.work[2], m.curvature(l), rows)
	beams := cmat.Mul(d.beams, analog.F, cmat.Adjoint(m.work[0], rows))
	cmat.AddMul(d.slope, 1, beams, byStream)
	for i := range out {
		at := elementIndex(&analog.array, i)
		f, s := analog.F.Data[at], d.slope.Data[at]
		out[i] = 2 / math.Ln2 * (imag(f)*real(s) - real(f)*imag(s))
	}
}

package nr

import (
	"math/cmplx"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
)

// Residuals is what no user's channel explains of a sub-band's pilots. It shows the noise and the
// interference to a receiver that is not told their covariance.
type Residuals struct {
	// Products sums each stream's residuals times the conjugates of each other's.
	Products cmat.Matrix
	// Counts is the number of each stream's residuals.
	Counts []float64
}

func (e *estimator) addResiduals(index int, b *basis, pilots kernel.Matrix) {
	kernel.Mul(dense(e.residual, pilots.Rows, b.residual.Cols), pilots, b.residual)
	sums, leftOut := &e.Residuals[e.segments[index].subband], e.found[index].leftOut
	count := e.combs * b.residual.Cols
	for at := 0; at < pilots.Rows*b.residual.Cols; at += e.Streams * count {
		streams := dense(e.residual[at:], e.Streams, count)
		for i := range e.Streams {
			if leftOut[i] {
				continue
			}
			sums.Counts[i] += float64(count)
			for j := range i + 1 {
				if !leftOut[j] {
					sum := sums.Products.At(i, j) + complex128(kernel.Correlate(streams.Row(i), streams.Row(j)))
					sums.Products.Set(j, i, cmplx.Conj(sum))
					sums.Products.Set(i, j, sum)
				}
			}
		}
	}
}

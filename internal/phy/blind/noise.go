package blind

import (
	"math"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/phy/nr"
)

// measureNoise gives each radio the covariance of its noise, from what the users' channels leave of the DM-RS.
// Antennas differ in gain, beams colour the noise, and other cells interfere.
func (f *front) measureNoise() error {
	radios := f.groups[:len(f.radios)]
	for i := range radios {
		for range f.config.Subbands() {
			n := radios[i].Streams
			radios[i].Residuals = append(radios[i].Residuals, nr.Residuals{Products: cmat.New(n, n), Counts: make([]float64, n)})
		}
	}
	if err := f.estimate(0); err != nil {
		return err
	}
	row := 0
	for i := range radios {
		g := &radios[i]
		if g.Shape = covariances(g.Residuals, g.Stepless); g.Shape != nil {
			g.Level = 1
			f.raiseToQuantization(g.Shape, f.cells[row:])
		}
		g.Residuals = nil
		row += g.Streams
	}
	return nil
}

// covariances returns one for each sub-band, or nil if the pilots leave nothing to measure.
// A sub-band has few residuals, so it keeps only what chance cannot explain.
func covariances(subbands []nr.Residuals, stepless bool) []cmat.Matrix {
	// A stream's power across the carrier weighs as much in a sub-band as so many residuals.
	const prior = 8
	n := len(subbands[0].Counts)
	all := nr.Residuals{Products: cmat.New(n, n), Counts: make([]float64, n)}
	for _, r := range subbands {
		cmat.AddScaled(all.Products.Data, 1, r.Products.Data)
		for i, count := range r.Counts {
			all.Counts[i] += count
		}
	}
	wide, count := meanOf(all)
	if count == 0 {
		return nil
	}
	// The windows of neighbouring sub-bands share half of their pilots.
	shrink(wide, diagonalOf(wide), count/2)
	var result []cmat.Matrix
	for _, r := range subbands {
		for i := range n {
			r.Products.Row(i)[i] += prior * wide.At(i, i)
			r.Counts[i] += prior
		}
		own, count := meanOf(r)
		if stepless {
			shrink(own, wide, count)
		} else {
			shrink(own, diagonalOf(own), count)
		}
		result = append(result, own)
	}
	return result
}

// meanOf also returns the most residuals that a stream has.
func meanOf(r nr.Residuals) (mean cmat.Matrix, most float64) {
	mean = cmat.New(len(r.Counts), len(r.Counts))
	for i, own := range r.Counts {
		most = max(most, own)
		for j, other := range r.Counts {
			mean.Set(i, j, cmat.Times(1/math.Sqrt(max(own, 1)*max(other, 1)), r.Products.At(i, j)))
		}
	}
	return mean, most
}

func diagonalOf(a cmat.Matrix) cmat.Matrix {
	diagonal := cmat.New(a.Rows, a.Cols)
	for i := range a.Rows {
		diagonal.Set(i, i, complex(real(a.At(i, i)), 0))
	}
	return diagonal
}

// shrink moves a mean of so many outer products towards a target, by the share of their distance
// that chance explains. The distance is taken where the target is white.
func shrink(sample, target cmat.Matrix, count float64) {
	const deviations = 3
	n := sample.Rows
	whitener := cmat.Whitener(cmat.New(n, n), target, cmat.Singular)
	white := cmat.Mul(cmat.New(n, n), cmat.Mul(cmat.New(n, n), whitener, sample), cmat.Adjoint(cmat.New(n, n), whitener))
	var live float64
	for i := range n {
		if whitener.At(i, i) != 0 {
			white.Row(i)[i]--
			live++
		}
	}
	chance, share := (live*live+deviations*math.Sqrt2*live)/count, 1.0
	if distance := cmat.Energy(white.Data); distance > chance {
		share = chance / distance
	}
	cmat.Scale(sample.Data, 1-share)
	cmat.AddScaled(sample.Data, complex(share, 0), target.Data)
}

// raiseToQuantization is for a signal without noise. Its pilots all round alike, and leave no residual.
func (f *front) raiseToQuantization(covariances []cmat.Matrix, cells [][]Cell) {
	for subband, covariance := range covariances {
		first, count := f.config.SubbandPRBs(subband)
		for stream := 0; stream < covariance.Rows && cells[stream] != nil; stream++ {
			var power float64
			for _, cell := range cells[stream][first:][:count] {
				power += float64(cell.Quantization) / float64(count)
			}
			covariance.Set(stream, stream, complex(max(real(covariance.At(stream, stream)), power), 0))
		}
	}
}

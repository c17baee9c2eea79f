package kernel

import "math"

const (
	// MinError is the least mean square error that Demap believes: an SINR of 70 dB.
	MinError = 1e-7
	minGain  = 1e-6
	maxLevel = 64 // in half distances between neighbours: far outside any constellation
)

// Demapper turns the output of an MMSE equaliser into max-log soft bits for Modulate's symbols.
type Demapper struct {
	BitsPerAxis int
	Scale       float32 // steps of a soft bit to one unit of log-likelihood ratio
	Limit       int8    // the largest size of a soft bit
}

// Demap takes an equaliser's estimates, with a row for each OFDM symbol and a column for each subcarrier.
// The real part of mse[k] is their mean square error in column k, so their gain is 1 - mse and their SINR 1/mse - 1.
// It writes the unbiased symbols, and the soft bits of symbol (i, k) from soft[(i*symbols.Stride+k)*2*BitsPerAxis] on.
// Positive means 0. NaN counts as a symbol of zero, or as an error of 1, which gives soft bits of zero.
func (d Demapper) Demap(soft []int8, symbols, estimates *Matrix, mse []complex64) {
	unit, width := qamUnit(d.BitsPerAxis), 2*d.BitsPerAxis
	if symbols.Rows != estimates.Rows || symbols.Cols != estimates.Cols || len(mse) != symbols.Cols {
		panic("kernel: the sizes to demap do not agree")
	}
	if symbols.Rows <= 0 || symbols.Cols <= 0 {
		return
	}
	if !symbols.whole() || !estimates.whole() || len(soft)/width < (symbols.Rows-1)*symbols.Stride+symbols.Cols {
		panic("kernel: a matrix reaches past its data")
	}
	scale, limit := d.Scale*unit*unit, float32(d.Limit)
	done := demapVector(soft, symbols, estimates, mse, demapping{d.BitsPerAxis, unit, scale, limit})
	for k := done; k < len(mse); k++ {
		miss := float32(1)
		if real(mse[k]) < 1 {
			miss = max(real(mse[k]), MinError)
		}
		toLevels, weight := 1/(max(1-miss, minGain)*unit), (1-miss)*scale/miss
		for i := range symbols.Rows {
			estimate, at := estimates.Data[i*estimates.Stride+k], i*symbols.Stride+k
			re, im := boundLevel(real(estimate)*toLevels), boundLevel(imag(estimate)*toLevels)
			symbols.Data[at] = complex(re*unit, im*unit)
			demapAxis(soft[at*width:], re, d.BitsPerAxis, weight, limit)
			demapAxis(soft[at*width+1:], im, d.BitsPerAxis, weight, limit)
		}
	}
}

// demapping is what the vector paths need of a Demapper. The scale applies to squares of levels.
type demapping struct {
	bitsPerAxis        int
	unit, scale, limit float32
}

func boundLevel(level float32) float32 {
	if math.IsNaN(float64(level)) {
		return 0
	}
	return max(-maxLevel, min(maxLevel, level))
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// demapAxis writes every second soft bit, for points at the odd levels. Folding the axis about a bit's
// boundary makes the next bit a sign. The nearest point with the other sign then lies |folded| + 1 away.
func demapAxis(soft []int8, level float32, bitsPerAxis int, weight, limit float32) {
	folded := [4]float32{level}
	for b := 1; b < bitsPerAxis; b++ {
		folded[b] = float32(int(1)<<(bitsPerAxis-b)) - abs(folded[b-1])
	}
	nearest := abs(folded[bitsPerAxis-1]) - 1
	for b, t := range folded[:bitsPerAxis] {
		other := abs(t) + 1
		size := min(limit, (other*other-nearest*nearest)*weight)
		soft[2*b] = int8(math.RoundToEven(math.Copysign(float64(size), float64(t))))
	}
}

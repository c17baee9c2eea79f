package kernel

import "math/bits"

// Mul sets dst to the product a b. dst must not overlap a or b.
// The amd64 vector paths take denormal numbers as zero.
func Mul(dst, a, b Matrix) {
	if dst.Rows != a.Rows || a.Cols != b.Rows || dst.Cols != b.Cols {
		panic("kernel: the sizes of a product do not agree")
	}
	if dst.Rows <= 0 || dst.Cols <= 0 {
		return
	}
	if !dst.whole() || a.Cols > 0 && (!a.whole() || !b.whole()) {
		panic("kernel: a matrix reaches past its data")
	}
	grain := mulGrain()
	if active == portable || a.Cols <= 0 || dst.Cols < grain {
		mulPortable(dst, a, b)
		return
	}
	mulColumns(&dst, &a, &b, 0, dst.Cols&^(grain-1))
	if dst.Cols&(grain-1) != 0 {
		// A last vector that ends with the matrix computes a few columns twice, and needs no mask.
		mulColumns(&dst, &a, &b, dst.Cols-grain, grain)
	}
}

// whole reports whether Data holds every element of a matrix that is not empty.
// The assembly checks no bounds.
func (m *Matrix) whole() bool {
	overflow, lastRow := bits.Mul(uint(m.Rows-1), uint(m.Stride))
	return overflow == 0 && m.Cols <= len(m.Data) && lastRow <= uint(len(m.Data)-m.Cols)
}

func mulPortable(dst, a, b Matrix) {
	for i := range dst.Rows {
		out := dst.Row(i)
		clear(out)
		for k, w := range a.Row(i) {
			// Spelled out, because Go multiplies complex64 in double precision.
			for j, v := range b.Row(k)[:len(out)] {
				out[j] += complex(real(w)*real(v)-imag(w)*imag(v), real(w)*imag(v)+imag(w)*real(v))
			}
		}
	}
}

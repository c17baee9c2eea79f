package cmat

import (
	"math"
	"math/cmplx"
)

// Singular is the share of a diagonal element below which a pivot is rounding error.
const Singular = 1e-14

// Cholesky returns, in the storage of dst, the lower triangular L with L L' = a, for a
// Hermitian a that is positive semidefinite. A dependent column leaves a column of zeros.
func Cholesky(dst, a Matrix) Matrix {
	n := a.Rows
	dst = dst.Shaped(n, n)
	clear(dst.Data)
	for j := range n {
		pivot := real(a.At(j, j)) - Energy(dst.Row(j)[:j])
		if !(pivot > Singular*float64(n)*real(a.At(j, j))) {
			continue
		}
		scale := 1 / math.Sqrt(pivot)
		for i := j; i < n; i++ {
			sum := a.At(i, j)
			for k, v := range dst.Row(j)[:j] {
				sum -= dst.At(i, k) * complex(real(v), -imag(v))
			}
			dst.Set(i, j, Times(scale, sum))
		}
	}
	return dst
}

// Whitener returns, in the storage of dst, the inverse W of the Cholesky factor of a, so that
// W a W' = I and W' W is the inverse of a. A row of a that depends on earlier rows to within
// the share tolerance of its diagonal element, or is not finite, leaves a row of zeros.
func Whitener(dst, a Matrix, tolerance float64) Matrix {
	dst = Copy(dst, a)
	whiten(dst.Data, a.Data[:len(dst.Data)], a.Rows, tolerance)
	return dst
}

// whitenPortable reduces [a | I] to [L' | W] in one square: at step j the columns up to j hold
// the right half and the others the left.
func whitenPortable(w, a []complex128, n int, tolerance float64) {
	for j := range n {
		row := w[j*n : (j+1)*n]
		pivot, inverse := real(row[j]), 0.0
		if pivot > tolerance*real(a[j*n+j]) && pivot > tiny {
			inverse = 1 / pivot
			row[j] = 1
		} else {
			clear(row)
		}
		for i := j + 1; i < n; i++ {
			below := w[i*n : (i+1)*n]
			below[j] = 0
			if inverse > 0 {
				AddScaled(below, Times(-inverse, cmplx.Conj(row[i])), row)
			}
		}
		Scale(row[:j+1], math.Sqrt(inverse))
		clear(row[j+1:])
	}
}

// tiny keeps the inverse of a pivot, and products with it, finite.
const tiny = 1e-200

package cmat

import (
	"math"
	"math/cmplx"
)

// Eigen diagonalises the Hermitian matrix a in place, by Jacobi rotations, with the largest
// eigenvalue first. It returns, in the storage of dst, the matrix whose rows are the adjoints
// of the eigenvectors.
func Eigen(dst, a Matrix) Matrix {
	const maxSweeps = 30
	n := a.Rows
	dst = Identity(dst, n)
	for range maxSweeps {
		settled := true
		for p := range n {
			for q := p + 1; q < n; q++ {
				if Power(a.At(p, q)) > 1e-22*math.Abs(real(a.At(p, p))*real(a.At(q, q)))+tiny {
					rotate(dst, a, p, q)
					settled = false
				}
			}
		}
		if settled {
			break
		}
	}
	for p := range n {
		for q := p + 1; q < n; q++ {
			if real(a.At(q, q)) > real(a.At(p, p)) {
				a.Data[p*n+p], a.Data[q*n+q] = a.At(q, q), a.At(p, p)
				mix(dst.Row(p), dst.Row(q), 0, 1)
			}
		}
	}
	return dst
}

// rotate makes a[p, q] zero.
func rotate(vectors, a Matrix, p, q int) {
	off, app, aqq := a.At(p, q), real(a.At(p, p)), real(a.At(q, q))
	size := math.Sqrt(Power(off))
	half := (aqq - app) / 2
	tan := math.Copysign(size, half) / (math.Abs(half) + math.Sqrt(half*half+size*size))
	cos := 1 / math.Sqrt(1+tan*tan)
	sin := Times(tan*cos/size, off)
	mix(vectors.Row(p), vectors.Row(q), cos, sin)
	mix(a.Row(p), a.Row(q), cos, sin)
	for i := range a.Rows {
		a.Set(i, p, cmplx.Conj(a.At(p, i)))
		a.Set(i, q, cmplx.Conj(a.At(q, i)))
	}
	a.Set(p, p, complex(app-tan*size, 0))
	a.Set(q, q, complex(aqq+tan*size, 0))
	a.Set(p, q, 0)
	a.Set(q, p, 0)
}

func mix(x, y []complex128, cos float64, sin complex128) {
	y = y[:len(x)]
	for i := range x {
		x[i], y[i] = Times(cos, x[i])-sin*y[i], cmplx.Conj(sin)*x[i]+Times(cos, y[i])
	}
}

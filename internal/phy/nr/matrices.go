package nr

import (
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
)

// leastSquares returns the pseudo-inverse of a tall matrix, and orthonormal rows that its columns give zero on.
func leastSquares(model cmat.Matrix) (fit, residual cmat.Matrix) {
	n, unknowns := model.Rows, model.Cols
	gram := cmat.MulH(cmat.New(unknowns, unknowns), model, model)
	whitener := cmat.Whitener(cmat.New(unknowns, unknowns), gram, cmat.Singular)
	orthonormal := cmat.Mul(cmat.New(unknowns, n), whitener, cmat.Adjoint(cmat.New(unknowns, n), model))
	fit = cmat.MulH(cmat.New(unknowns, n), whitener, orthonormal)

	projector := cmat.Identity(cmat.New(n, n), n)
	cmat.AddMulH(projector, -1, orthonormal, orthonormal)
	return fit, cmat.Eigen(cmat.New(n, n), projector).Shaped(n-unknowns, n)
}

// narrow copies m into single precision.
func narrow(dst kernel.Matrix, m cmat.Matrix) {
	for i := range m.Rows {
		row := dst.Row(i)
		for j, v := range m.Row(i) {
			row[j] = complex64(v)
		}
	}
}

func transposed(m cmat.Matrix) kernel.Matrix {
	t := kernel.NewMatrix(m.Cols, m.Rows)
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			t.Row(j)[i] = complex64(v)
		}
	}
	return t
}

// dense returns a matrix without gaps at the start of data.
func dense(data []complex64, rows, cols int) kernel.Matrix { return strided(data, rows, cols, cols) }

func strided(data []complex64, rows, cols, stride int) kernel.Matrix {
	return kernel.Matrix{Rows: rows, Cols: cols, Stride: stride, Data: data}
}

// buffer returns samples that start on a cache line.
func buffer(samples int) []complex64 { return kernel.NewMatrix(1, samples).Data[:samples] }

func scaled(s float32, v complex64) complex64 { return complex(s*real(v), s*imag(v)) }
func conj(v complex64) complex64              { return complex(real(v), -imag(v)) }

// Package cmat is dense complex128 linear algebra for small matrices. Only the constructors
// allocate. A result takes the shape that it needs within its own storage, and must not share
// that storage with an operand unless the function says so.
package cmat

// Matrix is stored row after row. Copies of it share their elements.
type Matrix struct {
	Rows, Cols int
	Data       []complex128
}

// New returns a matrix of zeros.
func New(rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Data: make([]complex128, rows*cols)}
}

// NewSlice returns count matrices of zeros.
func NewSlice(count, rows, cols int) []Matrix {
	all := make([]Matrix, count)
	for i := range all {
		all[i] = New(rows, cols)
	}
	return all
}

// At returns the element in row i and column j.
func (m Matrix) At(i, j int) complex128 { return m.Data[i*m.Cols+j] }

// Set changes the element in row i and column j.
func (m Matrix) Set(i, j int, v complex128) { m.Data[i*m.Cols+j] = v }

// Row returns row i, without copying.
func (m Matrix) Row(i int) []complex128 { return m.Data[i*m.Cols : (i+1)*m.Cols] }

// Shaped returns the same storage as a rows x cols matrix. It panics if that does not fit.
func (m Matrix) Shaped(rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Data: m.Data[:rows*cols]}
}

// Copy returns a copy of a in the storage of dst.
func Copy(dst, a Matrix) Matrix {
	dst = dst.Shaped(a.Rows, a.Cols)
	copy(dst.Data, a.Data)
	return dst
}

// Identity returns the identity of order n in the storage of dst.
func Identity(dst Matrix, n int) Matrix {
	dst = dst.Shaped(n, n)
	clear(dst.Data)
	for i := 0; i < len(dst.Data); i += n + 1 {
		dst.Data[i] = 1
	}
	return dst
}

// Adjoint returns the conjugate transpose a' in the storage of dst.
func Adjoint(dst, a Matrix) Matrix {
	dst = dst.Shaped(a.Cols, a.Rows)
	for i := range a.Rows {
		at := i
		for _, v := range a.Row(i) {
			dst.Data[at] = complex(real(v), -imag(v))
			at += a.Rows
		}
	}
	return dst
}

// ScaleColumns returns a diag(scale) in the storage of dst, which may be that of a.
func ScaleColumns(dst, a Matrix, scale []float64) Matrix {
	dst = dst.Shaped(a.Rows, a.Cols)
	scale = scale[:a.Cols]
	for i := range a.Rows {
		from, to := a.Row(i)[:len(scale)], dst.Row(i)[:len(scale)]
		for j, s := range scale {
			to[j] = Times(s, from[j])
		}
	}
	return dst
}

// Scale multiplies each element of v by s.
func Scale(v []complex128, s float64) {
	for i := range v {
		v[i] = Times(s, v[i])
	}
}

// Times returns s v, in two multiplications instead of four.
func Times(s float64, v complex128) complex128 { return complex(s*real(v), s*imag(v)) }

// Power returns |v|^2.
func Power(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

// Energy returns the sum of |v[i]|^2.
func Energy(v []complex128) float64 {
	var sum float64
	for _, x := range v {
		sum += Power(x)
	}
	return sum
}

// RealDot returns the real part of a' b.
func RealDot(a, b []complex128) float64 {
	var sum float64
	b = b[:len(a)]
	for i, x := range a {
		sum += real(x)*real(b[i]) + imag(x)*imag(b[i])
	}
	return sum
}

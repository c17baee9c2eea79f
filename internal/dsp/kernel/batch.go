package kernel

import "math/bits"

// Batch is Len small matrices, one for each subcarrier, so that a vector runs across subcarriers.
// Element (i, j) of matrix k is Data[i*RowStride + j*ColStride + k].
type Batch struct {
	Rows, Cols, Len      int
	RowStride, ColStride int
	Data                 []complex64
}

// DenseBatch returns a batch without gaps at the start of data.
func DenseBatch(data []complex64, rows, cols, length int) Batch {
	return Batch{Rows: rows, Cols: cols, Len: length, RowStride: cols * length, ColStride: length, Data: data}
}

// At returns element (i, j) of every matrix. It shares the batch's storage.
func (b *Batch) At(i, j int) []complex64 {
	return b.Data[i*b.RowStride+j*b.ColStride:][:b.Len]
}

// Transposed returns the transposes, which share the batch's storage.
func (b *Batch) Transposed() Batch {
	return Batch{Rows: b.Cols, Cols: b.Rows, Len: b.Len, RowStride: b.ColStride, ColStride: b.RowStride, Data: b.Data}
}

// Columns returns count columns from first on, which share the batch's storage.
func (b *Batch) Columns(first, count int) Batch {
	if first|count < 0 || count > b.Cols-first {
		panic("kernel: columns outside the batch")
	}
	view := *b
	view.Cols = count
	view.Data = b.Data[first*b.ColStride:]
	return view
}

func (b *Batch) empty() bool { return b.Rows <= 0 || b.Cols <= 0 || b.Len <= 0 }

// mustBeWhole checks that Data holds every element, because the assembly checks no bounds.
func (b *Batch) mustBeWhole() {
	rowOverflow, lastRow := bits.Mul(uint(b.Rows-1), uint(b.RowStride))
	colOverflow, lastCol := bits.Mul(uint(b.Cols-1), uint(b.ColStride))
	last, carry := bits.Add(lastRow, lastCol, 0)
	if b.empty() || rowOverflow|colOverflow|carry != 0 || b.Len > len(b.Data) || last > uint(len(b.Data)-b.Len) {
		panic("kernel: a batch is empty or reaches past its data")
	}
}

// MulHEach sets each matrix of dst to a' b, where a' is the conjugate transpose.
// dst must not overlap a or b. The amd64 vector paths take denormal numbers as zero.
func MulHEach(dst, a, b *Batch) {
	if dst.Rows != a.Cols || a.Rows != b.Rows || dst.Cols != b.Cols || dst.Len != a.Len || dst.Len != b.Len {
		panic("kernel: the sizes of a product do not agree")
	}
	if dst.empty() {
		return
	}
	dst.mustBeWhole()
	a.mustBeWhole()
	b.mustBeWhole()
	done := mulHEachVector(dst, a, b)
	if done == dst.Len {
		return
	}
	for i := range dst.Rows {
		for j := range dst.Cols {
			out := dst.At(i, j)[done:]
			clear(out)
			for l := range a.Rows {
				left, right := a.At(l, i)[done:], b.At(l, j)[done:]
				for k := range out {
					out[k] += times(complex(real(left[k]), -imag(left[k])), right[k])
				}
			}
		}
	}
}

// times is spelled out, because Go multiplies complex64 in double precision.
func times(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

// InvertLoadedEach replaces each Hermitian, positive semidefinite matrix a by the inverse of I + a,
// by Gauss-Jordan elimination. No true pivot is below 1, so one that rounding took lower is raised to 1.
func InvertLoadedEach(a *Batch) {
	if a.Rows != a.Cols {
		panic("kernel: only a square matrix has an inverse")
	}
	if a.empty() {
		return
	}
	a.mustBeWhole()
	for k := invertLoadedEachVector(a); k < a.Len; k++ {
		for p := range a.Rows {
			eliminate(a, a.Data[k:], p)
		}
	}
}

// eliminate takes pivot p of the matrix that starts at data.
func eliminate(a *Batch, data []complex64, p int) {
	pivotRow, pivotCol := data[p*a.RowStride:], p*a.ColStride
	inverse := float32(1)
	if pivot := real(pivotRow[pivotCol]); pivot > 0 {
		inverse = 1 / (1 + pivot)
	}
	pivotRow[pivotCol] = 1
	for j := range a.Cols {
		v := &pivotRow[j*a.ColStride]
		*v = complex(real(*v)*inverse, imag(*v)*inverse)
	}
	for i := range a.Rows {
		if i == p {
			continue
		}
		row := data[i*a.RowStride:]
		factor := row[pivotCol]
		row[pivotCol] = 0
		for j := range a.Cols {
			row[j*a.ColStride] -= times(factor, pivotRow[j*a.ColStride])
		}
	}
}

// AddScaledColumns adds scale[j] times column j of x to column j of dst.
func AddScaledColumns(dst, x *Batch, scale []float32) {
	if dst.Rows != x.Rows || dst.Cols != x.Cols || dst.Len != x.Len || len(scale) != dst.Cols {
		panic("kernel: the sizes of a sum do not agree")
	}
	if dst.empty() {
		return
	}
	dst.mustBeWhole()
	x.mustBeWhole()
	done := addScaledColumnsVector(dst, x, scale)
	if done == dst.Len {
		return
	}
	for i := range dst.Rows {
		for j, s := range scale {
			out := parts(dst.At(i, j)[done:])
			for k, v := range parts(x.At(i, j)[done:]) {
				out[k] += s * v
			}
		}
	}
}

package kernel

import "unsafe"

const (
	lineBytes   = 64
	sampleBytes = 8
	lineSamples = lineBytes / sampleBytes
)

// Matrix is row-major. A row is one chain or stream, and a column is one sample.
// Row i starts at Data[i*Stride].
type Matrix struct {
	Rows, Cols, Stride int
	Data               []complex64
}

// NewMatrix returns a matrix of zeros whose rows start on cache lines.
func NewMatrix(rows, cols int) Matrix {
	// An odd number of lines to a row spreads a column over all the sets of the cache.
	stride := ((cols+lineSamples-1)/lineSamples | 1) * lineSamples
	data := make([]complex64, rows*stride+lineSamples)
	skip := int(-uintptr(unsafe.Pointer(&data[0])) % lineBytes / sampleBytes)
	return Matrix{Rows: rows, Cols: cols, Stride: stride, Data: data[skip : skip+rows*stride]}
}

// Row returns row i, which shares the matrix's storage.
func (m Matrix) Row(i int) []complex64 {
	if uint(i) >= uint(m.Rows) {
		panic("kernel: row outside the matrix")
	}
	if m.Cols == 0 {
		return nil
	}
	start := i * m.Stride
	return m.Data[start : start+m.Cols : start+m.Cols]
}

// View returns the block of the given size whose first element is (row, col).
// It shares the matrix's storage.
func (m Matrix) View(row, col, rows, cols int) Matrix {
	if row|col|rows|cols < 0 || rows > m.Rows-row || cols > m.Cols-col {
		panic("kernel: view outside the matrix")
	}
	view := Matrix{Rows: rows, Cols: cols, Stride: m.Stride}
	if rows > 0 && cols > 0 {
		view.Data = m.Data[row*m.Stride+col:]
	}
	return view
}

// parts returns x as its real and imaginary parts in turn.
func parts(x []complex64) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(x))), 2*len(x))
}

// Dense returns the matrix whose rows lie end to end at the start of data.
func Dense(rows, cols int, data []complex64) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: data[:rows*cols]}
}

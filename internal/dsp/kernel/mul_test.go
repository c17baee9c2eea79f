package kernel

import (
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
)

func randomMatrix(t *testing.T, random *rand.Rand, rows, cols int) Matrix {
	stride := cols + 1 + random.IntN(3)
	return Matrix{Rows: rows, Cols: cols, Stride: stride, Data: guarded(t, gaussian(random, rows*stride))}
}

func checkProduct(t *testing.T, random *rand.Rand, rows, inner, cols int) {
	t.Helper()
	dst, a, b := randomMatrix(t, random, rows, cols), randomMatrix(t, random, rows, inner), randomMatrix(t, random, inner, cols)
	want := slices.Clone(dst.Data) // with the gaps between rows, which must not change
	gonum.Implementation{}.Cgemm(blas.NoTrans, blas.NoTrans, rows, cols, inner, 1, a.Data, a.Stride, b.Data, b.Stride, 0, want, dst.Stride)
	Mul(dst, a, b)
	for i, got := range dst.Data {
		if !(cmplx.Abs(complex128(got-want[i])) <= 3e-6*float64(inner)) {
			t.Fatalf("%dx%d by %dx%d: (%d, %d) is %v, want %v", rows, inner, inner, cols, i/dst.Stride, i%dst.Stride, got, want[i])
		}
	}
}

func TestMulAgainstGonum(t *testing.T) {
	eachPath(t, func(t *testing.T, random *rand.Rand) {
		for rows := range 11 {
			for cols := range 58 {
				for _, inner := range []int{0, 1, 5} {
					checkProduct(t, random, rows, inner, cols)
				}
			}
		}
		for _, shape := range [][3]int{{16, 24, 960}, {16, 64, 8}, {8, 32, 1000}, {5, 16, 961}, {67, 131, 29}} {
			checkProduct(t, random, shape[0], shape[1], shape[2])
		}
	})
}

func TestMulLeavesDenormalsToOtherCode(t *testing.T) {
	eachPath(t, func(t *testing.T, _ *rand.Rand) {
		dst, a := NewMatrix(8, 8), NewMatrix(8, 8)
		a.Data[0] = 1e-20
		Mul(dst, a, a)
		flushed := dst.Data[0] == 0
		if want := active == avx2 || active == avx512; flushed != want {
			t.Errorf("the product is %v", dst.Data[0])
		}
		Level(a.Data)
		Correlate(a.Data, a.Data)
		ErrorEnergy(a.Data, dst.Data)
		if tiny := real(a.Data[0]); tiny*tiny == 0 {
			t.Error("the processor still flushes denormals")
		}
	})
}

func TestMatrixLayout(t *testing.T) {
	for _, cols := range []int{1, 7, 8, 9, 960, 1024} {
		m := NewMatrix(3, cols)
		for i := range m.Rows {
			row := m.Row(i)
			if len(row) != cols || uintptr(unsafe.Pointer(&row[0]))%lineBytes != 0 {
				t.Errorf("row %d of %d columns has length %d at %p", i, cols, len(row), row)
			}
		}
	}
	m := NewMatrix(4, 10)
	m.View(1, 2, 3, 8).View(1, 1, 2, 7).Row(1)[6] = 1
	if m.Row(3)[9] != 1 {
		t.Error("a view of a view does not share its corner")
	}
	if got := m.View(2, 10, 2, 0).Row(1); len(got) != 0 {
		t.Errorf("an empty view has the row %v", got)
	}
}

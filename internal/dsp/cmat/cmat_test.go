package cmat

import (
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

// guarded returns a random matrix with NaN on both sides of its data, and a check that the
// NaN are still there. A stray read poisons the result and a stray write fails the check.
func guarded(t *testing.T, random *rand.Rand, rows, cols int) (Matrix, func()) {
	const margin = 9
	all := make([]complex128, rows*cols+2*margin)
	for i := range all {
		all[i] = cmplx.NaN()
	}
	m := Matrix{Rows: rows, Cols: cols, Data: all[margin : len(all)-margin : len(all)-margin]}
	for i := range m.Data {
		m.Data[i] = complex(random.NormFloat64(), random.NormFloat64())
	}
	return m, func() {
		t.Helper()
		for i := range margin {
			if !cmplx.IsNaN(all[i]) || !cmplx.IsNaN(all[len(all)-1-i]) {
				t.Fatalf("a write outside a %d x %d matrix", rows, cols)
			}
		}
	}
}

func naive(a, b Matrix) Matrix {
	c := New(a.Rows, b.Cols)
	for i := range c.Rows {
		for j := range c.Cols {
			for k := range a.Cols {
				c.Data[i*c.Cols+j] += a.At(i, k) * b.At(k, j)
			}
		}
	}
	return c
}

func adjoint(a Matrix) Matrix { return Adjoint(New(a.Cols, a.Rows), a) }

func expectEqual(t *testing.T, what string, got, want Matrix) {
	t.Helper()
	if got.Rows != want.Rows || got.Cols != want.Cols {
		t.Fatalf("%s is %d x %d, want %d x %d", what, got.Rows, got.Cols, want.Rows, want.Cols)
	}
	for i, w := range want.Data {
		if !(cmplx.Abs(got.Data[i]-w) < 1e-7) {
			t.Fatalf("%s, %d x %d: element %d is %v, want %v", what, got.Rows, got.Cols, i, got.Data[i], w)
		}
	}
}

func TestProducts(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(1, 1))
		for trial := range 400 {
			rows, inner, cols := random.IntN(10), random.IntN(10), trial%20
			a, _ := guarded(t, random, rows, inner)
			b, _ := guarded(t, random, inner, cols)
			dst, check := guarded(t, random, rows, cols)
			want := naive(a, b)
			expectEqual(t, "Mul", Mul(dst, a, b), want)
			expectEqual(t, "MulH", MulH(dst, adjoint(a), b), want)
			AddMul(dst, 3, a, b)
			AddMulH(dst, -2, adjoint(a), b)
			Scale(want.Data, 2)
			expectEqual(t, "AddMul and AddMulH", dst, want)
			check()
		}
	})
}

func TestWhitenerDropsDependentRows(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(2, 1))
		for trial := range 200 {
			n := trial % 20
			x, _ := guarded(t, random, n, n+3)
			want := Identity(New(n, n), n)
			for i := range n {
				if random.IntN(5) == 0 {
					if Scale(x.Row(i), 0); i > 0 && trial%2 == 0 {
						AddScaled(x.Row(i), 2i, x.Row(i-1))
					}
					want.Set(i, i, 0)
				}
			}
			a := naive(x, adjoint(x))
			w, check := guarded(t, random, n, n)
			Whitener(w, a, 1e-10)
			expectEqual(t, "W a W'", naive(naive(w, a), adjoint(w)), want)
			check()
			l := Cholesky(New(n, n), a)
			expectEqual(t, "L L'", naive(l, adjoint(l)), a)
		}
	})
}

func TestEigen(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 1))
	for trial := range 60 {
		n := 1 + trial%12
		x, _ := guarded(t, random, n, random.IntN(n+3))
		a := naive(x, adjoint(x))
		values := Copy(New(n, n), a)
		rows := Eigen(New(n, n), values)
		expectEqual(t, "Q' Q", naive(rows, adjoint(rows)), Identity(New(n, n), n))
		expectEqual(t, "Q' a Q", naive(naive(rows, a), adjoint(rows)), values)
		for i := 1; i < n; i++ {
			if real(values.At(i, i)) > real(values.At(i-1, i-1)) || cmplx.Abs(values.At(i, i-1)) > 1e-7 {
				t.Fatalf("not diagonal and falling: %v", values)
			}
		}
	}
}

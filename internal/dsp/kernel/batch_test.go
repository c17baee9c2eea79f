package kernel

import (
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

// batchLengths has no vector, whole vectors of either size, and every kind of remainder.
var batchLengths = []int{1, 4, 8, 12, 23}

// randomBatch has gaps between its elements, and is stored by rows or by columns.
func randomBatch(t *testing.T, random *rand.Rand, rows, cols, length int) *Batch {
	b := &Batch{Rows: rows, Cols: cols, Len: length, RowStride: cols*(length+1) + 2, ColStride: length + 1}
	if random.IntN(2) == 0 {
		b.RowStride, b.ColStride = length+3, rows*(length+3)
	}
	b.Data = guarded(t, gaussian(random, (rows-1)*b.RowStride+(cols-1)*b.ColStride+length))
	return b
}

func cloned(b *Batch) *Batch {
	clone := *b
	clone.Data = slices.Clone(b.Data)
	return &clone
}

// eachElement sets every element of a batch to value(i, j, k), and returns the batch.
func eachElement(b *Batch, value func(i, j, k int) complex128) *Batch {
	for i := range b.Rows {
		for j := range b.Cols {
			for k := range b.Len {
				b.At(i, j)[k] = complex64(value(i, j, k))
			}
		}
	}
	return b
}

// mustBeNear compares the gaps too.
func mustBeNear(t *testing.T, got, want *Batch) {
	t.Helper()
	for at, v := range got.Data {
		if !(cmplx.Abs(complex128(v-want.Data[at])) < 2e-5) {
			t.Fatalf("%d x %d x %d: sample %d is %v, want %v", got.Rows, got.Cols, got.Len, at, v, want.Data[at])
		}
	}
}

func adjointProduct(a, b *Batch) func(i, j, k int) complex128 {
	return func(i, j, k int) (sum complex128) {
		for l := range a.Rows {
			sum += cmplx.Conj(complex128(a.At(l, i)[k])) * complex128(b.At(l, j)[k])
		}
		return sum
	}
}

func TestMulHEach(t *testing.T) {
	eachPath(t, func(t *testing.T, random *rand.Rand) {
		for _, length := range batchLengths {
			for rows := 1; rows <= 5; rows++ {
				for cols := 1; cols <= 8; cols++ {
					inner := 1 + random.IntN(5)
					a, b := randomBatch(t, random, inner, rows, length), randomBatch(t, random, inner, cols, length)
					dst := randomBatch(t, random, rows, cols, length)
					want := eachElement(cloned(dst), adjointProduct(a, b))
					MulHEach(dst, a, b)
					mustBeNear(t, dst, want)
				}
			}
		}
	})
}

func TestInvertLoadedEach(t *testing.T) {
	eachPath(t, func(t *testing.T, random *rand.Rand) {
		for _, length := range batchLengths {
			for _, order := range []int{1, 2, 3, 4, 7, 12} {
				h := randomBatch(t, random, 1+random.IntN(order+2), order, length)
				gram := eachElement(randomBatch(t, random, order, order, length), adjointProduct(h, h))
				inverse := cloned(gram)
				InvertLoadedEach(inverse)
				product := adjointProduct(gram, inverse)
				got := eachElement(cloned(inverse), func(i, j, k int) complex128 {
					return product(i, j, k) + complex128(inverse.At(i, j)[k])
				})
				mustBeNear(t, got, eachElement(gram, func(i, j, _ int) complex128 {
					if i == j {
						return 1
					}
					return 0
				}))
			}
		}
	})
}

func TestInvertLoadedEachRaisesImpossiblePivots(t *testing.T) {
	eachPath(t, func(t *testing.T, _ *rand.Rand) {
		a := DenseBatch(slices.Repeat([]complex64{-1, complex(nan, 0), -5, 3}, 3), 1, 1, 12)
		InvertLoadedEach(&a)
		if want := slices.Repeat([]complex64{1, 1, 1, 0.25}, 3); !slices.Equal(a.Data, want) {
			t.Errorf("got %v, want %v", a.Data, want)
		}
	})
}

func TestAddScaledColumns(t *testing.T) {
	eachPath(t, func(t *testing.T, random *rand.Rand) {
		scale := []float32{2, -0.5, 0, 3}
		for _, length := range batchLengths {
			dst, x := randomBatch(t, random, 3, len(scale), length), randomBatch(t, random, 3, len(scale), length)
			want := eachElement(cloned(dst), func(i, j, k int) complex128 {
				return complex128(dst.At(i, j)[k] + complex(scale[j], 0)*x.At(i, j)[k])
			})
			AddScaledColumns(dst, x, scale)
			mustBeNear(t, dst, want)
		}
	})
}

func TestBatchesThatDoNotFitPanic(t *testing.T) {
	whole, short := DenseBatch(make([]complex64, 32), 2, 2, 8), DenseBatch(make([]complex64, 31), 2, 2, 8)
	narrow, backwards := whole.Columns(0, 1), whole
	backwards.RowStride = -16
	for name, call := range map[string]func(){
		"a short result":    func() { MulHEach(&short, &whole, &whole) },
		"a short factor":    func() { MulHEach(&whole, &whole, &short) },
		"a narrow factor":   func() { MulHEach(&whole, &narrow, &whole) },
		"a negative stride": func() { MulHEach(&whole, &backwards, &whole) },
		"a short inverse":   func() { InvertLoadedEach(&short) },
		"a short sum":       func() { AddScaledColumns(&whole, &short, []float32{1, 1}) },
		"too few scales":    func() { AddScaledColumns(&whole, &whole, []float32{1}) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}

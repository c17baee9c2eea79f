// Package peer calls the C libraries that cranemu is measured against.
package peer

/*
#cgo LDFLAGS: -lopenblas
#include <cblas.h>

static void product(float *c, float *a, float *b, int m, int k, int n, int ldc, int lda, int ldb) {
	static const float one[2] = {1, 0}, zero[2];
	cblas_cgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, m, n, k, one, a, lda, b, ldb, zero, c, ldc);
}

// The last argument is the length of uplo, which Fortran passes unseen.
void zposv_(char *uplo, int *n, int *nrhs, void *a, int *lda, void *b, int *ldb, int *info, size_t);
void zcposv_(char *uplo, int *n, int *nrhs, void *a, int *lda, void *b, int *ldb, void *x, int *ldx,
	void *work, void *swork, double *rwork, int *iter, int *info, size_t);
*/
import "C"

import (
	"fmt"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"unsafe"

	"cranemu/internal/dsp/kernel"
)

// OpenBLAS returns the library's version and build options, and the core type whose kernels it runs.
func OpenBLAS() (config, core string) {
	return C.GoString(C.openblas_get_config()), C.GoString(C.openblas_get_corename())
}

func first[T any](x []T) unsafe.Pointer { return unsafe.Pointer(&x[0]) }

// Cgemm sets dst = a b.
func Cgemm(dst, a, b kernel.Matrix) {
	C.product((*C.float)(first(dst.Data)), (*C.float)(first(a.Data)), (*C.float)(first(b.Data)),
		C.int(a.Rows), C.int(a.Cols), C.int(b.Cols), C.int(dst.Stride), C.int(a.Stride), C.int(b.Stride))
}

// System is a Hermitian positive definite system with one right side. It is well conditioned,
// which is the best case for a solver that refines.
type System struct {
	order                     C.int
	matrix, right, a, b, x, r []complex128
	single                    []complex64
	norms                     []float64
}

// NewSystem returns a random system.
func NewSystem(order int) *System {
	random := rand.New(rand.NewPCG(1, 2))
	matrix := make([]complex128, order*order)
	for i := range order {
		matrix[i*order+i] = complex(2*float64(order), 0)
		for j := range i {
			z := complex(random.NormFloat64(), random.NormFloat64())
			matrix[i*order+j], matrix[j*order+i] = z, cmplx.Conj(z)
		}
	}
	right := slices.Repeat([]complex128{1}, order)
	return &System{
		order: C.int(order), matrix: matrix, right: right,
		a: slices.Clone(matrix), b: slices.Clone(right), x: slices.Clone(right), r: slices.Clone(right),
		single: make([]complex64, order*(order+1)), norms: make([]float64, order),
	}
}

// Restore undoes a solve, which overwrites the system.
func (s *System) Restore() {
	copy(s.a, s.matrix)
	copy(s.b, s.right)
}

// Zposv solves by Cholesky's method in double precision, from the triangle 'U' or 'L'.
func (s *System) Zposv(triangle byte) {
	uplo, n, sides, info := C.char(triangle), s.order, C.int(1), C.int(0)
	C.zposv_(&uplo, &n, &sides, first(s.a), &n, first(s.b), &n, &info, 1)
	mustSucceed(info)
}

// Zcposv factors in single precision, and refines the answer to double precision.
func (s *System) Zcposv(triangle byte) {
	uplo, n, sides, steps, info := C.char(triangle), s.order, C.int(1), C.int(0), C.int(0)
	C.zcposv_(&uplo, &n, &sides, first(s.a), &n, first(s.b), &n, first(s.x), &n,
		first(s.r), first(s.single), (*C.double)(&s.norms[0]), &steps, &info, 1)
	mustSucceed(info)
}

func mustSucceed(info C.int) {
	if info != 0 {
		panic(fmt.Sprint("LAPACK failed with info ", info))
	}
}

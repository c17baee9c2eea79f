package kernel

import (
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/gonum"
)

func TestSumsAgainstGonum(t *testing.T) {
	var reference gonum.Implementation
	eachPath(t, func(t *testing.T, random *rand.Rand) {
		for _, n := range lengths() {
			check := func(name string, got, want complex64) {
				t.Helper()
				if !(cmplx.Abs(complex128(got-want)) <= 4e-6*float64(n)) {
					t.Fatalf("%s of %d samples is %v, want %v", name, n, got, want)
				}
			}
			a, b := guarded(t, gaussian(random, n)), guarded(t, gaussian(random, n))
			energy, _ := Level(a)
			check("energy", complex(energy, 0), reference.Cdotc(n, a, 1, a, 1))
			check("correlation", Correlate(a, b), reference.Cdotc(n, b, 1, a, 1))
			miss := slices.Clone(a)
			reference.Caxpy(n, -1, b, 1, miss, 1)
			check("error energy", complex(ErrorEnergy(a, b), 0), reference.Cdotc(n, miss, 1, miss, 1))
		}
	})
}

func TestPeakIsFoundAnywhere(t *testing.T) {
	eachPath(t, func(t *testing.T, random *rand.Rand) {
		const n = 75
		for i := range 2 * n {
			x := guarded(t, gaussian(random, n))
			parts(x)[(i+64)%(2*n)] = nan
			parts(x)[i] = float32(9 - 18*(i/2%2))
			if _, peak := Level(x); peak != 9 {
				t.Fatalf("with ±9 at part %d the peak is %v", i, peak)
			}
		}
	})
}

// nearestGray searches the constellation for the nearest level.
func nearestGray(v float32, bitsPerAxis int) uint {
	levels := 1 << bitsPerAxis
	distance := func(level int) float64 {
		return math.Abs(float64(v) - float64(2*level-levels+1)*float64(qamUnit(bitsPerAxis)))
	}
	best := 0
	for level := range levels {
		if distance(level) < distance(best) {
			best = level
		}
	}
	return uint(best ^ best>>1)
}

func TestBitErrors(t *testing.T) {
	eachPath(t, func(t *testing.T, random *rand.Rand) {
		for bitsPerAxis := 1; bitsPerAxis <= 4; bitsPerAxis++ {
			for _, n := range lengths() {
				got, sent, want := guarded(t, gaussian(random, n)), make([]complex64, n), 0
				QAM(sent, NewKey(uint64(n)), bitsPerAxis)
				for i, v := range parts(got) {
					want += bits.OnesCount(nearestGray(v, bitsPerAxis) ^ nearestGray(parts(sent)[i], bitsPerAxis))
				}
				if errors := BitErrors(got, sent, bitsPerAxis); errors != want {
					t.Fatalf("%d symbols of %d bits an axis: %d errors, want %d", n, bitsPerAxis, errors, want)
				}
			}
		}
	})
}

func TestBitErrorsOfWildValues(t *testing.T) {
	eachPath(t, func(t *testing.T, _ *rand.Rand) {
		unit := qamUnit(3)
		got := slices.Repeat([]complex64{complex(infinity, -infinity), complex(nan, 3e38)}, 9)
		sent := slices.Repeat([]complex64{complex(7*unit, -7*unit), complex(unit, 7*unit)}, 9)
		if errors := BitErrors(got, sent, 3); errors != 0 {
			t.Errorf("%d errors", errors)
		}
	})
}

package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// eachPath runs a test on every path that this processor has.
func eachPath(t *testing.T, test func(t *testing.T, random *rand.Rand)) {
	t.Helper()
	defer func(was path) { active = was }(active)
	for _, active = range supported() {
		t.Run(Path(), func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

// lengths covers every remainder of every block size, and a slot's runs.
func lengths() []int {
	all := []int{959, 960, 1000}
	for n := range 100 {
		all = append(all, n)
	}
	return all
}

func gaussian(random *rand.Rand, n int) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex(float32(random.NormFloat64()), float32(random.NormFloat64()))
	}
	return x
}

var (
	nan      = float32(math.NaN())
	infinity = float32(math.Inf(1))
	awkward  = []float32{nan, infinity, -infinity, 0, float32(math.Copysign(0, -1)), 1e-42, -1e-42, 3e38, -3e38, 3e9, -3e9, 0.25, -0.25}
)

// spoil replaces a tenth of the parts with the values that arithmetic trips over.
func spoil(random *rand.Rand, x []complex64) []complex64 {
	for i := range parts(x) {
		if random.IntN(10) == 0 {
			parts(x)[i] = awkward[random.IntN(len(awkward))]
		}
	}
	return x
}

// guarded returns a copy of x between guard values, which must be intact when the test ends.
func guarded[T byte | int8 | complex64](t *testing.T, x []T) []T {
	t.Helper()
	guard := slices.Repeat([]T{0x5a}, 67)
	all := slices.Concat(guard, x, guard)
	t.Cleanup(func() {
		if !slices.Equal(all[:len(guard)], guard) || !slices.Equal(all[len(guard)+len(x):], guard) {
			t.Errorf("something wrote outside a buffer of %d", len(x))
		}
	})
	return all[len(guard) : len(guard)+len(x)]
}

func TestChoose(t *testing.T) {
	available := []path{avx2, portable}
	for name, want := range map[string]path{"": avx2, "avx2": avx2, "portable": portable} {
		if got, err := choose(name, available); got != want || err != nil {
			t.Errorf("%q gives %v, %v; want %v", name, got, err, want)
		}
	}
	for _, name := range []string{"avx512", "neon", "sse"} {
		got, err := choose(name, available)
		if got != avx2 || err == nil || !strings.Contains(err.Error(), "[avx2 portable]") {
			t.Errorf("%q gives %v, %v; want avx2 and the choices", name, got, err)
		}
	}
}

func TestNothingAllocates(t *testing.T) {
	dst, a, b := NewMatrix(5, 37), NewMatrix(5, 3), NewMatrix(3, 37)
	eachPath(t, func(t *testing.T, _ *rand.Rand) {
		allocations := testing.AllocsPerRun(3, func() {
			var x, y [101]complex64
			var bytes [200]byte
			Mul(dst, a, b)
			Noise(x[:], NewKey(1, 2, 3))
			QAM(y[:], NewKey(1).Sub(2), 3)
			Level(x[:])
			Convert(x[:], 0.1, 2)
			Pack(bytes[:], x[:], 0.1, 5)
			Unpack(x[:], bytes[:], 0.1, 5)
			ErrorEnergy(x[:], y[:])
			Correlate(x[:], y[:])
			BitErrors(x[:], y[:], 3)
		})
		if allocations != 0 {
			t.Errorf("%v allocations", allocations)
		}
	})
}

func TestMisuseNeverReachesTheAssembly(t *testing.T) {
	square, x := NewMatrix(8, 8), make([]complex64, 64)
	withStride := func(stride int) Matrix { return Matrix{Rows: 8, Cols: 8, Stride: stride, Data: x} }
	misuses := map[string]func(){
		"inner sizes":     func() { Mul(square, NewMatrix(8, 7), NewMatrix(8, 8)) },
		"short dst":       func() { Mul(withStride(9), square, square) },
		"negative stride": func() { Mul(square, withStride(-8), NewMatrix(8, 8)) },
		"huge stride":     func() { Mul(square, NewMatrix(8, 8), withStride(math.MaxInt)) },
		"view":            func() { square.View(1, 0, 8, 8) },
		"row":             func() { square.View(0, 0, 2, 8).Row(2) },
		"short output":    func() { Pack(make([]byte, 127, 200), x, 1, 8) },
		"short input":     func() { Unpack(x, make([]byte, 127, 200), 1, 8) },
		"width 0":         func() { Pack(make([]byte, 999), x, 1, 0) },
		"width 17":        func() { Unpack(x, make([]byte, 999), 1, 17) },
		"1024-QAM":        func() { QAM(x, 1, 5) },
		"error lengths":   func() { ErrorEnergy(x, x[:8]) },
		"product lengths": func() { Correlate(x, x[:8]) },
		"symbol lengths":  func() { BitErrors(x, x[:8], 1) },
	}
	eachPath(t, func(t *testing.T, _ *rand.Rand) {
		for name, misuse := range misuses {
			func() {
				defer func() {
					if message, _ := recover().(string); !strings.HasPrefix(message, "kernel: ") {
						t.Errorf("%s was not refused", name)
					}
				}()
				misuse()
			}()
		}
	})
}

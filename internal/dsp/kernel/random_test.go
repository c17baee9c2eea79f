package kernel

import (
	"maps"
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// exactNoise is the transform in double precision, with the library's functions.
func exactNoise(s sequence) complex128 {
	radiusWord, angleWord := s.word(s.salt), s.word(s.secondSalt)
	u := float64(float32(radiusWord>>1|1)) / (1 << 31)
	z := cmplx.Rect(math.Sqrt(-math.Log(u)), float64(int32(angleWord))*math.Pi/(1<<32))
	if angleWord&1 == 1 {
		return -cmplx.Conj(z)
	}
	return z
}

func checkNoise(t *testing.T, got []complex64, s sequence) {
	t.Helper()
	for i, z := range got {
		if want := exactNoise(s.skip(i)); !(cmplx.Abs(complex128(z)-want) <= 1e-6*cmplx.Abs(want)) {
			t.Fatalf("sample %d of %d is %v, want %v", i, len(got), z, want)
		}
	}
}

func TestNoiseFollowsItsFormula(t *testing.T) {
	eachPath(t, func(t *testing.T, _ *rand.Rand) {
		key, long := NewKey(7), make([]complex64, 100_000)
		Noise(long, key)
		checkNoise(t, long, key.sequence())
		for _, n := range lengths() {
			short := guarded(t, make([]complex64, n))
			Noise(short, key)
			if !slices.Equal(short, long[:n]) {
				t.Fatalf("%d samples are not the start of a longer run", n)
			}
		}
	})
}

func TestNoiseAtTheEndsOfItsRange(t *testing.T) {
	// A counter of zero scrambles to zero, so these salts are the preimages of the extreme words.
	const givesZero, givesAllOnes = 0, 0xd629356c
	if got := mix32(givesAllOnes); got != math.MaxUint32 {
		t.Fatalf("the salt gives %#x", got)
	}
	eachPath(t, func(t *testing.T, _ *rand.Rand) {
		var z [1]complex64
		noise(z[:], sequence{salt: givesZero})
		if sigmas := real(z[0]) * math.Sqrt2; sigmas < 6.55 || sigmas > 6.56 {
			t.Errorf("the largest sample is %v standard deviations", sigmas)
		}
		noise(z[:], sequence{salt: givesAllOnes})
		if z[0] != 0 {
			t.Errorf("the smallest sample is %v", z[0])
		}
	})
}

// within fails unless got is within 4.5 standard errors of want.
func within(t *testing.T, name string, got, want, standardError float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 4.5*standardError) {
		t.Errorf("%s is %g, want %g ± %.2g", name, got, want, standardError)
	}
}

func TestNoiseMoments(t *testing.T) {
	eachPath(t, func(t *testing.T, _ *rand.Rand) {
		const rows, cols = 1000, 1000
		var sums [2][7]float64
		x := make([]complex64, cols)
		for row := range uint64(rows) {
			Noise(x, NewKey(1, row))
			for i, v := range parts(x) {
				for order, power := 1, 1.0; order <= 6; order++ {
					power *= float64(v) * math.Sqrt2
					sums[i%2][order] += power
				}
			}
		}
		normal := []float64{1, 0, 1, 0, 3, 0, 15, 0, 105, 0, 945, 0, 10395}
		for _, part := range sums {
			for order := 1; order <= 6; order++ {
				variance := normal[2*order] - normal[order]*normal[order]
				within(t, "a moment", part[order]/(rows*cols), normal[order], math.Sqrt(variance/(rows*cols)))
			}
		}
	})
}

// The paths agree sample by sample, so the fastest stands for all in the tests that need many samples.
func TestNoiseTails(t *testing.T) {
	const rows, cols = 150_000, 1000 // 172 parts are expected beyond 5 sigma
	if testing.Short() {
		t.Skip("draws 300 million values")
	}
	sigmas := []float64{3.5, 4, 4.5, 5, 5.5}
	beyond := make([]float64, len(sigmas))
	x := make([]complex64, cols)
	for row := range uint64(rows) {
		Noise(x, NewKey(2, row))
		for piece := range slices.Chunk(x, 200) {
			if _, peak := Level(piece); float64(peak)*math.Sqrt2 <= sigmas[0] {
				continue
			}
			for _, v := range parts(piece) {
				for i := 0; i < len(sigmas) && math.Abs(float64(v))*math.Sqrt2 > sigmas[i]; i++ {
					beyond[i]++
				}
			}
		}
	}
	for i, sigma := range sigmas {
		want := 2 * rows * cols * math.Erfc(sigma/math.Sqrt2)
		t.Logf("beyond %v sigma: %v, expected %.0f", sigma, beyond[i], want)
		within(t, "the count in a tail", beyond[i], want, math.Sqrt(want))
	}
}

// checkUniform applies the chi-square test, on both sides: too even a spread is a fault as well.
func checkUniform(t *testing.T, name string, counts []int) {
	t.Helper()
	total, chiSquare := 0, 0.0
	for _, count := range counts {
		total += count
	}
	mean := float64(total) / float64(len(counts))
	for _, count := range counts {
		chiSquare += (float64(count) - mean) * (float64(count) - mean) / mean
	}
	if p := (distuv.ChiSquared{K: float64(len(counts) - 1)}).CDF(chiSquare); p < 1e-5 || p > 1-1e-5 {
		t.Errorf("%s: chi-square is %.0f over %d cells", name, chiSquare, len(counts))
	}
}

func TestNoiseIsIndependent(t *testing.T) {
	const slots, cols, lag = 200, 1000, 16
	// cell is one of 32 equally likely: 4 rings by 8 sectors.
	cell := func(z complex64) int {
		r, angle := cmplx.Polar(complex128(z))
		return int(4*math.Exp(-r*r))%4*8 + int(4*angle/math.Pi+8)%8
	}
	others := map[string]func(slot uint64) (key Key, offset int){
		"the next chain":    func(slot uint64) (Key, int) { return NewKey(3, slot, 1), 0 },
		"the next slot":     func(slot uint64) (Key, int) { return NewKey(3, slot+1, 0), 0 },
		"the next seed":     func(slot uint64) (Key, int) { return NewKey(4, slot, 0), 0 },
		"the parent key":    func(slot uint64) (Key, int) { return NewKey(3, slot), 0 },
		"an adjacent key":   func(slot uint64) (Key, int) { return NewKey(3, slot, 0) + 1, 0 },
		"the next sample":   func(slot uint64) (Key, int) { return NewKey(3, slot, 0), 1 },
		"a vector later on": func(slot uint64) (Key, int) { return NewKey(3, slot, 0), lag },
	}
	x, y := make([]complex64, cols), make([]complex64, cols+lag)
	for name, other := range others {
		joint, correlation := make([]int, 32*32), complex64(0)
		for slot := range uint64(slots) {
			key, offset := other(slot)
			Noise(x, NewKey(3, slot, 0))
			Noise(y, key)
			correlation += Correlate(x, y[offset:][:cols])
			for i, z := range x {
				joint[32*cell(z)+cell(y[offset+i])]++
			}
		}
		checkUniform(t, name, joint)
		within(t, "the correlation with "+name, cmplx.Abs(complex128(correlation)), 0, math.Sqrt(slots*cols/2))
	}
}

func TestKeysAreDistinctAndMixed(t *testing.T) {
	const side = 32
	seen, flipped := map[Key]bool{}, 0
	for i := range uint64(side * side * side) {
		seed, a, b := i%side, i/side%side, i/side/side
		key := NewKey(seed, a, b)
		if key != NewKey(seed).Sub(a).Sub(b) || seen[key] {
			t.Fatalf("the key of %d, %d, %d is wrong or taken", seed, a, b)
		}
		seen[key] = true
		flipped += bits.OnesCount64(uint64(key ^ NewKey(seed, a, b+1)))
	}
	within(t, "the bits that change with the path", float64(flipped), 32*float64(len(seen)), 4*math.Sqrt(float64(len(seen))))
}

// Nodes of different builds and processors must make the same symbols.
func TestSequencesNeverChange(t *testing.T) {
	eachPath(t, func(t *testing.T, _ *rand.Rand) {
		x := make([]complex64, 64)
		QAM(x, NewKey(1, 2, 3), 4)
		got := make([]byte, 8)
		Pack(got, x[:8], 2*qamUnit(4), 4)
		if want := "\x09\x06\x1c\x5e\x4e\xa2\x04\xcc"; string(got) != want {
			t.Errorf("the symbols are %+q, want %+q", got, want)
		}
		Noise(x, NewKey(1, 2, 3))
		if want := -0.5696975 + 0.1429286i; cmplx.Abs(complex128(x[63])-want) > 1e-6 {
			t.Errorf("the noise is %v, want %v", x[63], want)
		}
	})
}

func TestQAM(t *testing.T) {
	for bitsPerAxis := 1; bitsPerAxis <= 4; bitsPerAxis++ {
		key, levels, first := NewKey(5), 1<<bitsPerAxis, []complex64(nil)
		eachPath(t, func(t *testing.T, _ *rand.Rand) {
			long := make([]complex64, 100_000)
			QAM(long, key, bitsPerAxis)
			if first == nil {
				first = long
			} else if !slices.Equal(long, first) {
				t.Fatal("the paths differ")
			}
			for _, n := range lengths() {
				short := guarded(t, make([]complex64, n))
				QAM(short, key, bitsPerAxis)
				if !slices.Equal(short, long[:n]) {
					t.Fatalf("%d symbols are not the start of a longer run", n)
				}
			}
		})
		counts, power := map[complex64]int{}, 0.0
		for _, z := range first {
			counts[z]++
		}
		for z := range counts {
			power += float64(real(z)*real(z)+imag(z)*imag(z)) / float64(levels*levels)
		}
		if len(counts) != levels*levels || math.Abs(power-1) > 1e-6 {
			t.Errorf("%d points of mean power %v, want %d of 1", len(counts), power, levels*levels)
		}
		checkUniform(t, "the points", slices.Collect(maps.Values(counts)))
	}
}

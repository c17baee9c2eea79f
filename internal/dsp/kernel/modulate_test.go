package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomBytes(random *rand.Rand, n int) []byte {
	bytes := make([]byte, n)
	for i := range bytes {
		bytes[i] = byte(random.Uint32())
	}
	return bytes
}

func bitAt(bits []byte, i int) int { return int(bits[i/8] >> (7 - i%8) & 1) }

// standardLevel is the formula of TS 38.211 clause 5.1 for one axis, whose bits are bit(0), bit(1) and so on.
func standardLevel(bitsPerAxis int, bit func(int) int) float64 {
	s := func(i int) float64 { return float64(1 - 2*bit(i)) }
	switch bitsPerAxis {
	case 1:
		return s(0) / math.Sqrt(2)
	case 2:
		return s(0) * (2 - s(1)) / math.Sqrt(10)
	case 3:
		return s(0) * (4 - s(1)*(2-s(2))) / math.Sqrt(42)
	}
	return s(0) * (8 - s(1)*(4-s(2)*(2-s(3)))) / math.Sqrt(170)
}

func TestModulate(t *testing.T) {
	eachPath(t, func(t *testing.T, random *rand.Rand) {
		for bitsPerAxis := 1; bitsPerAxis <= 4; bitsPerAxis++ {
			for _, n := range lengths() {
				bits, got := randomBytes(random, PackedSize(n, bitsPerAxis)), guarded(t, make([]complex64, n))
				Modulate(got, bits, bitsPerAxis)
				for i, v := range parts(got) {
					first := i/2*2*bitsPerAxis + i%2
					want := standardLevel(bitsPerAxis, func(b int) int { return bitAt(bits, first+2*b) })
					if math.Abs(float64(v)-want) > 2e-7 {
						t.Fatalf("%d bits, %d symbols: part %d is %v, want %v", bitsPerAxis, n, i, v, want)
					}
				}
			}
		}
	})
}

func TestFlipSigns(t *testing.T) {
	eachPath(t, func(t *testing.T, random *rand.Rand) {
		for _, n := range lengths() {
			bits, got, want := randomBytes(random, (n+7)/8), guarded(t, make([]int8, n)), make([]int8, n)
			for i := range got {
				got[i] = int8(random.IntN(255) - 127)
				want[i] = got[i] * int8(1-2*bitAt(bits, i))
			}
			FlipSigns(got, bits)
			if !slices.Equal(got, want) {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
	})
}

func TestPick(t *testing.T) {
	eachPath(t, func(t *testing.T, random *rand.Rand) {
		for _, pattern := range [][2]int{{1, 2}, {2, 6}} {
			run, period := pattern[0], pattern[1]
			for periods := 1; periods < 30; periods++ {
				src, got := gaussian(random, (periods-1)*period+run), guarded(t, make([]complex64, periods*run))
				Pick(got, src, run, period)
				for i, v := range got {
					if v != src[i/run*period+i%run] {
						t.Fatalf("%d of every %d, %d times: sample %d is wrong", run, period, periods, i)
					}
				}
			}
		}
	})
}

// searchedRatio is the max-log ratio of one bit of an axis, by trying every level.
func searchedRatio(x float64, bitsPerAxis, bit int) float64 {
	nearest := [2]float64{math.Inf(1), math.Inf(1)}
	for code := range 1 << bitsPerAxis {
		miss := x - standardLevel(bitsPerAxis, func(b int) int { return code >> b & 1 })
		nearest[code>>bit&1] = min(nearest[code>>bit&1], miss*miss)
	}
	return nearest[1] - nearest[0]
}

func TestDemap(t *testing.T) {
	const rows, untouched = 3, 99
	eachPath(t, func(t *testing.T, random *rand.Rand) {
		for bitsPerAxis := 1; bitsPerAxis <= 4; bitsPerAxis++ {
			for _, cols := range append(batchLengths, 48) {
				d, width, stride := Demapper{BitsPerAxis: bitsPerAxis, Scale: 4, Limit: 63}, 2*bitsPerAxis, cols+5
				size := (rows-1)*stride + cols
				estimates := Matrix{rows, cols, cols, gaussian(random, rows*cols)}
				symbols := Matrix{rows, cols, stride, guarded(t, make([]complex64, size))}
				soft, mse := guarded(t, slices.Repeat([]int8{untouched}, size*width)), gaussian(random, cols)
				for k := range mse {
					mse[k] = complex(float32(0.5*math.Exp(-6*random.Float64())), imag(mse[k]))
				}
				d.Demap(soft, &symbols, &estimates, mse)
				for at, got := range soft {
					i, k, axis, bit := at/width/stride, at/width%stride, at%2, at%width/2
					want := float64(untouched)
					if k < cols {
						miss := float64(real(mse[k]))
						x := float64(parts(estimates.Row(i))[2*k+axis]) / (1 - miss)
						bound := maxLevel * float64(qamUnit(bitsPerAxis))
						x = max(-bound, min(bound, x))
						if symbol := float64(parts(symbols.Row(i))[2*k+axis]); math.Abs(symbol-x) > 1e-5 {
							t.Fatalf("%d bits: symbol (%d, %d) has %v, want %v", bitsPerAxis, i, k, symbol, x)
						}
						want = max(-63, min(63, 4*searchedRatio(x, bitsPerAxis, bit)*(1/miss-1)))
					}
					if math.Abs(float64(got)-want) > 0.51 {
						t.Fatalf("%d bits, %d columns: soft bit %d is %d, want %v", bitsPerAxis, cols, at, got, want)
					}
				}
			}
		}
	})
}

func TestDemapSurvivesAnyNumbers(t *testing.T) {
	const cols = 403
	eachPath(t, func(t *testing.T, random *rand.Rand) {
		for bitsPerAxis := 1; bitsPerAxis <= 4; bitsPerAxis++ {
			estimates := Matrix{1, cols, cols, spoil(random, gaussian(random, cols))}
			mse := spoil(random, gaussian(random, cols))
			symbols, soft := NewMatrix(1, cols), make([]int8, cols*2*bitsPerAxis)
			Demapper{BitsPerAxis: bitsPerAxis, Scale: 4, Limit: 63}.Demap(soft, &symbols, &estimates, mse)
			for at, bit := range soft {
				k := at / (2 * bitsPerAxis)
				if known := real(mse[k]) < 1; bit < -63 || bit > 63 || !known && bit != 0 {
					t.Fatalf("%v with an error of %v gives a soft bit of %d", estimates.Data[k], real(mse[k]), bit)
				}
			}
			if energy, _ := Level(symbols.Row(0)); !(energy < infinity) {
				t.Errorf("the symbols have an energy of %v", energy)
			}
		}
	})
}

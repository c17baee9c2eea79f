package adc

import (
	"math"
	"slices"
	"testing"

	"cranemu/internal/dsp/kernel"
)

func gaussian(samples int, seed uint64, sigma float32) []complex64 {
	x := make([]complex64, samples)
	kernel.Noise(x, kernel.NewKey(seed))
	for i := range x {
		x[i] *= complex(sigma, 0)
	}
	return x
}

func snrDecibels(got, want []complex64) float64 {
	energy, _ := kernel.Level(want)
	return 10 * math.Log10(float64(energy/kernel.ErrorEnergy(got, want)))
}

func TestQuantizerReachesTheGaussianOptimumUnbiased(t *testing.T) {
	// From numerical integration. A finite block has a lower peak, which helps the wide ones.
	optimum := map[Width]float64{1: 2.44, 2: 8.70, 3: 14.10, 4: 19.33, 5: 24.55, 6: 29.82, 7: 35.17, 8: 40.57,
		10: 51.55, 12: 62.71, 14: 74.01, 16: 85.40}
	x := gaussian(50_000, 1, 37)
	energy, _ := kernel.Level(x)
	for width, want := range optimum {
		q := Fit(x, width)
		packed := make([]byte, kernel.PackedSize(len(x), int(width)))
		kernel.Pack(packed, x, q.Step, int(width))
		y := make([]complex64, len(x))
		kernel.Unpack(y, packed, q.Unit(), int(width))
		if got := snrDecibels(y, x); got < want-0.6 || got > want+4 {
			t.Errorf("%d bits: SQNR %.2f dB, want %.2f", width, got, want)
		}
		if g := real(kernel.Correlate(y, x)) / energy; math.Abs(float64(g)-1) > 0.01 {
			t.Errorf("%d bits: gain %.4f", width, g)
		}
	}
}

func TestSilenceAndNaNGetAUsableStep(t *testing.T) {
	nan := float32(math.NaN())
	for _, x := range [][]complex64{nil, {0, 0}, {complex(nan, nan)}} {
		if step := Fit(x, 8).Step; !(step > 0) {
			t.Errorf("Fit(%v) has step %v", x, step)
		}
	}
}

func TestConverterClipsASuddenRiseOnce(t *testing.T) {
	converter := NewConverter(14)
	for i, block := range []struct {
		sigma float32
		clips bool
	}{{1, false}, {1, false}, {100, true}, {100, false}} {
		want := gaussian(1000, uint64(i), block.sigma)
		got := slices.Clone(want)
		if clipped := converter.Convert(got); (clipped > 0) != block.clips {
			t.Errorf("block %d: %d clipped", i, clipped)
		}
		if snr := snrDecibels(got, want); !block.clips && (snr < 70 || snr > 76) {
			t.Errorf("block %d: SNR %.1f dB at 14 bits", i, snr)
		}
	}
}

func TestConverterHasOnlyItsLevels(t *testing.T) {
	x := gaussian(1000, 5, 1)
	NewConverter(3).Convert(x)
	levels := map[float32]bool{}
	for _, v := range x {
		levels[real(v)] = true
	}
	if len(levels) != 8 {
		t.Errorf("3 bits gave %d levels", len(levels))
	}
}

func TestConverterOutlivesASampleThatIsNotFinite(t *testing.T) {
	for _, bad := range []float64{math.Inf(1), math.NaN()} {
		converter := NewConverter(14)
		want := gaussian(1000, 1, 1)
		converter.Convert([]complex64{complex(float32(bad), 0)})
		got := slices.Clone(want)
		converter.Convert(got)
		if snrDecibels(got, want) < 70 {
			t.Errorf("after %v: SNR %.1f dB at 14 bits", bad, snrDecibels(got, want))
		}
	}
}

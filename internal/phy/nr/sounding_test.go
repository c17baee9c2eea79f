package nr

import (
	"math"
	"math/cmplx"
	"testing"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
)

// soundingError returns in dB the worst user's mean square error over a profile, without noise,
// and the most that reaches its estimate from any other user.
func soundingError(c Config, taps []tap, subband int) (own, leak float64) {
	signals, estimator := soundingSignals(c), must(NewSoundingEstimator(c))
	response := func(t tap, k float64) complex128 {
		return cmplx.Rect(math.Sqrt(ratio(t.decibels)), -2*math.Pi*k*float64(c.Spacing)*t.nanoseconds*1e-9)
	}
	symbol, channel := kernel.NewMatrix(len(taps), c.Subcarriers()), kernel.NewMatrix(len(taps), c.Users)
	for user := range c.Users {
		// Each path goes to a chain of its own.
		for i, t := range taps {
			for k, v := range signals.Row(user) {
				symbol.Row(i)[k] = v * complex64(response(t, float64(k)))
			}
		}
		estimator.Estimate(channel, symbol, subband)
		var power, miss, others float64
		for i, t := range taps {
			power += ratio(t.decibels)
			channel.Row(i)[user] -= complex64(response(t, c.SubbandCentre(subband)))
			miss += cmat.Power(complex128(channel.Row(i)[user]))
			channel.Row(i)[user] = 0
			energy, _ := kernel.Level(channel.Row(i))
			others += float64(energy)
		}
		own, leak = max(own, miss/power), max(leak, others/power)
	}
	return decibels(own), decibels(leak)
}

func TestSoundingAccuracy(t *testing.T) {
	for _, test := range []struct {
		name                 string
		taps                 []tap
		users, size, subband int
		most                 float64
	}{
		{"100 ns", tdlb100, 4, 4, 6, -40},
		{"100 ns and 12 users", tdlb100, 12, 4, 6, -38},
		{"100 ns with a long tail", stretched(tdlc300, 1.0/3, 0), 8, 4, 6, -38},
		{"the last sub-band", tdlb100, 8, 4, 12, -38},
		{"the first PRB", tdlb100, 12, 1, 0, -35},
		{"300 ns", tdlc300, 4, 4, 6, -17},
		{"300 ns and 8 users", tdlc300, 8, 4, 6, -17},
		{"300 ns and 12 users", tdlc300, 12, 4, 6, -12},
	} {
		c := testConfig(51, test.users)
		c.Subband = test.size
		own, leak := soundingError(c, test.taps, test.subband)
		t.Logf("%s: an error of %.1f dB, and a noise gain of %.1f dB", test.name, own,
			decibels(must(NewSoundingEstimator(c)).NoiseGain(test.subband, 0)))
		if !(own < test.most && leak < -100) {
			t.Errorf("%s: want an error under %g dB; the leak is %.0f dB", test.name, test.most, leak)
		}
	}
}

func TestSoundingNoiseGain(t *testing.T) {
	const chains = 2000
	c := testConfig(11, 7)
	estimator := must(NewSoundingEstimator(c))
	noise, channel := kernel.NewMatrix(chains, c.Subcarriers()), kernel.NewMatrix(chains, c.Users)
	kernel.Noise(noise.Data, 1)
	estimator.Estimate(channel, noise, 1)
	var got float64
	for chain := range chains {
		got += cmat.Power(complex128(channel.Row(chain)[3])) / chains
	}
	if want := estimator.NoiseGain(1, 3); math.Abs(got/want-1) > 0.1 || got > 0.1 {
		t.Errorf("the noise is %.3f, and is said to be %.3f", got, want)
	}
}

func TestSoundingHasALowPeak(t *testing.T) {
	for _, users := range []int{1, 4, 7, 12} {
		c := testConfig(51, users)
		o := must(NewOFDM(OFDMConfig{Spacing: c.Spacing, PRBs: c.PRBs, FFT: 4096}))
		samples := make([]complex64, o.SlotSamples(0))
		o.ModulateSymbol(samples, soundingSignals(c).Row(users-1), 0, SoundingSymbol)
		var peak float64
		for _, v := range samples {
			peak = max(peak, cmat.Power(complex128(v)))
		}
		if papr := decibels(peak * 4096 / float64(c.Subcarriers())); papr > 4 {
			t.Errorf("with %d users the peak is %.1f dB above the mean", users, papr)
		}
	}
}

package flat

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"cranemu/internal/dsp/kernel"
)

func testSignal() Config {
	return Config{Users: 2, Layout: Layout{Pilots: 32, Data: 966, Sounding: 2}, Modulation: QAM64, Seed: 1}
}

func TestTrainingRecoversAChannelExactly(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {8, 8}, {8, 32}, {5, 33}} {
		users, length := size[0], size[1]
		training := newTraining(users, length)
		channel, estimate := kernel.NewMatrix(3, users), kernel.NewMatrix(3, users)
		received := kernel.NewMatrix(3, length)
		for i := range 3 {
			kernel.Noise(channel.Row(i), kernel.NewKey(uint64(i)))
		}
		kernel.Mul(received, channel, training.Symbols)
		training.Estimate(estimate, received)
		for i := range 3 {
			if e := kernel.ErrorEnergy(estimate.Row(i), channel.Row(i)); e > 1e-10 {
				t.Errorf("%d users, %d symbols: error %g", users, length, e)
			}
		}
		if got := cmplx.Abs(complex128(training.Symbols.Row(users - 1)[length-1])); math.Abs(got-1) > 1e-6 {
			t.Errorf("a training symbol has magnitude %v", got)
		}
	}
}

func TestDataHasItsAlphabetAndDiffersByUserAndSlot(t *testing.T) {
	const symbols = 8000
	for modulation, points := range map[Modulation]int{
		QPSK: 4, QAM16: 16, QAM64: 64, QAM256: 256, Gaussian: symbols,
	} {
		config := testSignal()
		config.Modulation = modulation
		w := New(config)
		a, b, c := make([]complex64, symbols), make([]complex64, symbols), make([]complex64, symbols)
		w.Data(a, 1, 2)
		w.Data(b, 2, 1)
		New(config).Data(c, 1, 2)
		alphabet := map[complex64]bool{}
		for _, symbol := range a {
			alphabet[symbol] = true
		}
		energy, _ := kernel.Level(a)
		if len(alphabet) != points || math.Abs(float64(energy)/symbols-1) > 0.05 {
			t.Errorf("%s: %d points, power %.3f", modulation, len(alphabet), energy/symbols)
		}
		if !slices.Equal(a, c) || cmplx.Abs(complex128(kernel.Correlate(a, b))) > 0.05*symbols {
			t.Errorf("%s: symbols do not follow from slot and user alone", modulation)
		}
	}
}

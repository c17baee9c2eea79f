package flat

import (
	"math"
	"slices"
	"testing"

	"cranemu/internal/dsp/kernel"
)

func TestTheShapedLoopGivesBackItsSymbolsAcrossItsSeam(t *testing.T) {
	for _, oversampling := range []int{2, 3, 8} {
		config := testSignal()
		config.Loop = 2
		config.Oversampling = oversampling
		period, sent := Shaped(config).Row(1), New(config).Loop(1)
		if energy, _ := kernel.Level(period); math.Abs(float64(energy)/float64(len(period))-1) > 0.05 {
			t.Errorf("mean power %v", energy/float32(len(period)))
		}
		got := make([]complex64, len(sent))
		step := float64(oversampling)
		NewPulse(step).Resample(got, slices.Repeat(period, 3), float64(len(period)), step)
		if level := 10 * math.Log10(float64(kernel.ErrorEnergy(got, sent))/float64(len(sent))); !(level < -55) {
			t.Errorf("%d samples a symbol: the error is %.1f dB", oversampling, level)
		}
	}
}

func TestDataRepeatOnlyInALoop(t *testing.T) {
	for loop, repeats := range map[int]bool{0: false, 3: true, 2: false} {
		config := testSignal()
		config.Loop = loop
		early, late := make([]complex64, 100), make([]complex64, 100)
		New(config).Data(early, 1, 0)
		New(config).Data(late, 10, 0)
		if repeats != (kernel.ErrorEnergy(early, late) == 0) {
			t.Errorf("a loop of %d slots", loop)
		}
	}
}

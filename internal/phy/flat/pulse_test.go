package flat

import (
	"math"
	"testing"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/scenario"
)

func TestTheShapedLoopGivesBackItsSymbolsAcrossItsSeam(t *testing.T) {
	for _, oversampling := range []string{"2", "3", "8"} {
		s, err := scenario.Load("", []string{"air.loop=2", "cell.users=2", "air.oversampling=" + oversampling})
		if err != nil {
			t.Fatal(err)
		}
		period, sent := Shaped(s).Row(1), New(s).Loop(s.Layout(), 1)
		if energy, _ := kernel.Level(period); math.Abs(float64(energy)/float64(len(period))-1) > 0.05 {
			t.Errorf("mean power %v", energy/float32(len(period)))
		}
		thrice, got, pace := append(append(period[:len(period):len(period)], period...), period...), make([]complex64, len(sent)), float64(s.Air.Oversampling)
		NewPulse(pace).Resample(got, thrice, float64(len(period)), pace)
		if level := 10 * math.Log10(float64(kernel.ErrorEnergy(got, sent))/float64(len(sent))); !(level < -55) {
			t.Errorf("%s samples a symbol: the error is %.1f dB", oversampling, level)
		}
	}
}

func TestDataRepeatOnlyInALoop(t *testing.T) {
	for loop, repeats := range map[string]bool{"0": false, "3": true, "2": false} {
		s, err := scenario.Load("", []string{"air.loop=" + loop})
		if err != nil {
			t.Fatal(err)
		}
		early, late := make([]complex64, 100), make([]complex64, 100)
		New(s).Data(early, 1, 0)
		New(s).Data(late, 10, 0)
		if repeats != (kernel.ErrorEnergy(early, late) == 0) {
			t.Errorf("air.loop = %s", loop)
		}
	}
}

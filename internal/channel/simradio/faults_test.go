package simradio

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/scenario"
	"cranemu/phaseshifter"
)

func openWith(t *testing.T, phase phaseshifter.Phase, sets ...string) *Radio {
	t.Helper()
	s, err := scenario.Load("", sets)
	if err != nil {
		t.Fatal(err)
	}
	r, err := Open(s, 0)
	if err == nil {
		err = r.Apply(t.Context(), slices.Repeat([]phaseshifter.Phase{phase}, s.Array.Elements()))
	}
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func firstChain(t *testing.T, r *Radio) []complex64 {
	t.Helper()
	if err := r.make(0); err != nil {
		t.Fatal(err)
	}
	return r.samples.Row(0)
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestElementErrorsHaveTheStatedSpread(t *testing.T) {
	var phases, gains []float64
	for _, gain := range openWith(t, 0, "rrh.phase_error=10deg", "rrh.gain_error=2dB").beams.gains.Data {
		size, angle := cmplx.Polar(complex128(gain))
		phases, gains = append(phases, angle*180/math.Pi), append(gains, 20*math.Log10(size))
	}
	near(t, "the phase error", stat.StdDev(phases, nil), 10, 0.7)
	near(t, "the gain error", stat.StdDev(gains, nil), 2, 0.15)
}

func TestStuckElementsIgnoreTheirPhases(t *testing.T) {
	a, b, same := openWith(t, 0, "rrh.stuck=25%").beams.gains.Data, openWith(t, 1<<14, "rrh.stuck=25%").beams.gains.Data, 0.0
	for i := range a {
		if a[i] == b[i] {
			same++
		}
	}
	near(t, "the number of stuck elements", same, 256, 0)
}

func TestChainPhasesTurnWholeChains(t *testing.T) {
	gains := openWith(t, 0, "rrh.chain_phases=true").beams.gains
	if row := gains.Row(1); row[0] != row[63] || row[0] == gains.Row(2)[0] {
		t.Error(row[0], row[63], gains.Row(2)[0])
	}
}

func TestInsertionLossTakesSignalAndLeavesNoise(t *testing.T) {
	noise := firstChain(t, openWith(t, 0, "air.power=-100dBm"))
	signal := func(sets ...string) float64 {
		return 10 * math.Log10(float64(kernel.ErrorEnergy(firstChain(t, openWith(t, 0, sets...)), noise)))
	}
	near(t, "the loss", signal()-signal("rrh.insertion_loss=7dB"), 7, 0.01)
}

func TestMixerFaults(t *testing.T) {
	clean := firstChain(t, openWith(t, 0))
	offset, skewed := firstChain(t, openWith(t, 0, "rrh.dc_offset=20dB")), firstChain(t, openWith(t, 0, "rrh.iq_gain=6.0206dB", "rrh.iq_phase=30deg"))
	for n, y := range clean[:20] {
		i, q := float64(real(y)), float64(imag(y))
		near(t, "the offset", cmplx.Abs(complex128(offset[n]-y)), 10, 1e-3)
		near(t, "I", float64(real(skewed[n])), i, 1e-3)
		near(t, "Q", float64(imag(skewed[n])), 2*(q*math.Cos(math.Pi/6)-i*math.Sin(math.Pi/6)), 1e-3)
	}
}

func TestSwitchChangesThePhasesAtItsSymbolAndForGood(t *testing.T) {
	const quarter, at = 1 << 14, 300
	before, after, r := firstChain(t, openWith(t, 0)), firstChain(t, openWith(t, quarter)), openWith(t, 0)
	if err := r.Switch(t.Context(), slices.Repeat([]phaseshifter.Phase{quarter}, 1024), at); err != nil {
		t.Fatal(err)
	}
	near(t, "the error in the slot of the switch", float64(kernel.ErrorEnergy(firstChain(t, r), slices.Concat(before[:at], after[at:]))), 0, 1e-3)
	near(t, "the error later", float64(kernel.ErrorEnergy(firstChain(t, r), after)), 0, 1e-3)
}

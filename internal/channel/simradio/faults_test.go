package simradio

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"cranemu/internal/channel"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/flat"
	"cranemu/internal/sys/units"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

// flatCell is the first RRH of the default scenario.
func flatCell() Config {
	return Config{
		Channel: &channel.Config{
			Seed: 1, Slots: timing.Grid(time.Millisecond), RRHs: 4, Antennas: 64,
			Cell:        channel.Cell{Users: 8, Radius: 500, Ring: 250, MinDistance: 35},
			Propagation: channel.Propagation{Model: channel.Geometric, Speed: 3 / 3.6, Paths: 6, Spread: 10},
			Carrier:     2.14e9, Subcarriers: 1, Bandwidth: 1e6, Power: 23, Noise: -169,
		},
		Array:  phaseshifter.Array{Antennas: 64, Chains: 16, Resolution: 3, Wiring: phaseshifter.Full},
		Faults: Faults{DCOffset: NoOffset},
		Grid:   flatSignal.Layout.Grid(),
	}
}

var flatSignal = flat.Config{
	Users: 8, Layout: flat.Layout{Pilots: 32, Data: 960, Sounding: 8}, Modulation: flat.QAM64, Seed: 1,
}

// openWith opens the flat cell's radio after some changes, with every element at one phase.
func openWith(t *testing.T, phase phaseshifter.Phase, changes ...func(*Config)) *Radio {
	t.Helper()
	c := flatCell()
	for _, change := range changes {
		change(&c)
	}
	r, err := Open(c, flat.New(flatSignal))
	if err == nil {
		err = r.Apply(t.Context(), slices.Repeat([]phaseshifter.Phase{phase}, c.Array.Elements()))
	}
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func firstChain(t *testing.T, r *Radio) []complex64 {
	t.Helper()
	if err := r.simulate(0); err != nil {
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
	r := openWith(t, 0, func(c *Config) { c.Faults.PhaseError, c.Faults.GainError = 10, 2 })
	for _, gain := range r.beams.gains.Data {
		size, angle := cmplx.Polar(complex128(gain))
		phases, gains = append(phases, angle*180/math.Pi), append(gains, 20*math.Log10(size))
	}
	near(t, "the phase error", stat.StdDev(phases, nil), 10, 0.7)
	near(t, "the gain error", stat.StdDev(gains, nil), 2, 0.15)
}

func TestStuckElementsIgnoreTheirPhases(t *testing.T) {
	stuck := func(c *Config) { c.Faults.Stuck = 0.25 }
	a, b := openWith(t, 0, stuck).beams.gains.Data, openWith(t, 1<<14, stuck).beams.gains.Data
	same := 0.0
	for i := range a {
		if a[i] == b[i] {
			same++
		}
	}
	near(t, "the number of stuck elements", same, 256, 0)
}

func TestChainPhasesTurnWholeChains(t *testing.T) {
	gains := openWith(t, 0, func(c *Config) { c.Faults.ChainPhases = true }).beams.gains
	if row := gains.Row(1); row[0] != row[63] || row[0] == gains.Row(2)[0] {
		t.Error(row[0], row[63], gains.Row(2)[0])
	}
}

func TestInsertionLossTakesSignalAndLeavesNoise(t *testing.T) {
	noise := firstChain(t, openWith(t, 0, func(c *Config) { c.Channel.Power = -100 }))
	signal := func(loss units.Decibels) float64 {
		r := openWith(t, 0, func(c *Config) { c.Faults.InsertionLoss = loss })
		return 10 * math.Log10(float64(kernel.ErrorEnergy(firstChain(t, r), noise)))
	}
	near(t, "the loss", signal(0)-signal(7), 7, 0.01)
}

func TestMixerFaults(t *testing.T) {
	clean := firstChain(t, openWith(t, 0))
	offset := firstChain(t, openWith(t, 0, func(c *Config) { c.Faults.DCOffset = 20 }))
	skewed := firstChain(t, openWith(t, 0, func(c *Config) { c.Faults.IQGain, c.Faults.IQPhase = 6.0206, 30 }))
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
	switched := slices.Concat(before[:at], after[at:])
	near(t, "the error in the slot of the switch", float64(kernel.ErrorEnergy(firstChain(t, r), switched)), 0, 1e-3)
	near(t, "the error later", float64(kernel.ErrorEnergy(firstChain(t, r), after)), 0, 1e-3)
}

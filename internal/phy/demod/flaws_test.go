package demod_test

import (
	"math"
	"testing"
	"time"

	"cranemu/hil"
	"cranemu/internal/sys/units"
	"cranemu/internal/tool/standin"
)

func decibels(power float64) float64 { return 10 * math.Log10(power) }

var usualOffsets = standin.Offsets{Delay: 1234370 * time.Nanosecond, CarrierOffset: 500, ClockOffset: 10}

// strong gives the chains an SNR of over 30 dB.
const strong = "air.power=40dBm"

func TestTakesOffDCSkewAndALeak(t *testing.T) {
	dB := func(level units.Decibels) *units.Decibels { return &level }
	for name, c := range map[string]struct {
		standin.Flaws
		carrier hil.Hertz
		sets    []string
	}{
		"nothing":                  {standin.Flaws{}, 500, []string{strong}},
		"DC":                       {standin.Flaws{DC: dB(-40)}, 500, []string{strong}},
		"DC on the carrier":        {standin.Flaws{DC: dB(-30)}, 0, []string{strong}},
		"DC far above the signal":  {standin.Flaws{DC: dB(-10)}, -7000, nil},
		"a leak":                   {standin.Flaws{Leak: dB(-20)}, 7300, []string{strong}},
		"a fraction of a sample":   {standin.Flaws{Skew: 0.2}, 500, []string{strong}},
		"half a symbol":            {standin.Flaws{Skew: -1}, 500, []string{strong}},
		"many symbols":             {standin.Flaws{Skew: 15.3, DC: dB(-40)}, 7000, []string{strong}},
		"skew over several chains": {standin.Flaws{Skew: -9.5}, 500, []string{"rrh.antennas=6", "rrh.chains=6"}},
	} {
		t.Run(name, func(t *testing.T) {
			offsets := usualOffsets
			offsets.CarrierOffset = c.carrier
			r := newFlawedRig(t, offsets, c.Flaws, c.sets...)
			r.play(60)
			r.requireTracking()
			state, last := r.State(), r.Chain(r.symbols.Rows-1)
			if math.Abs(last.Skew-c.Skew) > 0.02 || math.Abs(state.Skew-math.Abs(c.Skew)) > 0.02 {
				t.Errorf("skews of %.3f and %.3f samples", last.Skew, state.Skew)
			}
			if dc := decibels(state.DC); c.DC == nil && dc > -60 || c.DC != nil && math.Abs(dc-float64(*c.DC)) > 0.2 {
				t.Errorf("DC at %.1f dB", dc)
			}
			if state.Linewidth > 0.2 || state.Carriers > 0.02 || state.Echoes > 0.02 {
				t.Errorf("%+v", state)
			}
		})
	}
}

func TestFindsAChainThatSlips(t *testing.T) {
	r := newRig(t, usualOffsets, strong)
	r.play(20)
	r.bench = newFlawedRig(t, usualOffsets, standin.Flaws{Skew: 6}, strong).bench
	r.play(70)
	if state := r.State(); math.Abs(state.Skew-6) > 0.02 || state.Noise > 1.1*benchNoise {
		t.Errorf("%+v", state)
	}
}

// The least cost also shows that following the phase takes none of the noise away.
func TestFollowsPhaseNoise(t *testing.T) {
	for _, c := range []struct {
		linewidth   hil.Hertz
		power       string
		least, most float64 // dB
	}{
		{1, strong, 0, 1}, {10, strong, 0.5, 3}, {100, strong, 3, 10}, {100, "air.power=15dBm", 0, 0.7},
	} {
		r := newFlawedRig(t, usualOffsets, standin.Flaws{Linewidth: c.linewidth}, c.power)
		found := r.play(100)
		state := r.State()
		cost := decibels(state.Noise / benchNoise)
		t.Logf("%v Hz at %s: %.2f dB, %+v", c.linewidth, c.power, cost, state)
		if len(found) < 97 || cost < c.least || cost > c.most || math.Abs(float64(state.Linewidth/c.linewidth)-1) > 0.2 {
			t.Errorf("%+v: %d slots at a cost of %.2f dB, and a linewidth of %.2f Hz", c, len(found), cost, state.Linewidth)
		}
		if residual := r.residual(found[len(found)-1]); residual > 1.5 {
			t.Errorf("%+v: the pilots leave %.2f times the noise", c, residual)
		}
	}
}

func TestNamesWhatItCannotTakeOff(t *testing.T) {
	for name, c := range map[string]struct {
		standin.Flaws
		carriers bool
	}{
		"carriers apart":   {standin.Flaws{UserCarriers: 200}, true},
		"two oscillators":  {standin.Flaws{UserLinewidth: 10}, true},
		"users come apart": {standin.Flaws{UserDelays: 100 * time.Nanosecond}, false},
		"an echo":          {standin.Flaws{Echoes: []standin.Echo{{Level: -10, Delay: 700 * time.Nanosecond}}}, false},
	} {
		r := newFlawedRig(t, usualOffsets, c.Flaws, strong)
		r.play(140)
		named, other := r.State().Echoes, r.State().Carriers
		if c.carriers {
			named, other = other, named
		}
		if named < 0.3 || other > 0.05 {
			t.Errorf("%s: %+v", name, r.State().Misfit)
		}
	}
}

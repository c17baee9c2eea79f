package channel

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"cranemu/hil"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/sys/units"
	"cranemu/timing"
)

// wideCell is one user at an SNR of 10 dB, 36.9 degrees off the broadside of one RRH, on 20 MHz at 100 Hz of Doppler.
func wideCell(model Model, antennas int) *Config {
	c := paperCell()
	c.RRHs, c.Antennas, c.Cell.Users = 1, antennas, 1
	c.Cell.RRHPositions = []Point{{}}
	c.Cell.UserPositions = []Point{{X: 80, Y: 60}}
	c.Subcarriers, c.Spacing, c.Bandwidth = 612, 30e3, 612*30e3
	c.Propagation.Model = model
	c.Propagation.SNR = new(units.Decibels(10))
	c.Propagation.Doppler = new(hil.Hertz(100))
	return c
}

// on returns a copy of one user's channel on a subcarrier, at a time.
func (v view) on(subcarrier int, t time.Duration, user int) []complex128 {
	v.t.Helper()
	if err := v.OnSubcarrier(0, -t, subcarrier, v.h); err != nil {
		v.t.Fatal(err)
	}
	column := make([]complex128, v.h.Rows)
	for m := range column {
		column[m] = complex128(v.h.Row(m)[user])
	}
	return column
}

// farApart gives times whose uneven steps favour no Doppler shift.
func farApart(i int) time.Duration { return time.Duration(1237*i*i+317_000*i) * time.Microsecond }

// mean averages a measurement over seeds, and over times that lie far apart.
func mean(t *testing.T, c *Config, seeds, times int, measure func(view, time.Duration) complex128) (sum complex128) {
	for seed := range seeds {
		c.Seed = uint64(seed)
		v := open(t, c, 0)
		for i := range times {
			sum += measure(v, farApart(i))
		}
	}
	return sum / complex(float64(seeds*times), 0)
}

// correlation is the mean of H(subcarrier + offset, t + lag) conj(H(subcarrier, t)), over the stated SNR.
func correlation(t *testing.T, c *Config, seeds, offset int, lag time.Duration) complex128 {
	return mean(t, c, seeds, 3000/seeds, func(v view, at time.Duration) complex128 {
		first := v.on(0, at, 0)
		return dot(v.on(offset, at+lag, 0), first) / complex(10*float64(c.Antennas), 0)
	})
}

func requireNear(t *testing.T, what string, got, want complex128, tolerance float64) {
	t.Helper()
	if !(cmplx.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.4f, want %.4f", what, got, want)
	}
}

func eachFadingModel(t *testing.T, test func(*testing.T, Model)) {
	for _, model := range Models() {
		if model != AWGN {
			t.Run(string(model), func(t *testing.T) { test(t, model) })
		}
	}
}

func TestMeanPowerAndDelaySpreadAreAsStated(t *testing.T) {
	eachFadingModel(t, func(t *testing.T, model Model) {
		c := wideCell(model, 2)
		c.Propagation.DelaySpread = 250 * time.Nanosecond
		want := c.Propagation.DelaySpread
		if own, fixed := model.FixedDelaySpread(); fixed {
			want = own
		}
		const seeds = 8
		var meanPower, meanSpread float64
		for c.Seed = range uint64(seeds) {
			power, spread := powerAndDelaySpread(open(t, c, 0), float64(c.Spacing))
			meanPower += power / seeds
			meanSpread += spread / seeds
		}
		requireNear(t, "the SNR", complex(meanPower, 0), 10, 0.3)
		requireNear(t, "the delay spread over the stated one", complex(meanSpread/want.Seconds(), 0), 1, 0.03)
	})
}

// powerAndDelaySpread finds the second moment of the delays from the power of H's slope across the
// subcarriers, and the first from the slope's correlation with H.
func powerAndDelaySpread(v view, spacing float64) (power, seconds float64) {
	const times = 1000
	var first, second float64
	for i := range times {
		h, slope := v.on(100, farApart(i), 0), v.on(101, farApart(i), 0)
		for m := range slope {
			slope[m] = (slope[m] - h[m]) / complex(0, -2*math.Pi*spacing)
		}
		power += real(dot(h, h))
		first += real(dot(slope, h))
		second += real(dot(slope, slope))
	}
	return power / times / float64(v.h.Rows), math.Sqrt(second/power - first*first/(power*power))
}

func TestFrequencyCorrelationIsTheTransformOfTheProfile(t *testing.T) {
	for _, model := range []Model{CDLA, CDLD, TDLB, TDLE, TDLC300} {
		c := wideCell(model, 2)
		profile := tdlProfile(c.Propagation)
		if profile == nil {
			profile = cdlTables[model].profile(c.Propagation.DelaySpread)
		}
		for _, offset := range []int{30, 200} {
			var want complex128
			for _, tap := range profile {
				want += cmplx.Rect(tap.power, -2*math.Pi*float64(offset)*float64(c.Spacing)*tap.delay)
			}
			requireNear(t, string(model)+"'s correlation", correlation(t, c, 3, offset, 0), want, 0.05)
		}
	}
}

func TestTimeCorrelationIsJ0(t *testing.T) {
	for _, lag := range []time.Duration{1500 * time.Microsecond, 3830 * time.Microsecond, 6100 * time.Microsecond} {
		x := 2 * math.Pi * 100 * lag.Seconds()
		for _, model := range []Model{Geometric, TDLA, TDLB100} {
			requireNear(t, string(model), correlation(t, wideCell(model, 2), 3, 0, lag), complex(math.J0(x), 0), 0.05)
		}
		// The line of sight has 88.8 % of the power, and turns at 0.7 of the largest shift.
		rician := cmplx.Rect(0.888, 0.7*x) + complex(0.112*math.J0(x), 0)
		requireNear(t, "tdl-d", correlation(t, wideCell(TDLD, 2), 3, 0, lag), rician, 0.03)

		// Over all headings, a ray that leaves at the zenith angle z has J0(x sin z).
		c, want := wideCell(CDLB, 1), 0.0
		for i, tap := range cdlTables[CDLB].profile(0) {
			want += tap.power * math.J0(x*math.Sin(radians(cdlTables[CDLB].clusters[i].angles.zoa)))
		}
		c.Subcarriers = 2
		requireNear(t, "cdl-b", correlation(t, c, 600, 0, lag), complex(want, 0), 0.07)
	}
}

func TestSpeedAndDopplerAreTwoWaysToSayOneThing(t *testing.T) {
	stated, moving := wideCell(TDLA30, 1), wideCell(TDLA30, 1)
	moving.Propagation.Doppler = nil
	moving.Propagation.Speed = units.Speed(100 * speedOfLight / moving.Carrier)
	requireNear(t, "H", open(t, moving, 0).on(9, time.Second, 0)[0], open(t, stated, 0).on(9, time.Second, 0)[0], 1e-4)
}

func TestKFactorsAreThoseOfTheStandard(t *testing.T) {
	for model, want := range map[Model]float64{TDLD: 13.3, TDLE: 22, CDLD: 13.3, CDLE: 22} {
		c := wideCell(model, 1)
		gains := kernel.NewMatrix(1, open(t, c, 0).Taps())
		// The first two taps share the delay 0. The variance of a Rician power gives K.
		moments := mean(t, c, 4, 1500, func(v view, at time.Duration) complex128 {
			if err := v.TapGains(timing.Instant(at), gains); err != nil {
				t.Fatal(err)
			}
			power := math.Pow(cmplx.Abs(complex128(gains.Data[0]+gains.Data[1])), 2)
			return complex(power, power*power)
		})
		direct := math.Sqrt(2*real(moments)*real(moments) - imag(moments))
		got := 10 * math.Log10(direct/(real(moments)-direct))
		requireNear(t, string(model)+"'s K-factor", complex(got, 0), complex(want, 0), 0.3)
	}
}

func antennaCorrelation(t *testing.T, c *Config, seeds, apart int) complex128 {
	c.Subcarriers = 2
	return mean(t, c, seeds, 4000/seeds, func(v view, at time.Duration) complex128 {
		h := v.on(0, at, 0)
		return h[apart] * cmplx.Conj(h[0]) / 10
	})
}

func TestAnglesGiveTheCorrelationBetweenAntennas(t *testing.T) {
	azimuth := math.Asin(0.6)
	for _, apart := range []int{1, 3} {
		wave := func(power, y float64) complex128 { return cmplx.Rect(power, math.Pi*float64(apart)*y) }
		for model, table := range cdlTables {
			var want complex128
			for i, tap := range table.profile(0) {
				centre, spread := table.clusters[i].angles, table.spread.aod
				if tap.lineOfSight {
					spread = 0
				}
				for _, offset := range rayOffsets {
					for _, side := range []float64{-spread, spread} {
						y := math.Sin(radians(centre.zod)) * math.Sin(radians(centre.aod+side*offset)+azimuth)
						want += wave(tap.power/clusterRays, y)
					}
				}
			}
			requireNear(t, string(model), antennaCorrelation(t, wideCell(model, 4), 4, apart), want, 0.05)
		}
		requireNear(t, "tdla30", antennaCorrelation(t, wideCell(TDLA30, 4), 4, apart), 0, 0.05)
		requireNear(t, "tdl-d", antennaCorrelation(t, wideCell(TDLD, 4), 4, apart), wave(0.888, 0.6), 0.03)

		var laplacian complex128
		const step = 0.01 // standard deviations
		for x := -8 + step/2; x < 8; x += step {
			laplacian += wave(math.Exp(-math.Sqrt2*math.Abs(x))/math.Sqrt2*step, math.Sin(azimuth+radians(10*x)))
		}
		requireNear(t, "geometric", antennaCorrelation(t, wideCell(Geometric, 4), 1000, apart), laplacian, 0.05)
	}
}

func TestAWGNUsersAreOrthogonalAndConstant(t *testing.T) {
	c := wideCell(AWGN, 4)
	c.Cell.Users, c.Cell.UserPositions = 3, nil
	v := open(t, c, 0)
	for a := range 3 {
		for b := range 3 {
			var want complex128
			if a == b {
				want = 4 * 10
			}
			requireNear(t, "the product of two users", dot(v.on(0, 0, a), v.on(611, time.Hour, b)), want, 1e-4)
		}
	}
}

func TestTheCarrierOfAWideBandIsTheFlatChannel(t *testing.T) {
	for _, model := range Models() {
		wide, flat := wideCell(model, 3), wideCell(model, 3)
		flat.Subcarriers = 1
		for m, want := range open(t, flat, 0).column(77, 0) {
			requireNear(t, string(model), open(t, wide, 0).column(77, 0)[m], want, 1e-3)
		}
	}
}

func TestAWideChannelDoesNotDependOnEarlierCalls(t *testing.T) {
	eachFadingModel(t, func(t *testing.T, model Model) {
		c := wideCell(model, 2)
		c.Cell.Events = []UserEvent{{At: at(1), Action: Move}, {At: at(2), Action: Leave}}
		used := open(t, c, 0)
		gains := kernel.NewMatrix(2, used.Taps())
		for _, when := range []time.Duration{1500e6, 1500e6, -3e6, 0, 0, 3e9, 1e9} {
			got := used.on(50, when, 0)
			if !slices.Equal(got, open(t, c, 0).on(50, when, 0)) || (got[0] == 0) != (when > 2e9) {
				t.Errorf("at %v the channel is %v", when, got)
			}
			if err := used.TapGains(at(0.5), gains); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func BenchmarkOnSubcarrier(b *testing.B) {
	for _, model := range []Model{Geometric, CDLC, TDLC} {
		c := wideCell(model, 64)
		c.Cell.Users, c.Cell.UserPositions = 8, nil
		v := open(b, c, 0)
		b.Run(string(model)+", 13 sub-bands", func(b *testing.B) {
			for slot := timing.Slot(0); b.Loop(); slot++ {
				for subcarrier := 0; subcarrier < c.Subcarriers; subcarrier += 48 {
					_ = v.OnSubcarrier(slot, 0, subcarrier, v.h)
				}
			}
		})
	}
}

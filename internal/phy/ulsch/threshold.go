package ulsch

import "cranemu/internal/sys/units"

type threshold struct {
	rateX1024 float64
	sinr      units.Decibels
}

// thresholds is by modulation order, and then by rising rate. TestConformanceRequiredSINR measures it.
var thresholds = [...][]threshold{
	2: {
		{120, -5.66}, {157, -4.54}, {193, -3.70}, {251, -2.41}, {308, -1.37}, {379, -0.39}, {449, 0.55},
		{526, 1.53}, {602, 2.54}, {679, 3.40},
	},
	4: {
		{340, 3.75}, {378, 4.45}, {434, 5.35}, {490, 6.24}, {553, 7.17}, {616, 8.15}, {658, 8.80},
	},
	6: {
		{438, 9.53}, {466, 10.01}, {517, 10.96}, {567, 11.88}, {616, 12.73}, {666, 13.68}, {719, 14.67},
		{772, 15.68}, {822, 16.66}, {873, 17.74}, {910, 18.54}, {948, 19.63},
	},
	8: {
		{682.5, 18.63}, {711, 19.26}, {754, 20.36}, {797, 21.33}, {841, 22.29}, {885, 23.44},
		{916.5, 24.29}, {948, 25.39},
	},
}

// RequiredSINR returns the SINR of a resource element at which a tenth of first transmissions fail in white noise,
// with max-log soft bits and DefaultIterations. The scheme must be one of a Table.
//
// It is measured on 51 PRBs at exactly the scheme's rate, and changes little from 11 PRBs up. A single PRB needs a
// decibel or two more. The rounding of transport block sizes moves it by about 0.2 dB either way.
func (m MCS) RequiredSINR() units.Decibels {
	for _, t := range thresholds[m.Qm] {
		if RateX1024(t.rateX1024) == m.Rate {
			return t.sinr
		}
	}
	panic("ulsch: the scheme is in no table")
}

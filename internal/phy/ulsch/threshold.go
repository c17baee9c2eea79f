package ulsch

import (
	"math"

	"cranemu/internal/sys/units"
)

// RequiredSINR estimates the SINR in white noise at which a tenth of first transmissions fail,
// as a fixed gap from Shannon's limit.
func (m MCS) RequiredSINR() units.Decibels {
	const gap = 2.5
	return units.Decibels(10*math.Log10(math.Exp2(m.Efficiency())-1) + gap)
}

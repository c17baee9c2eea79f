package harq

import (
	"math"

	"cranemu/internal/phy/ulsch"
	"cranemu/internal/sys/units"
)

const (
	// targetBLER is the share of first transmissions that the outer loop lets fail.
	targetBLER = 0.1
	// A failure lowers the offset by backOff. Successes raise it by as much as balances that at the target.
	backOff units.Decibels = 0.3
	stepUp                 = backOff * targetBLER / (1 - targetBLER)
	// The offset keeps within these, so that a bad spell is forgotten. With too few DM-RS for its
	// speed, a user's estimated SINR can be 15 dB too high.
	leastOffset, mostOffset units.Decibels = -24, 4
	// smoothing is the weight of the newest SINR.
	smoothing = 0.3
)

// linkAdapter chooses one user's MCS from its SINR, with an outer loop on the block errors.
type linkAdapter struct {
	table    ulsch.Table
	fixed    *int
	required []units.Decibels // of each MCS

	measured     bool
	sinr, offset units.Decibels
}

func newLinkAdapter(table ulsch.Table, fixed *int) linkAdapter {
	a := linkAdapter{table: table, fixed: fixed}
	for index := range table.Len() {
		a.required = append(a.required, table.MCS(index).RequiredSINR())
	}
	return a
}

// scheme returns the highest that the SINR supports, or the lowest while none is known.
func (a *linkAdapter) scheme() ulsch.MCS {
	if a.fixed != nil {
		return a.table.MCS(*a.fixed)
	}
	best := 0
	for index, required := range a.required {
		if a.measured && required <= a.sinr+a.offset {
			best = index
		}
	}
	return a.table.MCS(best)
}

func (a *linkAdapter) observe(t Transmission, result Result) {
	const floor = 0.01
	sinr := units.Decibels(10 * math.Log10(floor))
	if result.SINR > floor {
		sinr = units.Decibels(10 * math.Log10(min(result.SINR, 1e6)))
	}
	if !a.measured {
		a.sinr = sinr
	}
	a.measured = true
	a.sinr += smoothing * (sinr - a.sinr)

	// At either end of the table a step could change nothing, and would only wind the loop up.
	switch {
	case !t.First:
	case result.OK && t.Scheme.Index < a.table.Len()-1:
		a.offset = min(a.offset+stepUp, mostOffset)
	case !result.OK && t.Scheme.Index > 0:
		a.offset = max(a.offset-backOff, leastOffset)
	}
}

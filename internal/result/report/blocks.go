package report

// Blocks is what became of one user's transport blocks after the warm-up. A ratio is null where
// there was nothing to count.
type Blocks struct {
	// Goodput counts the payload bits that passed their CRC by the deadline and equal what was sent.
	Goodput float64 `json:"goodput_bps"`
	// BLER is the share of first transmissions that failed.
	BLER *float64 `json:"bler"`
	// ResidualBLER is the share of finished blocks that were given up, or wrong.
	ResidualBLER *float64 `json:"residual_bler"`
	// MCS is the mean index over so many Transmissions.
	MCS           *float64 `json:"mcs"`
	Transmissions int64    `json:"transmissions"`
	// Undetected counts the blocks that passed their CRC and were wrong.
	Undetected int64 `json:"undetected_errors"`
}

// AddGoodput adds a user's to the sum.
func (r *Rates) AddGoodput(bitsPerSecond float64) {
	if r.Goodput == nil {
		r.Goodput = new(float64)
	}
	*r.Goodput += bitsPerSecond
}

package report

import (
	"fmt"
	"slices"

	"cranemu/internal/sys/units"
)

// NR is what follows from the settings of an NR run.
type NR struct {
	PRBs int `json:"prbs"`
	// TopMCS is the last index of the MCS table.
	TopMCS int `json:"top_mcs"`
}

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
	// MCSCounts holds the transmissions at each index, up to the highest that was used.
	MCSCounts []int64 `json:"mcs_counts"`
	// First and Finished are the counts that BLER and ResidualBLER are shares of.
	First    int64 `json:"first_transmissions"`
	Finished int64 `json:"finished_blocks"`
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

// Coded reports whether the users sent transport blocks. Of those the rate model has only the goodput.
func (r *Report) Coded() bool { return r.Rates.Goodput != nil }

// UserBlocks returns each user's blocks, or nil unless the report is Coded.
func (r *Report) UserBlocks() []Blocks {
	if !r.Coded() {
		return nil
	}
	each := make([]Blocks, len(r.Users))
	for k, user := range r.Users {
		if user.Blocks != nil {
			each[k] = *user.Blocks
		}
	}
	return each
}

// Pool returns the goodput, the MCS and the error ratios of some users' blocks taken together.
func Pool(each []Blocks) Blocks {
	var all Blocks
	for _, user := range each {
		all.Goodput += user.Goodput
		all.Undetected += user.Undetected
		addToMean(&all.MCS, &all.Transmissions, user.MCS, user.Transmissions)
		addToMean(&all.BLER, &all.First, user.BLER, user.First)
		addToMean(&all.ResidualBLER, &all.Finished, user.ResidualBLER, user.Finished)
	}
	return all
}

// addToMean joins a mean of count values with that of some more.
func addToMean(mean **float64, count *int64, other *float64, more int64) {
	if other == nil || more <= 0 {
		return
	}
	sum := *other * float64(more)
	if *mean != nil {
		sum += **mean * float64(*count)
	}
	*count += more
	*mean = new(sum / float64(*count))
}

// Carrier describes an NR run's signal. It is empty for the flat waveform.
func (r *Report) Carrier() string {
	if r.NR == nil {
		return ""
	}
	return fmt.Sprintf("NR %s (%s at %s)",
		r.Settings["air.bandwidth"], units.FormatCount(int64(r.NR.PRBs), "PRB"), r.Settings["nr.spacing"])
}

// AdaptsMCS reports whether link adaptation chose the MCS.
func (r *Report) AdaptsMCS() bool { return r.Settings["nr.mcs"] == "auto" }

// usersAtTopMCS returns those whom link adaptation gave the table's last MCS for most transmissions.
func (r *Report) usersAtTopMCS() []int {
	if r.NR == nil || !r.AdaptsMCS() {
		return nil
	}
	return r.usersWith(func(b Blocks) bool {
		counts := b.MCSCounts
		return len(counts) > 0 && len(counts)-1 == r.NR.TopMCS && 2*counts[r.NR.TopMCS] > b.Transmissions
	})
}

// Saturation names the users whose goodput the MCS table limits. It is empty if there is none.
func (r *Report) Saturation() string {
	users := r.usersAtTopMCS()
	if len(users) == 0 {
		return ""
	}
	return fmt.Sprintf("The top MCS, %d, carried most blocks of %s, so more SINR or capacity would add little there",
		r.NR.TopMCS, userList(users))
}

// UndetectedErrors says whose blocks passed their CRC and were wrong. It is empty if none did.
func (r *Report) UndetectedErrors() string {
	users := r.usersWith(func(b Blocks) bool { return b.Undetected > 0 })
	if len(users) == 0 {
		return ""
	}
	return fmt.Sprintf("%s of %s passed the CRC with wrong bits; such a block counts as failed and adds no goodput",
		units.FormatCount(Pool(r.UserBlocks()).Undetected, "block"), userList(users))
}

// BlockDoubt says why goodput and block errors may not be held against a limit, or is empty.
// Unlike RateDoubt it allows partial slots that were decoded in time, whose blocks count as they turn out.
func (r *Report) BlockDoubt() string {
	scopes := []Slots{r.Slots, r.Scored}
	i := slices.IndexFunc(scopes, func(s Slots) bool { return 100*s.undelivered() > MaxMissedPercent*s.Total })
	if i < 0 {
		return ""
	}
	return fmt.Sprintf("%d of %d %s were late or lost, which is over %d %%", scopes[i].undelivered(),
		scopes[i].Total, [...]string{"slots", "slots after the warm-up"}[i], MaxMissedPercent)
}

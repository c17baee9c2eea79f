package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"cranemu/internal/sys/units"
)

func (r *Report) writeUsers(w io.Writer) {
	writeTable(w, r.UserTable())
	fmt.Fprintln(w, strings.Join(r.UserNotes(), "\n"))
}

func (r *Report) hasPartialScores() bool {
	return slices.ContainsFunc(r.Users, func(u User) bool { return u.Partial != nil })
}

// UserTable returns a header, a row for each user, and the sums.
func (r *Report) UserTable() [][]string {
	if r.Coded() {
		return r.blockTable()
	}
	header := []string{"User", "achievable bit/s/Hz", "model"}
	columns := [][]float64{r.Rates.Measured, r.Rates.Model}
	sums := []string{"Sum", fmt.Sprintf("%.2f", r.Rates.MeasuredSum), fmt.Sprintf("%.2f", r.Rates.ModelSum)}
	if r.Rates.SymbolBits > 0 {
		header = append(header, "with "+r.Settings["air.modulation"])
		columns = append(columns, r.Rates.Capped)
		sums = append(sums, fmt.Sprintf("%.2f", r.Rates.CappedSum))
	}
	header = append(header, "SINR", "EVM", "BER")
	partial := r.hasPartialScores()
	if partial {
		header = append(header, "partial slots: SINR", "EVM", "BER")
	}
	rows := [][]string{header}
	for k, user := range r.Users {
		row := []string{fmt.Sprint(k)}
		for _, rates := range columns {
			row = append(row, rateCell(rates, k))
		}
		row = append(row, r.MainQuality(user).Cells()...)
		if partial {
			row = append(row, user.Partial.Cells()...)
		}
		rows = append(rows, row)
	}
	return append(rows, sums)
}

func rateCell(rates []float64, user int) string {
	if user >= len(rates) {
		return "-"
	}
	return fmt.Sprintf("%.2f", rates[user])
}

// mixesSlots is true of a first-release report, which does not keep partial slots apart.
func (r *Report) mixesSlots() bool { return r.Scored.Total == 0 && r.Slots.Total > 0 }

// MainQuality returns a user's figures in the complete slots, or all that an older report has. It may be nil.
func (r *Report) MainQuality(user User) *Quality {
	if r.mixesSlots() && user.SINR != nil && user.EVM != nil {
		return &Quality{SINR: *user.SINR, EVM: *user.EVM, BER: user.BER}
	}
	return user.Complete
}

// UserNotes says how to read UserTable.
func (r *Report) UserNotes() []string {
	if r.Coded() {
		return r.blockNotes()
	}
	notes := []string{fmt.Sprintf("The achievable rate is log2(1 + SINR) per data symbol, after %s of warm-up.",
		units.FormatCount(r.Warmup, "slot"))}
	if limit := r.ModulationLimit(); limit != "" {
		notes = append(notes, "The modulation "+limit+".")
	}
	switch s := r.Scored; {
	case r.mixesSlots():
		notes = append(notes, "SINR is a mean in dB and EVM an RMS value, both over complete and partial slots.")
	case s.Partial+s.Lost > 0:
		notes = append(notes, fmt.Sprintf("SINR, EVM and BER are of %s, apart from %d partial and %d lost.",
			units.FormatCount(s.OnTime+s.Late, "complete slot"), s.Partial, s.Lost))
	}
	if doubt := r.RateDoubt(); doubt != "" {
		notes = append(notes, "Do not rely on these figures: "+doubt+".")
	}
	return notes
}

package report

import (
	"fmt"
	"strconv"
	"strings"

	"cranemu/internal/sys/units"
)

// BlockHeader names the cells of Blocks.
func BlockHeader() []string { return []string{"goodput, Mb/s", "MCS", "BLER", "residual BLER"} }

// Cells returns the figures that BlockHeader names.
func (b Blocks) Cells() []string {
	mcs := "-"
	if b.MCS != nil {
		mcs = fmt.Sprintf("%.1f", *b.MCS)
	}
	return []string{fmt.Sprintf("%.2f", b.Goodput/1e6), mcs, ErrorPercent(b.BLER), ErrorPercent(b.ResidualBLER)}
}

// ErrorPercent writes an error ratio, which may be nil, so that only a true 0 reads as 0.
func ErrorPercent(ratio *float64) string {
	switch {
	case ratio == nil:
		return "-"
	case *ratio > 0 && *ratio < 1e-4:
		return fmt.Sprintf("%.1e %%", 100**ratio)
	}
	return fmt.Sprintf("%.2f %%", 100**ratio)
}

// blockTable is the UserTable of a coded waveform.
func (r *Report) blockTable() [][]string {
	const sinrAndEVM = 2
	header := append(append([]string{"User"}, BlockHeader()...), "SINR", "EVM")
	partial := r.hasPartialScores()
	if partial {
		header = append(header, "partial slots: SINR", "EVM")
	}
	rows := [][]string{header}
	each := r.UserBlocks()
	for k, user := range r.Users {
		row := append([]string{fmt.Sprint(k)}, each[k].Cells()...)
		row = append(row, user.Complete.Cells()[:sinrAndEVM]...)
		if partial {
			row = append(row, user.Partial.Cells()[:sinrAndEVM]...)
		}
		rows = append(rows, row)
	}
	return append(rows, append([]string{"All"}, Pool(each).Cells()...))
}

// blockNotes are the UserNotes of a coded waveform.
func (r *Report) blockNotes() []string {
	notes := []string{
		fmt.Sprintf("Goodput is the payload that was decoded correctly by the deadline, after %s of warm-up.",
			units.FormatCount(r.Warmup, "slot")),
		"BLER is of first transmissions, and residual BLER is what HARQ left.",
	}
	if s := r.Scored; s.OnTime < s.Total {
		notes = append(notes, "A block in a late or lost slot counts as failed. "+
			fmt.Sprintf("SINR and EVM are of %s, apart from %d partial and %d lost.",
				units.FormatCount(s.OnTime+s.Late, "complete slot"), s.Partial, s.Lost))
	}
	for _, finding := range r.BlockFindings() {
		notes = append(notes, finding+".")
	}
	return notes
}

// BlockFindings lists what is out of the ordinary in the users' blocks.
func (r *Report) BlockFindings() (findings []string) {
	if !r.Coded() {
		return nil
	}
	for _, finding := range []string{r.Saturation(), r.missedBLER(), r.unusedSlots(), r.UndetectedErrors()} {
		if finding != "" {
			findings = append(findings, finding)
		}
	}
	if late := r.Slots.PartialLate; late > 0 {
		findings = append(findings, fmt.Sprintf("Decoding ended after the deadline in %s, so every block there failed. "+
			"It starts at fronthaul.window_end: lower that, or raise timing.deadline", units.FormatCount(late, "partial slot")))
	}
	if doubt := r.BlockDoubt(); doubt != "" {
		findings = append(findings, "Goodput and BLER show missed deadlines, and not the radio alone: "+doubt)
	}
	return findings
}

// userList writes "user 2" or "users 0, 1 and 3".
func userList(users []int) string {
	var names []string
	for _, k := range users {
		names = append(names, strconv.Itoa(k))
	}
	last := len(names) - 1
	if last == 0 {
		return "user " + names[0]
	}
	return "users " + strings.Join(names[:last], ", ") + " and " + names[last]
}

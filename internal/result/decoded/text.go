package decoded

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"cranemu/internal/sys/units"
)

// TextWriter writes a line for each block, and then the summary.
type TextWriter struct {
	To      io.Writer
	started bool
}

const blockLine = "%5v  %4v  %4v  %-6v  %3v  %2v  %8v  %8v  %v"

// BlockHead names the cells of Block.Cells.
var BlockHead = []string{"Frame", "Slot", "User", "CRC", "MCS", "RV", "SINR", "EVM", "Payload"}

// Cells returns a block as a row of a table.
func (b *Block) Cells() []string {
	const shownDigits = 24
	crc, remarks := "failed", []string{}
	if b.CRCOK {
		crc = "ok"
		start := b.Payload
		if len(start) > shownDigits {
			start = start[:shownDigits] + "..."
		}
		remarks = append(remarks, fmt.Sprintf("%d bytes: %s", len(b.Payload)/2, start))
	}
	if b.Repeat {
		remarks = append(remarks, "a repeat")
	}
	if b.Recovers > 0 {
		remarks = append(remarks, fmt.Sprintf("recovers %d", b.Recovers))
	}
	if b.Missing > 0 {
		remarks = append(remarks, fmt.Sprintf("%.3g %% of the samples missing", b.Missing))
	}
	return []string{
		strconv.Itoa(b.Frame), strconv.Itoa(b.Slot), strconv.Itoa(b.User), crc, cell("%d", b.MCS), cell("%d", b.RV),
		cell("%.1f dB", &b.SINR), cell("%.2f %%", b.EVM), strings.Join(remarks, ", "),
	}
}

func cell[T int | float64](format string, value *T) string {
	if value == nil {
		return "-"
	}
	return strings.Replace(fmt.Sprintf(format, *value), "-0 ", "+0 ", 1)
}

func (w *TextWriter) line(cells []string) error {
	args := make([]any, len(cells))
	for i := range cells {
		args[i] = cells[i]
	}
	_, err := fmt.Fprintln(w.To, strings.TrimRight(fmt.Sprintf(blockLine, args...), " "))
	return err
}

// Block implements Writer.
func (w *TextWriter) Block(b *Block) error {
	if !w.started {
		w.started = true
		if err := w.line(BlockHead); err != nil {
			return err
		}
	}
	return w.line(b.Cells())
}

// Finish implements Writer.
func (w *TextWriter) Finish(s *Summary) error {
	var text strings.Builder
	if w.started {
		text.WriteString("\n")
	}
	fmt.Fprintf(&text, "%s\n%s.\n", s.Description(), s.Verdict())
	for _, rows := range [][][]string{s.UserTable(), s.AntennaTable()} {
		if len(rows) > 1 {
			table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
			fmt.Fprintln(table)
			for _, row := range rows {
				fmt.Fprintln(table, strings.Join(row, "\t"))
			}
			_ = table.Flush() // a strings.Builder takes everything
		}
	}
	for i, note := range s.Notes {
		if i == 0 {
			text.WriteString("\n")
		}
		fmt.Fprintln(&text, "Note:", note)
	}
	_, err := io.WriteString(w.To, text.String())
	return err
}

// Description says what was read.
func (s *Summary) Description() string {
	text := fmt.Sprintf("A %s of %s and %s at %d kHz, with PUSCH taken on PRBs %d to %d.", s.Kind,
		units.FormatCount(len(s.Antennas), "antenna"), units.FormatCount(s.Slots, "slot"), s.SpacingHz/1000, s.FirstPRB, s.FirstPRB+s.PRBs-1)
	if s.ClockPPM != nil {
		text += fmt.Sprintf(" Its clock is %+.1f ppm off the users'.", *s.ClockPPM)
	}
	return text
}

// Verdict counts the blocks.
func (s *Summary) Verdict() string {
	total := s.Total()
	if total.Blocks == 0 {
		return "No slot has the users' DM-RS"
	}
	text := fmt.Sprintf("%d of %s passed the CRC", total.Passed, units.FormatCount(total.Blocks, "block"))
	if total.Recovered > 0 {
		text += fmt.Sprintf(", and retransmissions recovered %d more", total.Recovered)
	}
	return text
}

// UserTable has a head, and a row for each user who sent.
func (s *Summary) UserTable() [][]string {
	rows := [][]string{{"User", "blocks", "passed", "recovered", "lost", "payload, bits", "MCS", "SINR", "EVM", "offset"}}
	for k, u := range s.Users {
		if u.Blocks > 0 {
			rows = append(rows, []string{
				fmt.Sprint(k), fmt.Sprint(u.Blocks), fmt.Sprint(u.Passed), fmt.Sprint(u.Recovered), fmt.Sprint(u.Lost()),
				fmt.Sprint(u.PayloadBits), cell("%.1f", u.MCS), cell("%.1f dB", u.SINR), cell("%.2f %%", u.EVM),
				cell("%+.0f Hz", u.OffsetHz),
			})
		}
	}
	return rows
}

// AntennaTable has a head, and a row for each antenna.
func (s *Summary) AntennaTable() [][]string {
	rows := [][]string{{"Antenna", "source", "eAxC", "compression", "power", "delay"}}
	if s.Kind == Recording {
		rows = [][]string{{"Channel", "power over the noise"}}
	}
	for n, a := range s.Antennas {
		row := []string{fmt.Sprint(n), cell("%.1f dB", a.Power)}
		if s.Kind == Capture {
			row = []string{
				fmt.Sprint(n), a.Source, cell("0x%04x", a.EAxC), a.Compression, cell("%.1f dBFS", a.Power),
				cell("%+.2f us", a.DelayUS),
			}
		}
		rows = append(rows, row)
	}
	return rows
}

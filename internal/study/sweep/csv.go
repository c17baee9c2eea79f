package sweep

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"

	"cranemu/internal/sys/outfile"
)

// SaveCSV writes rows in which no spreadsheet finds a formula.
func SaveCSV(path string, rows [][]string) error {
	return outfile.Write(path, func(w io.Writer) error {
		table := csv.NewWriter(w)
		for _, row := range rows {
			cells := make([]string, len(row))
			for i, cell := range row {
				cells[i] = inert(cell)
			}
			if err := table.Write(cells); err != nil {
				return err
			}
		}
		table.Flush()
		return table.Error()
	})
}

// inert puts an apostrophe before text that starts like a formula and is not a plain number.
func inert(cell string) string {
	start := strings.TrimLeftFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) })
	if strings.IndexAny(start, "=+-@＝＋－＠") != 0 {
		return cell
	}
	if x, err := strconv.ParseFloat(cell, 64); err == nil && !math.IsInf(x, 0) {
		return cell
	}
	return "'" + cell
}

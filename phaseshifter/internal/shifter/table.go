package shifter

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"cranemu/internal/sys/textfile"
	"cranemu/internal/sys/units"
)

const (
	maxTableBytes = 4 << 20
	maxOffset     = 720
)

// The headings of the columns, once they are reduced to lower-case letters.
var (
	elementHeading = regexp.MustCompile(`^element$`)
	phaseHeading   = regexp.MustCompile(`^phase(offset)?(deg|degrees)?$`)
	gainHeading    = regexp.MustCompile(`^gain(code)?$`)
	notLetters     = regexp.MustCompile(`[^a-z]`)
)

// columns says where the values lie in a row. A table without gains has gain -1.
type columns struct{ element, phase, gain, count int }

func readTable(path string, elements int, hasGain bool) ([]Trim, error) {
	text, err := textfile.Read(path, maxTableBytes)
	if err != nil {
		return nil, err
	}
	trims, err := parseTable(text, elements, hasGain)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return trims, nil
}

// parseTable skips whatever stands above the header, and takes the separator from the header.
func parseTable(text string, elements int, hasGain bool) ([]Trim, error) {
	above := 0
	for line := range strings.Lines(text) {
		for _, separator := range ",;\t|" {
			headings, _ := newRows(line, separator).Read()
			if !slices.ContainsFunc(headings, func(h string) bool { return elementHeading.MatchString(letters(h)) }) {
				continue
			}
			layout, err := findColumns(headings, hasGain)
			if err != nil {
				return nil, fmt.Errorf("line %d: %w", above+1, err)
			}
			return layout.parseRows(newRows(text[len(line):], separator), above+1, elements)
		}
		text = text[len(line):]
		above++
	}
	return nil, errors.New("there is no header such as element,phase_deg,gain")
}

func newRows(text string, separator rune) *csv.Reader {
	rows := csv.NewReader(strings.NewReader(text))
	rows.Comma = separator
	rows.Comment = '#'
	rows.FieldsPerRecord = -1
	rows.LazyQuotes = true
	rows.TrimLeadingSpace = separator != '\t'
	return rows
}

func letters(heading string) string { return notLetters.ReplaceAllString(strings.ToLower(heading), "") }

func findColumns(headings []string, hasGain bool) (columns, error) {
	layout := columns{element: -1, phase: -1, gain: -1, count: len(headings)}
	for i, heading := range headings {
		var column *int
		switch name := letters(heading); {
		case elementHeading.MatchString(name):
			column = &layout.element
		case phaseHeading.MatchString(name):
			column = &layout.phase
		case gainHeading.MatchString(name) && !hasGain:
			return layout, errors.New("this shifter has no gain to set; remove the gain column")
		case gainHeading.MatchString(name):
			column = &layout.gain
		case strings.HasPrefix(name, "phase") || strings.HasPrefix(name, "gain"):
			return layout, fmt.Errorf("column %.40q is not understood; "+
				"phase_deg is in degrees, and gain is a code from 0 to %d", heading, MaxGain)
		default:
			continue
		}
		if *column >= 0 {
			return layout, fmt.Errorf("column %.40q is there twice", heading)
		}
		*column = i
	}
	if layout.phase < 0 {
		return layout, errors.New("the header has no column phase_deg")
	}
	return layout, nil
}

func (c columns) parseRows(rows *csv.Reader, above, elements int) ([]Trim, error) {
	trims := make([]Trim, elements)
	seen := make([]bool, elements)
	for {
		row, err := rows.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if blank(row) {
			continue
		}
		element, trim, err := c.parseRow(row, elements)
		if err == nil && seen[element] {
			err = fmt.Errorf("element %d is there twice", element+1)
		}
		if err != nil {
			line, _ := rows.FieldPos(0)
			return nil, fmt.Errorf("line %d: %w", above+line, err)
		}
		trims[element] = trim
		seen[element] = true
	}
	if missing := slices.Index(seen, false); missing >= 0 {
		return nil, fmt.Errorf("there is no row for element %d of %d", missing+1, elements)
	}
	return trims, nil
}

func blank(cells []string) bool { return strings.TrimSpace(strings.Join(cells, "")) == "" }

func (c columns) parseRow(row []string, elements int) (element int, trim Trim, err error) {
	extraCells := row[min(len(row), c.count):]
	if len(row) <= max(c.element, c.phase, c.gain) || !blank(extraCells) {
		return 0, trim, fmt.Errorf("the row has %d cells, and the header %d", len(row), c.count)
	}
	if element, err = wholeCell(row[c.element], 1, elements); err != nil {
		return 0, trim, fmt.Errorf("element: %w", err)
	}
	offset, err := angleCell(row[c.phase])
	if err != nil {
		return 0, trim, fmt.Errorf("phase: %w", err)
	}
	gain := MaxGain
	if c.gain >= 0 {
		if gain, err = wholeCell(row[c.gain], 0, MaxGain); err != nil {
			return 0, trim, fmt.Errorf("gain: %w", err)
		}
	}
	return element - 1, Trim{Offset: phaseOf(offset), Gain: uint8(gain)}, nil
}

// plainCell takes a comma for a decimal mark: no value in this table reaches a thousand.
func plainCell(cell string) string { return strings.Replace(strings.TrimSpace(cell), ",", ".", 1) }

func wholeCell(cell string, low, high int) (int, error) {
	value, err := units.ParseNumber(plainCell(cell))
	if err != nil || value != math.Trunc(value) || value < float64(low) || value > float64(high) {
		return 0, fmt.Errorf("%.40q is not a whole number from %d to %d", cell, low, high)
	}
	return int(value), nil
}

func angleCell(cell string) (units.Degrees, error) {
	number, err := units.ParseNumber(plainCell(cell))
	angle := units.Degrees(number)
	if err != nil {
		angle, err = units.ParseDegrees(plainCell(cell))
	}
	if err != nil || max(angle, -angle) > maxOffset {
		return 0, fmt.Errorf("%.40q is not an angle from -%d to %d degrees", cell, maxOffset, maxOffset)
	}
	return angle, nil
}

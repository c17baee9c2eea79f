package page

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"path/filepath"

	"cranemu/internal/result/decoded"
	"cranemu/internal/sys/units"
)

// WriteDecoded writes the page of a decoded file.
func WriteDecoded(w io.Writer, name string, s *decoded.Summary, sketch *decoded.Sketch) error {
	d := document{Title: cmp.Or(name, filepath.Base(s.File)), Verdicts: []verdict{decodedVerdict(s)}}
	if len(sketch.Listed) > 0 {
		d.Sections = []section{
			{"users", "Users", []*figure{rowsFigure("Each user", s.UserTable()), sinrOverTime(sketch), blocksOverTime(sketch)}},
			{"constellations", "Constellations", []*figure{decodedConstellations(sketch)}},
		}
	}
	grid := section{ID: "grid", Title: "Resource grid"}
	if len(sketch.Columns) > 0 {
		grid.Figures = gridPowers(s, sketch)
	}
	grid.Figures = append(grid.Figures, rowsFigure("Each antenna", s.AntennaTable()))
	d.Sections = append(d.Sections, grid)
	if len(sketch.Listed) > 0 {
		d.Sections = append(d.Sections, section{"blocks", "Blocks", []*figure{listedBlocks(s, sketch)}})
	}
	return layout().ExecuteTemplate(w, "page.html", d)
}

func decodedVerdict(s *decoded.Summary) verdict {
	v := verdict{Tone: "pass", Headline: s.Verdict(), Lines: append([]string{s.Description()}, s.Notes...)}
	if total := s.Total(); total.Passed == 0 {
		v.Tone = "fail"
	} else if total.Lost() > 0 {
		v.Tone = "warn"
	}
	return v
}

func rowsFigure(title string, rows [][]string) *figure {
	return &figure{Title: title, Table: &table{Head: rows[0], Rows: rows[1:]}, Wide: true}
}

func listedBlocks(s *decoded.Summary, sketch *decoded.Sketch) *figure {
	rows := [][]string{decoded.BlockHead}
	for _, b := range sketch.Listed {
		rows = append(rows, b.Cells())
	}
	f := rowsFigure("Each block", rows)
	f.Table.Words = true
	if total := s.Total().Blocks; total > int64(len(sketch.Listed)) {
		f.Title = "The first blocks, and the first failures after them"
		f.Note = fmt.Sprintf("The JSON has all %d, with their whole payloads.", total)
	}
	return f
}

func fileAxis(sketch *decoded.Sketch) axis {
	return axis{label: "slots from the file's first", whole: true, high: float64(int64(len(sketch.Columns)) * sketch.ColumnSlots)}
}

func sinrOverTime(sketch *decoded.Sketch) *figure {
	f := &figure{Title: "SINR", plot: &plot{x: fileAxis(sketch), y: axis{label: "dB"}}}
	each := make([][]point, len(sketch.Constellations))
	for i, c := range sketch.Columns {
		for k, sinr := range c.SINR {
			if sinr.Count > 0 {
				each[k] = append(each[k], point{(float64(i) + 0.5) * float64(sketch.ColumnSlots), sinr.Value()})
			}
		}
	}
	for len(each[len(each)-1]) == 0 {
		each = each[:len(each)-1]
	}
	f.userCurves(each)
	return f
}

func blocksOverTime(sketch *decoded.Sketch) *figure {
	f := &figure{
		Title: "Blocks", Legend: []legendEntry{{"passed", green}, {"failed", vermilion}},
		plot: &plot{x: fileAxis(sketch), y: axis{label: "blocks in " + units.FormatCount(sketch.ColumnSlots, "slot"), whole: true}},
	}
	for i, c := range sketch.Columns {
		from, to := float64(int64(i)*sketch.ColumnSlots), float64(int64(i+1)*sketch.ColumnSlots)
		if c.Passed > 0 {
			f.plot.box(point{from, float64(c.Failed)}, point{to, float64(c.Failed + c.Passed)}, green, count(c.Passed)+" passed")
		}
		if c.Failed > 0 {
			f.plot.box(point{from, 0}, point{to, float64(c.Failed)}, vermilion, count(c.Failed)+" failed")
		}
	}
	return f
}

func decodedConstellations(sketch *decoded.Sketch) *figure {
	names := map[int]string{0: "unknown", 2: "QPSK", 4: "16-QAM", 6: "64-QAM", 8: "256-QAM"}
	f := &figure{
		Title: "Equalised symbols of the first blocks of each modulation", Wide: true,
		Note: fmt.Sprintf("I and Q from −%g to %g.", qamReach, qamReach),
	}
	for k, modulations := range sketch.Constellations {
		for qm, symbols := range modulations {
			if caption := userName(k) + ": " + names[qm]; len(symbols) > 0 {
				f.Tiles = append(f.Tiles, tile{caption, constellation(caption, symbols, qamReach)})
			}
		}
	}
	return f
}

func gridPowers(s *decoded.Summary, sketch *decoded.Sketch) []*figure {
	inDecibels := func(powers []decoded.Mean) (column []float64) {
		for _, power := range powers {
			column = append(column, 10*math.Log10(power.Value()))
		}
		return column
	}
	var whole, detail [][]float64
	for _, c := range sketch.Columns {
		whole = append(whole, inDecibels(c.Power))
	}
	for _, symbol := range sketch.Detail {
		detail = append(detail, inDecibels(symbol))
	}
	unit, blank := "dBFS", "Blank parts have no samples."
	if s.Kind == decoded.Recording {
		unit, blank = "dB over the noise", "Blank slots have no DM-RS."
	}
	symbols := axis{label: fmt.Sprintf("symbols from slot %d", sketch.DetailStart), whole: true, high: float64(len(detail))}
	figures := []*figure{
		heatMap("Power of the whole file", fileAxis(sketch), whole, sketch.FirstPRB, unit),
		heatMap("Power of each symbol, from the first slot that has a block", symbols, detail, sketch.FirstPRB, unit),
	}
	if len(sketch.Listed) == 0 {
		figures[1].Title = "Power of each symbol, in the first slots"
	}
	figures[0].Note = "The mean of an element, over the antennas. " + blank
	return figures
}

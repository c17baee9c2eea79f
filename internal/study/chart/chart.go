// Package chart draws line charts with confidence intervals, as SVG and PNG.
package chart

import (
	"errors"
	"image/color"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"cranemu/internal/sys/outfile"
)

// Figure is rows of panels above one legend. Every panel has the same series in the same order,
// though some may have no points.
type Figure struct {
	Title string
	Rows  [][]Panel
}

// Panel is one pair of axes.
type Panel struct {
	XLabel, YLabel string
	Ticks          []Tick // of the x axis; empty for automatic ones
	LogX           bool
	// Nominal means that nothing lies between two ticks, so no line joins them.
	Nominal bool
	Series  []Series
}

// Tick labels a position on the x axis.
type Tick = plot.Tick

// Series is one line.
type Series struct {
	Name   string
	Points []Point
}

// Point is a mean with the half width of its confidence interval.
type Point struct{ X, Y, Margin float64 }

// Len returns the number of points. With XY and YError it makes a series the data of gonum's plotters.
func (s Series) Len() int { return len(s.Points) }

// XY returns point i.
func (s Series) XY(i int) (x, y float64) { return s.Points[i].X, s.Points[i].Y }

// YError returns how far the interval of point i reaches down and up.
func (s Series) YError(i int) (down, up float64) { return s.Points[i].Margin, s.Points[i].Margin }

const (
	panelWidth  = 11.5 * vg.Centimeter
	panelHeight = 8 * vg.Centimeter
	lineHeight  = 0.6 * vg.Centimeter
	dotsPerInch = 110
	maxLabel    = 90
)

// Okabe and Ito's colours, which stay apart under colour blindness. The counts of colours and of
// glyphs share no factor, so 35 series differ.
var (
	colours = [...]color.NRGBA{
		{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 0, 0, 255}, {0, 158, 115, 255},
		{204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255},
	}
	glyphs = [...]draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.BoxGlyph{}, draw.CrossGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{},
	}
)

// MaxSeries is how many series can be told apart.
const MaxSeries = len(colours) * len(glyphs)

// Files returns the files that Save writes.
func Files(stem string) []string { return []string{stem + ".svg", stem + ".png"} }

// Save writes the figure to stem.svg and stem.png.
func (f Figure) Save(stem string) error {
	width := panelWidth * vg.Length(len(f.Rows[0]))
	height := panelHeight*vg.Length(len(f.Rows)) + lineHeight*vg.Length(2+len(f.legendRows(width)))
	canvases := []vg.CanvasWriterTo{
		vgsvg.New(width, height),
		vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))},
	}
	for i, path := range Files(stem) {
		if err := outfile.Write(path, func(w io.Writer) error {
			if err := f.draw(draw.New(canvases[i])); err != nil {
				return err
			}
			_, err := canvases[i].WriteTo(w)
			return err
		}); err != nil {
			return err
		}
	}
	return nil
}

func lettering(size vg.Length) draw.TextStyle {
	return draw.TextStyle{
		Color: color.Black, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		YAlign: draw.YCenter, Handler: plot.DefaultTextHandler,
	}
}

// label keeps a user's text on one line, and within what XML allows.
func label(text string) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, text))
	if len(runes) > maxLabel {
		return string(runes[:maxLabel/2]) + "…" + string(runes[len(runes)-maxLabel/2:])
	}
	return string(runes)
}

func (f Figure) draw(c draw.Canvas) error {
	c.SetColor(color.White)
	c.Fill(c.Path())
	title := lettering(11)
	title.XAlign = draw.XCenter
	c.FillText(title, vg.Point{X: c.Center().X, Y: c.Max.Y - 0.7*lineHeight}, label(f.Title))

	rows := f.legendRows(c.Size().X)
	for i, row := range rows {
		for _, entry := range row {
			at := vg.Point{X: entry.left, Y: lineHeight * (vg.Length(len(rows)-i) - 0.3)}
			line, glyph := style(entry.series)
			c.StrokeLine2(line, at.X, at.Y, at.X+lineHeight, at.Y)
			c.DrawGlyph(glyph, at.Add(vg.Point{X: lineHeight / 2}))
			c.FillText(lettering(9), at.Add(vg.Point{X: 1.2 * lineHeight}), entry.name)
		}
	}

	plots := make([][]*plot.Plot, len(f.Rows))
	for i, row := range f.Rows {
		for _, panel := range row {
			p, err := panel.plot()
			if err != nil {
				return err
			}
			plots[i] = append(plots[i], p)
		}
	}
	tiles := plot.Align(plots, draw.Tiles{
		Rows: len(plots), Cols: len(plots[0]), PadX: lineHeight, PadY: lineHeight, PadLeft: lineHeight / 2,
		PadRight: lineHeight,
		PadTop:   1.5 * lineHeight, PadBottom: lineHeight * (vg.Length(len(rows)) + 0.5),
	}, c)
	for i, row := range plots {
		for j, p := range row {
			p.Draw(tiles[i][j])
		}
	}
	return nil
}

type legendEntry struct {
	series int
	name   string
	left   vg.Length
}

// legendRows flows the series' names into lines.
func (f Figure) legendRows(width vg.Length) (rows [][]legendEntry) {
	const margin = 2 * lineHeight
	left := width
	for i, series := range f.Rows[0][0].Series {
		name := label(series.Name)
		size := lettering(9).Width(name) + 2*lineHeight
		if left+size > width {
			rows = append(rows, nil)
			left = margin
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], legendEntry{i, name, left})
		left += size
	}
	return rows
}

func style(series int) (draw.LineStyle, draw.GlyphStyle) {
	colour := colours[series%len(colours)]
	return draw.LineStyle{Color: colour, Width: 1.2},
		draw.GlyphStyle{Color: colour, Radius: 2.3, Shape: glyphs[series%len(glyphs)]}
}

func (panel Panel) plot() (*plot.Plot, error) {
	p := plot.New()
	p.X.Label.Text = label(panel.XLabel)
	p.Y.Label.Text = label(panel.YLabel)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font = lettering(10).Font
		axis.Tick.Label.Font = lettering(9).Font
		axis.Label.Padding = 3
	}
	p.Y.Tick.Marker = plot.TickerFunc(roundTicks)
	p.X.Tick.Marker = p.Y.Tick.Marker
	if panel.LogX {
		p.X.Scale = plot.LogScale{}
		p.X.Tick.Marker = plot.LogTicks{Prec: -1}
	}
	if len(panel.Ticks) > 0 {
		ticks := make(plot.ConstantTicks, len(panel.Ticks))
		for i, tick := range panel.Ticks {
			ticks[i] = Tick{Value: tick.Value, Label: label(tick.Label)}
		}
		p.X.Tick.Marker = ticks
	}
	grid := plotter.NewGrid()
	grid.Horizontal.Color = color.Gray{Y: 225}
	grid.Vertical.Color = color.Gray{Y: 225}
	p.Add(grid)
	for i := range panel.Series {
		if err := panel.add(p, i); err != nil {
			return nil, err
		}
	}
	if panel.Nominal {
		p.X.Min, p.X.Max = -0.5, float64(len(panel.Ticks))-0.5
	}
	room := 0.04 * (p.Y.Max - p.Y.Min)
	p.Y.Min, p.Y.Max = p.Y.Min-room, p.Y.Max+room
	return p, nil
}

func (panel Panel) add(p *plot.Plot, i int) error {
	series := panel.Series[i]
	if series.Len() == 0 {
		return nil
	}
	if panel.Nominal { // side by side, so that their intervals do not cover each other
		series.Points = append([]Point(nil), series.Points...)
		for j := range series.Points {
			series.Points[j].X += 0.6 * ((float64(i)+0.5)/float64(len(panel.Series)) - 0.5)
		}
	}
	line, marks, lineErr := plotter.NewLinePoints(series)
	bars, barsErr := plotter.NewYErrorBars(series)
	if err := errors.Join(lineErr, barsErr); err != nil {
		return err
	}
	line.LineStyle, marks.GlyphStyle = style(i)
	bars.Color = line.Color
	bars.Width = 0.6
	p.Add(bars, marks)
	if !panel.Nominal {
		p.Add(line)
	}
	return nil
}

// roundTicks steps by 1, 2 or 5 times a power of ten, to give 4 to 10 labels.
func roundTicks(low, high float64) (ticks []Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/4)))
	for _, factor := range []float64{5, 2, 1} {
		if (high-low)/(factor*step) >= 4 {
			step *= factor
			break
		}
	}
	for i := range 12 {
		if value := (math.Ceil(low/step) + float64(i)) * step; value <= high {
			ticks = append(ticks, Tick{Value: value, Label: strconv.FormatFloat(value, 'g', 8, 64)})
		}
	}
	return ticks
}

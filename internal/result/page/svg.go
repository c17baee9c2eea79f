package page

import (
	"fmt"
	"html"
	"html/template"
	"math"
	"strconv"
	"strings"
)

// drawing builds an SVG element. Whatever text reaches it is escaped.
type drawing struct{ body strings.Builder }

type point struct{ x, y float64 }

func newDrawing(width, height float64, label string) *drawing {
	d := new(drawing)
	d.add(`<svg viewBox="0 0 %v %v" role="img" aria-label="%s">`, width, height, label)
	return d
}

func (d *drawing) add(format string, args ...any) {
	for i, arg := range args {
		switch arg := arg.(type) {
		case float64:
			args[i] = coordinate(arg)
		case string:
			args[i] = html.EscapeString(arg)
		}
	}
	fmt.Fprintf(&d.body, format, args...)
}

// coordinate is short, and a number even for a damaged report.
func coordinate(v float64) string {
	if !(math.Abs(v) < 1e5) {
		return "0"
	}
	return strconv.FormatFloat(math.Round(10*v)/10, 'f', -1, 64)
}

func (d *drawing) line(class string, from, to point) {
	d.add(`<path class="%s" d="M%v %vL%v %v"/>`, class, from.x, from.y, to.x, to.y)
}

// text takes its anchor from its class.
func (d *drawing) text(class string, at point, text string) {
	d.add(`<text class="%s" x="%v" y="%v">%s</text>`, class, at.x, at.y, text)
}

func (d *drawing) box(colour string, a, b point, tip string) {
	d.add(`<rect fill="%s" x="%v" y="%v" width="%v" height="%v"><title>%s</title></rect>`,
		colour, min(a.x, b.x), min(a.y, b.y), math.Abs(b.x-a.x), math.Abs(b.y-a.y), tip)
}

// path joins points, and leaves a gap at one that is not a number.
func (d *drawing) path(class, colour string, points []point, tip string) {
	var steps strings.Builder
	joined := false
	for _, p := range points {
		at := coordinate(p.x) + " " + coordinate(p.y)
		switch {
		case math.IsNaN(p.y):
		case joined:
			steps.WriteString(" " + at)
		default:
			steps.WriteString("M" + at + " " + at) // twice, so that a lone point shows
		}
		joined = !math.IsNaN(p.y)
	}
	d.add(`<path class="%s" stroke="%s" d="%s"><title>%s</title></path>`, class, colour, steps.String(), tip)
}

// dots draws many points as one element, which a browser paints much sooner than many circles.
func (d *drawing) dots(points []point) {
	var steps strings.Builder
	for _, p := range points {
		steps.WriteString("M" + coordinate(p.x) + " " + coordinate(p.y) + "h0")
	}
	d.add(`<path class="dots" d="%s"/>`, steps.String())
}

func (d *drawing) finish() template.HTML { return template.HTML(d.body.String() + "</svg>") }

// palette is Okabe and Ito's, which colour-blind readers can tell apart, and two more.
var palette = [...]string{blue, orange, green, pink, sky, vermilion, "#b8a900", "#7a5cc0", grey}

const (
	blue      = "#0072b2"
	orange    = "#e69f00"
	green     = "#009e73"
	pink      = "#cc79a7"
	sky       = "#56b4e9"
	vermilion = "#d55e00"
	grey      = "#8a929c"
)

func colour(i int) string { return palette[i%len(palette)] }

// qamReach holds the symbols of a constellation whose mean power is 1.
const qamReach = 1.5

// constellation draws I and Q from -reach to reach.
func constellation(label string, symbols []complex64, reach float64) template.HTML {
	const size = 120.0
	pixel := func(v float32) float64 { return size / 2 * (1 + min(max(float64(v)/reach, -0.98), 0.98)) }
	d := newDrawing(size, size, label)
	d.add(`<path class="grid" d="M.5 .5h119v119H.5zM60 0v120M0 60h120"/>`)
	var points []point
	for _, symbol := range symbols {
		points = append(points, point{pixel(real(symbol)), pixel(-imag(symbol))})
	}
	d.dots(points)
	return d.finish()
}

package page

import (
	"html/template"
	"math"
	"strconv"
)

// The size of a plot, and the margins around its axes, in the drawing's units.
const (
	plotWidth, plotHeight    = 560.0, 250.0
	left, right, top, bottom = 66.0, 18.0, 18.0, 38.0
	rowHeight                = 22.0
)

// axis grows to hold what is plotted. It always holds zero.
type axis struct {
	label     string
	low, high float64
	// whole keeps the ticks at whole numbers.
	whole bool
	// names, if set, stand at 0.5, 1.5 and so on instead of numbers.
	names []string
}

func (a *axis) hold(values ...float64) {
	for _, v := range values {
		if math.Abs(v) < 1e18 {
			a.low, a.high = min(a.low, v), max(a.high, v)
		}
	}
}

type tick struct {
	at    float64
	label string
}

// ticks returns about count round numbers, or names.
func (a *axis) ticks(count float64) (ticks []tick) {
	if a.names != nil {
		for i := 0; i < len(a.names); i += 1 + (len(a.names)-1)/16 {
			ticks = append(ticks, tick{float64(i) + 0.5, a.names[i]})
		}
		return ticks
	}
	rough := a.span() / count
	step := math.Pow10(int(math.Floor(math.Log10(rough))))
	for _, factor := range []float64{2, 2.5, 2} {
		if step < rough {
			step *= factor
		}
	}
	if a.whole {
		step = max(step, 1)
	}
	for i := math.Ceil(a.low / step); i*step <= a.low+a.span(); i++ {
		ticks = append(ticks, tick{i * step, tickLabel(i * step)})
	}
	return ticks
}

func tickLabel(v float64) string {
	short := func(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) }
	switch size := math.Abs(v); {
	case size == 0:
		return "0"
	case size >= 1e6:
		return short(v/1e6) + "M"
	case size >= 1e4:
		return short(v/1e3) + "k"
	}
	return short(v)
}

func (a *axis) span() float64 {
	if a.high-a.low < 1e-9 {
		return 1
	}
	return a.high - a.low
}

// plot is one pair of axes. A y axis with names runs downwards.
type plot struct {
	x, y   axis
	boxes  []box
	curves []curve
	limits []limit
	raster *raster
}

type box struct {
	from, to    point
	colour, tip string
}

type curve struct {
	points             []point
	class, colour, tip string
}

// limit is a line across the plot, at a value of x if it is upright.
type limit struct {
	at      float64
	upright bool
	label   string
}

func (p *plot) box(from, to point, colour, tip string) {
	p.x.hold(from.x, to.x)
	p.y.hold(from.y, to.y)
	p.boxes = append(p.boxes, box{from, to, colour, tip})
}

// bar adds a box along row number row of a y axis with names.
func (p *plot) bar(row int, from, to float64, colour, tip string) {
	p.box(point{from, float64(row) + 0.14}, point{to, float64(row) + 0.86}, colour, tip)
}

func (p *plot) curve(points []point, class, colour, tip string) {
	for _, at := range points {
		p.x.hold(at.x)
		p.y.hold(at.y)
	}
	p.curves = append(p.curves, curve{points, class, colour, tip})
}

func (p *plot) limit(l limit) {
	p.limits = append(p.limits, l)
	if l.upright {
		p.x.hold(l.at)
	} else {
		p.y.hold(l.at)
	}
}

// align gives two plots the same scales, so that the eye can compare them.
func (p *plot) align(other *plot) {
	for _, pair := range [][2]*axis{{&p.x, &other.x}, {&p.y, &other.y}} {
		if a, b := pair[0], pair[1]; a.names == nil && b.names == nil {
			a.hold(b.low, b.high)
			b.hold(a.low, a.high)
		}
	}
}

func (p *plot) svg(label string) template.HTML {
	height := plotHeight
	x, y := p.x, p.y
	if x.names != nil {
		x.hold(float64(len(x.names)))
	}
	if y.names != nil {
		y.hold(float64(len(y.names)))
		height = top + bottom + rowHeight*float64(min(max(len(y.names), 3), 18))
	} else {
		y.high = y.low + 1.05*y.span()
	}
	toPixel := func(at point) point {
		up := (at.y - y.low) / y.span()
		if y.names != nil {
			up = 1 - up
		}
		return point{left + (at.x-x.low)/x.span()*(plotWidth-left-right), height - bottom - up*(height-top-bottom)}
	}

	d := newDrawing(plotWidth, height, label)
	for _, t := range x.ticks(8) {
		at := toPixel(point{x: t.at}).x
		if x.names == nil {
			d.line("grid", point{at, top}, point{at, height - bottom})
		}
		d.text("middle", point{at, height - bottom + 15}, t.label)
	}
	for _, t := range y.ticks(6) {
		at := toPixel(point{y: t.at}).y
		if y.names == nil {
			d.line("grid", point{left, at}, point{plotWidth - right, at})
		}
		d.text("end", point{left - 6, at + 4}, t.label)
	}
	d.text("middle", point{(left + plotWidth - right) / 2, height - 5}, x.label)
	d.add(`<text class="middle" transform="translate(14 %v) rotate(-90)">%s</text>`, (top+height-bottom)/2, y.label)
	if p.raster != nil {
		p.raster.draw(d, toPixel(p.raster.from), toPixel(p.raster.to))
	}
	for _, b := range p.boxes {
		d.box(b.colour, toPixel(b.from), toPixel(b.to), b.tip)
	}
	for _, c := range p.curves {
		points := make([]point, len(c.points))
		for i, at := range c.points {
			points[i] = toPixel(at)
		}
		d.path(c.class, c.colour, points, c.tip)
	}
	d.line("axis", point{left, height - bottom}, point{plotWidth - right, height - bottom})
	for _, l := range p.limits {
		l.draw(d, toPixel(point{l.at, l.at}), height)
	}
	return d.finish()
}

func (l limit) draw(d *drawing, at point, height float64) {
	if !l.upright {
		d.line("limit", point{left, at.y}, point{plotWidth - right, at.y})
		d.text("end", point{plotWidth - right, at.y - 5}, l.label)
		return
	}
	anchor := "end"
	if at.x < left+90 {
		anchor = "start"
	}
	d.line("limit", point{at.x, top - 2}, point{at.x, height - bottom})
	d.text(anchor, point{at.x, top - 6}, l.label)
}

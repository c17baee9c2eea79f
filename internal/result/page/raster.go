package page

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
)

// raster is a picture that fills a part of a plot.
type raster struct {
	from, to point
	png      []byte
}

func (r *raster) draw(d *drawing, bottomLeft, topRight point) {
	d.add(`<image x="%v" y="%v" width="%v" height="%v" preserveAspectRatio="none" href="data:image/png;base64,%s"/>`,
		bottomLeft.x, topRight.y, topRight.x-bottomLeft.x, bottomLeft.y-topRight.y, base64.StdEncoding.EncodeToString(r.png))
}

// heatStops run from dark to light, so that they also read in grey.
var heatStops = [...][3]float64{{30, 15, 70}, {55, 85, 145}, {30, 145, 140}, {105, 200, 95}, {250, 230, 40}}

func heat(share float64) color.NRGBA {
	at := min(max(share, 0), 1) * float64(len(heatStops)-1)
	stop := min(int(at), len(heatStops)-2)
	mix := func(i int) uint8 {
		return uint8(heatStops[stop][i] + (at-float64(stop))*(heatStops[stop+1][i]-heatStops[stop][i]))
	}
	return color.NRGBA{mix(0), mix(1), mix(2), 255}
}

// heatMap draws columns of PRBs' levels in decibels. It leaves out those that are NaN.
func heatMap(title string, x axis, columns [][]float64, firstPRB int, unit string) *figure {
	const leastRange, mostRange = 12, 60
	low, high, rows := math.Inf(1), -200.0, 1
	for _, column := range columns {
		rows = max(rows, len(column))
		for _, level := range column {
			if !math.IsNaN(level) && !math.IsInf(level, 1) {
				low, high = min(low, level), max(high, level)
			}
		}
	}
	steps := float64(len(heatStops) - 1)
	high = math.Ceil(high)
	span := steps * math.Ceil(min(max(high-low, leastRange), mostRange)/steps)
	picture := image.NewNRGBA(image.Rect(0, 0, len(columns), rows))
	for i, column := range columns {
		for row, level := range column {
			if !math.IsNaN(level) {
				picture.SetNRGBA(i, rows-1-row, heat(1+(level-high)/span))
			}
		}
	}
	var file bytes.Buffer
	_ = png.Encode(&file, picture) // it fails only on an empty picture, which then is not shown
	f := &figure{Title: title, plot: &plot{x: x, y: axis{label: "PRB", whole: true, high: float64(firstPRB + rows)}}}
	f.plot.raster = &raster{point{0, float64(firstPRB)}, point{x.high, f.plot.y.high}, file.Bytes()}
	for stop := range heatStops {
		share := float64(stop) / steps
		c := heat(share)
		f.Legend = append(f.Legend, legendEntry{fixed(high-span+share*span, 0), fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B)})
	}
	f.Legend[len(f.Legend)-1].Name += " " + unit
	return f
}

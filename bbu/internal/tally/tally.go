// Package tally holds what the BBU counts for each link, and turns that into the report's links.
package tally

import (
	"math"

	"cranemu/adc"
	"cranemu/bbu/internal/requests"
	"cranemu/fronthaul/endpoint"
	"cranemu/internal/node"
	"cranemu/phaseshifter"
)

// constellationSize is how many of each user's symbols a report shows.
const constellationSize = 256

// Tally is the slot loop's state as far as reports show it.
type Tally struct {
	Links []Link
	// Symbols holds some of each user's, from a late slot.
	Symbols [][]complex64
}

// Link is one RRH's part.
type Link struct {
	Counters endpoint.Counters
	// Unused counts the packets that came in time, for a slot that the BBU had given up.
	Unused   int64
	Phases   []phaseshifter.Phase
	Requests requests.Counters

	// widthSums adds up the widths of the plans that so many decoded slots used.
	widthSums []int64
	slots     int64
}

// New returns a tally of zeros.
func New(cell *node.Cell) Tally {
	var t Tally
	for range cell.RRHs {
		t.Links = append(t.Links, Link{
			Phases:    make([]phaseshifter.Phase, cell.Array.Elements()),
			widthSums: make([]int64, cell.Streams),
		})
	}
	for range cell.Users {
		t.Symbols = append(t.Symbols, make([]complex64, min(constellationSize, cell.Grid.StreamSamples())))
	}
	return t
}

// CountPlan counts a decoded slot that used a plan of these widths.
func (l *Link) CountPlan(widths []adc.Width) {
	l.slots++
	for stream, width := range widths {
		l.widthSums[stream] += int64(width)
	}
}

// CopyCounts takes what CountPlan and Unused have counted in another link.
func (l *Link) CopyCounts(from *Link) {
	l.Unused = from.Unused
	l.slots = from.slots
	copy(l.widthSums, from.widthSums)
}

// Constellation returns a user's symbols as [I, Q].
func (t *Tally) Constellation(user int) (points [][2]float32) {
	for _, symbol := range t.Symbols[user] {
		points = append(points, [2]float32{plotted(real(symbol)), plotted(imag(symbol))})
	}
	return points
}

// plotted keeps a coordinate short, and within what JSON can hold.
func plotted(v float32) float32 {
	if !(v > -9 && v < 9) {
		return 9
	}
	return float32(math.Round(1000*float64(v)) / 1000)
}

// Package coverage tracks which parts of a range have arrived.
package coverage

import "slices"

// Set holds the parts. Its zero value is empty.
type Set struct {
	spans [16]span // in order, and not touching
	count int
}

type span struct{ from, to int }

// Reset forgets what arrived.
func (c *Set) Reset() { c.count = 0 }

// Add notes that [from, to) has arrived. It refuses what overlaps an earlier part. A part that
// would leave more holes than it can track is good, but forgotten, as if it had been lost.
func (c *Set) Add(from, to int) bool {
	i := 0
	for i < c.count && c.spans[i].to <= from {
		i++
	}
	if from >= to || i < c.count && c.spans[i].from < to {
		return false
	}
	joinsLeft, joinsRight := i > 0 && c.spans[i-1].to == from, i < c.count && c.spans[i].from == to
	switch {
	case joinsLeft && joinsRight:
		c.spans[i-1].to = c.spans[i].to
		c.count = len(slices.Delete(c.spans[:c.count], i, i+1))
	case joinsLeft:
		c.spans[i-1].to = to
	case joinsRight:
		c.spans[i].from = from
	case c.count < len(c.spans):
		copy(c.spans[i+1:], c.spans[i:c.count])
		c.spans[i] = span{from, to}
		c.count++
	}
	return true
}

// Whole reports whether all of [0, size) has arrived.
func (c *Set) Whole(size int) bool {
	return c.count > 0 && c.spans[0].from == 0 && c.spans[0].to >= size
}

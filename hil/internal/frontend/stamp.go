package frontend

import (
	"math"

	"cranemu/hil"
)

// Stamp is a time on a radio's own clock. It has two parts because one float64 cannot hold a date to a sample.
type Stamp struct {
	Valid    bool
	Seconds  int64
	Fraction float64
	// Rate is the radio's sample rate, or 0 if that is unknown.
	Rate hil.Hertz
}

// radioClock finds the samples that a radio lost before its peer numbered them.
// All lanes share it, since one of them may have missed a stamp.
type radioClock struct {
	last  Stamp
	index int64 // of the sample that last dates
}

// lostBefore compares the time and the count since the last stamp:
//
//	lost = round(elapsed rate) - counted
//
// Without a stamp before it, a new one says that samples were lost, but not how many.
func (c *radioClock) lostBefore(run Run) (lost int64, known bool) {
	if seen := c.last.Valid && run.Index <= c.index; !run.Stamp.Valid || seen {
		return 0, true
	}
	before := *c
	c.last, c.index = run.Stamp, run.Index
	elapsed := float64(c.last.Seconds-before.last.Seconds) + (c.last.Fraction - before.last.Fraction)
	missing := math.Round(elapsed*float64(c.last.Rate)) - float64(c.index-before.index)
	if sameRate := c.last.Rate == before.last.Rate; before.last.Valid && sameRate && missing >= 0 && missing <= maxWireJump {
		return int64(missing), true
	}
	return 0, false
}

// forgetAfter drops a stamp from before the peer's numbers stepped back to index.
func (c *radioClock) forgetAfter(index int64) {
	if c.index > index {
		*c = radioClock{}
	}
}

package ldpc

import "math"

// A soft bit is a log-likelihood ratio, ln(P(0)/P(1)), in steps. Zero is an erasure.
const (
	// StepsPerLLR is the number of steps in one natural-log unit.
	StepsPerLLR = 5
	// MaxSoft is the level at which received soft bits should be clipped. It leaves the decoder room to add to them.
	MaxSoft = 63
	// KnownZero is the soft bit of a filler.
	KnownZero = math.MaxInt8
)

const (
	// minSumOffset makes up for the minimum's overestimate of what a check knows.
	minSumOffset = 2
	// magnitudeCap lets one check just outvote a clipped soft bit.
	magnitudeCap = MaxSoft + minSumOffset + 1
)

// beliefs holds the columns' posterior soft bits, columnStride apart.
type beliefs [maxColumns * columnStride]int8

// updateLayerPortable runs offset min-sum on one row. replies holds what each check last told each of its bits, by
// line and then edge, and counts as zero in the first iteration. It returns how many lanes' inputs had odd parity.
func (w *workspace) updateLayerPortable(replies []int8, l *layer, z int, first bool) (unsatisfied int) {
	b := &w.beliefs
	degree := len(l.columns)
	if first {
		clear(replies)
	}
	// Every line must be read before any is written, since the columns change their rotation.
	for line := range len(l.reads) / degree {
		checks := &w.checks[line]
		checks.reset()
		for i := line * degree; i < (line+1)*degree; i++ {
			checks.listen((*[lanes]int8)(replies[i*lanes:]), (*[lanes]int8)(b[l.reads[i]:]))
		}
		for _, sign := range checks.sign {
			unsatisfied += int(uint8(sign) >> 7)
		}
	}
	for line := range len(l.reads) / degree {
		for i, column := range l.columns {
			belief := (*[lanes]int8)(b[int(column)+line*lanes:])
			w.checks[line].reply((*[lanes]int8)(replies[(line*degree+i)*lanes:]), belief)
		}
	}
	for _, column := range l.columns {
		copy(b[int(column)+z:][:lanes], b[column:])
	}
	return unsatisfied
}

// checkLine is what a line of checks has heard: the two least magnitudes, and the product of the signs.
type checkLine struct {
	least, second [lanes]uint8
	sign          [lanes]int8
}

func (c *checkLine) reset() {
	for lane := range lanes {
		c.least[lane] = magnitudeCap
		c.second[lane] = magnitudeCap
		c.sign[lane] = 0
	}
}

// listen replaces the last replies on an edge by the bits' beliefs without them.
func (c *checkLine) listen(edge, belief *[lanes]int8) {
	for lane := range lanes {
		input := saturate(int(belief[lane]) - int(edge[lane]))
		edge[lane] = int8(input)
		size := magnitude(input)
		least := int(c.least[lane])
		c.second[lane] = uint8(min(int(c.second[lane]), max(least, size)))
		c.least[lane] = uint8(min(least, size))
		c.sign[lane] ^= int8(input)
	}
}

// reply replaces the inputs on an edge by the checks' replies, and writes the new beliefs.
func (c *checkLine) reply(edge, belief *[lanes]int8) {
	for lane := range lanes {
		input := int(edge[lane])
		second := int(c.second[lane])
		leastOfOthers := int(c.least[lane]) + second - min(magnitude(input), second)
		negative := int(c.sign[lane]^edge[lane]) >> 7
		reply := (max(leastOfOthers-minSumOffset, 0) ^ negative) - negative
		belief[lane] = int8(saturate(input + reply))
		// Only what fitted is kept, or taking it back out would drain a saturated belief.
		edge[lane] = belief[lane] - int8(input)
	}
}

func saturate(x int) int { return min(max(x, math.MinInt8), math.MaxInt8) }

func magnitude(x int) int { return max(x, -x) }

// satisfyPortable reports whether the beliefs' signs meet every check of a row.
func (b *beliefs) satisfyPortable(l *layer) bool {
	for reads := l.reads; len(reads) > 0; reads = reads[len(l.columns):] {
		for lane := range lanes {
			var sign int8
			for _, read := range reads[:len(l.columns)] {
				sign ^= b[int(read)+lane]
			}
			if sign < 0 {
				return false
			}
		}
	}
	return true
}

// decidePortable packs the signs of some lines of beliefs, and reports whether none of those beliefs is zero.
func (b *beliefs) decidePortable(bits *bitSum, reads []uint16) (certain bool) {
	certain = true
	for line, read := range reads {
		for lane, belief := range b[read:][:lanes] {
			octet := &bits[(line*lanes+lane)/8]
			*octet = *octet<<1 | uint8(belief)>>7
			certain = certain && belief != 0
		}
	}
	return certain
}

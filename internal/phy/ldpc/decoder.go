package ldpc

import (
	"math"
	"slices"

	"cranemu/internal/phy/packed"
)

// Effort bounds the work on one block.
type Effort struct {
	// Iterations is the most passes over the rows.
	Iterations int
	// Patience is the number of iterations in a row without progress after which a block is given up.
	// Zero never gives up early.
	Patience int
}

// Result is the outcome of decoding one block.
type Result struct {
	OK         bool
	Iterations int
}

// Decoder is a layered offset min-sum decoder in saturating 8-bit arithmetic. It serves one goroutine.
type Decoder struct {
	*workspace
	schedule schedule
}

// workspace is large and free of pointers, so it starts on a page and its lines are cache lines.
type workspace struct {
	beliefs beliefs
	checks  [maxLines]checkLine
	replies [maxEdges * MaxZ]int8
}

// NewDecoder returns a decoder for every code.
func NewDecoder() *Decoder { return &Decoder{workspace: new(workspace)} }

// Decode looks for the message, of code.MessageBits() bits. soft holds the first columns of the buffer, whole,
// and the rest count as erased. Rows whose parity is all erased cost nothing.
//
// It stops as soon as the core rows are satisfied, no bit of the message is in doubt, and accept, which would check a
// CRC, agrees. After a failure the message holds nothing of use.
func (d *Decoder) Decode(message []byte, soft []int8, code Code, effort Effort, accept func([]byte) bool) Result {
	if len(soft)%code.Z != 0 || len(soft) > code.BufferBits() {
		panic("ldpc: the soft bits are not whole columns of the buffer")
	}
	d.schedule.plan(code, receivedRows(soft, code))
	d.load(soft)

	fewest := math.MaxInt
	stalled := 0
	for iteration := 1; iteration <= effort.Iterations; iteration++ {
		unsatisfied := d.iterate(iteration == 1)
		if d.coreSatisfied() && d.decideMessage(message) && accept(message) {
			return Result{OK: true, Iterations: iteration}
		}
		if unsatisfied < fewest-fewest/progressDivisor {
			fewest = unsatisfied
			stalled = 0
			continue
		}
		stalled++
		if stalled == effort.Patience {
			return Result{Iterations: iteration}
		}
	}
	return Result{Iterations: effort.Iterations}
}

// Progress is a fall in the unsatisfied checks by more than this part of them.
const progressDivisor = 32

func receivedRows(soft []int8, code Code) rowSet {
	rows := rowSet(1<<coreRows - 1)
	firstParity := code.Graph.MessageColumns() - PuncturedColumns
	for row := coreRows; (firstParity+row)*code.Z < len(soft); row++ {
		if !erased(soft[(firstParity+row)*code.Z:][:code.Z]) {
			rows |= 1 << row
		}
	}
	return rows
}

func erased(soft []int8) bool {
	return !slices.ContainsFunc(soft, func(s int8) bool { return s != 0 })
}

// load lays out the soft bits as an iteration would have left them.
func (d *Decoder) load(soft []int8) {
	s := &d.schedule
	z := s.code.Z
	messageColumns := s.code.Graph.MessageColumns()
	for column := range s.code.Graph.columns() {
		if column >= messageColumns && !s.rows.has(column-messageColumns) {
			continue
		}
		belief := d.beliefs[column*columnStride:][:z+lanes]
		start := (column - PuncturedColumns) * z
		if start < 0 || start >= len(soft) {
			clear(belief)
			continue
		}
		rotation := int(s.rotation[column])
		copy(belief, soft[start+rotation:start+z])
		for filled := z - rotation; filled < len(belief); filled += z {
			copy(belief[filled:], soft[start:start+z])
		}
	}
}

func (d *Decoder) iterate(first bool) (unsatisfied int) {
	replies := d.replies[:]
	for i := range d.schedule.layers {
		l := &d.schedule.layers[i]
		size := len(l.reads) * lanes
		unsatisfied += d.updateLayer(replies[:size], l, d.schedule.code.Z, first)
		replies = replies[size:]
	}
	return unsatisfied
}

func (d *Decoder) coreSatisfied() bool {
	for row := range coreRows {
		if !d.beliefs.satisfy(&d.schedule.coreChecks[row]) {
			return false
		}
	}
	return true
}

// decideMessage writes the hard decisions, and reports whether every bit has one. Erased bits would
// otherwise read as zeros, which meet every check and every CRC.
func (d *Decoder) decideMessage(message []byte) bool {
	s := &d.schedule
	var bits bitSum
	for column, l := range s.messageColumns[:s.code.Graph.MessageColumns()] {
		if !d.beliefs.decide(&bits, l.reads) {
			return false
		}
		packed.Copy(message, column*s.code.Z, bits[:], 0, s.code.Z)
	}
	return true
}

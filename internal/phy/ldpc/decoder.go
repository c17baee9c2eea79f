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
	schedule  *schedule
	schedules scheduleCache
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
// accept has the last word, and would check a CRC. It is asked whenever the core rows are satisfied, and once more
// before giving up, but never while a bit of the message is erased. After a failure the message holds nothing of use.
func (d *Decoder) Decode(message []byte, soft []int8, code Code, effort Effort, accept func([]byte) bool) Result {
	if len(soft)%code.Z != 0 || len(soft) > code.BufferBits() {
		panic("ldpc: the soft bits are not whole columns of the buffer")
	}
	d.schedule = d.schedules.find(code, receivedRows(soft, code))
	d.load(soft)

	progress := progress{fewest: math.MaxInt}
	for iteration := 1; iteration <= effort.Iterations; iteration++ {
		progress.note(d.iterate(iteration == 1))
		last := iteration == effort.Iterations || effort.Patience > 0 && progress.stalled == effort.Patience
		// The last errors may all be in the parity, so the message is worth a look before giving up.
		if (last || d.coreSatisfied()) && d.decideMessage(message) && accept(message) {
			return Result{OK: true, Iterations: iteration}
		}
		if last {
			return Result{Iterations: iteration}
		}
	}
	return Result{}
}

// progress follows the number of unsatisfied checks.
type progress struct {
	fewest  int
	stalled int // iterations since the last fall by more than a 32nd
}

func (p *progress) note(unsatisfied int) {
	p.stalled++
	if unsatisfied < p.fewest-p.fewest/32 {
		*p = progress{fewest: unsatisfied}
	}
}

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
	const chunk = 16 // arrays compare a vector at a time
	for len(soft) >= chunk && [chunk]int8(soft) == [chunk]int8{} {
		soft = soft[chunk:]
	}
	return !slices.ContainsFunc(soft, func(s int8) bool { return s != 0 })
}

// load lays out the soft bits as an iteration would have left them.
func (d *Decoder) load(soft []int8) {
	s := d.schedule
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
	s := d.schedule
	var bits bitSum
	for column, l := range s.messageColumns[:s.code.Graph.MessageColumns()] {
		if !d.beliefs.decide(&bits, l.reads) {
			return false
		}
		packed.Copy(message, column*s.code.Z, bits[:], 0, s.code.Z)
	}
	return true
}

package ldpc

import (
	"cmp"
	"slices"
)

// The decoder works on a line of 64 checks at a time. Each column lies in the rotation of the row that last wrote
// it, and runs on cyclically for one line past its end. So any line of any rotation is one unaligned load, and
// every store is aligned. Where Z is no multiple of 64, the spare lanes repeat the first checks.
const (
	lanes        = 64
	maxLines     = MaxZ / lanes
	columnStride = MaxZ + lanes
	maxCoreEdges = 76
)

// rowSet has bit i set for row i.
type rowSet uint64

// layer is one row of the base graph, as places among the columns' beliefs.
type layer struct {
	reads   []uint16 // by line, then edge
	columns []uint16 // by edge: where the column starts
}

// schedule says where an iteration over some rows of a code reads and writes.
type schedule struct {
	code  Code
	rows  rowSet
	lines int

	layers []layer
	// coreChecks are the core rows between two iterations.
	coreChecks [coreRows]layer
	// messageColumns are the message's columns between two iterations, each as a row of one edge with no shift.
	messageColumns [maxMessageColumns]layer
	// rotation is the bit that each column starts with between two iterations.
	rotation [maxColumns]uint16

	layerSpace [maxRows]layer
	placeSpace [(maxEdges + maxCoreEdges + maxMessageColumns) * (maxLines + 1)]uint16
}

// rowOrders puts first the rows with the fewest punctured columns, and then with the fewest edges. A check that has
// two unknown bits says nothing, so this order wastes the least of the first iterations.
var rowOrders = [...][]int{Graph1: rowOrder(Graph1), Graph2: rowOrder(Graph2)}

func rowOrder(g BaseGraph) []int {
	rows := Code{g, MaxZ}.rows()
	punctured := func(row int) int {
		return slices.IndexFunc(rows[row], func(e edge) bool { return e.column >= PuncturedColumns })
	}
	order := make([]int, len(rows))
	for row := range order {
		order[row] = row
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(punctured(a)-punctured(b), len(rows[a])-len(rows[b]))
	})
	return order
}

// scheduleCache keeps the last schedules that were made: users take turns, and each has a few codes.
type scheduleCache struct {
	keys      [cachedSchedules]scheduleKey
	schedules [cachedSchedules]schedule
	oldest    int
}

const cachedSchedules = 32

type scheduleKey struct {
	code Code
	rows rowSet
}

func (c *scheduleCache) find(code Code, rows rowSet) *schedule {
	key := scheduleKey{code, rows}
	place := slices.Index(c.keys[:], key)
	if place < 0 {
		place = c.oldest
		c.oldest = (c.oldest + 1) % cachedSchedules
		c.keys[place] = key
		c.schedules[place].plan(code, rows)
	}
	return &c.schedules[place]
}

func (s *schedule) plan(code Code, active rowSet) {
	rows := code.rows()
	s.code = code
	s.rows = active
	s.lines = (code.Z + lanes - 1) / lanes
	for _, row := range rowOrders[code.Graph] {
		if active.has(row) {
			s.rotate(rows[row])
		}
	}

	space := s.placeSpace[:]
	s.layers = s.layerSpace[:0]
	for _, row := range rowOrders[code.Graph] {
		if active.has(row) {
			s.layers = append(s.layers, s.place(rows[row], &space))
			s.rotate(rows[row])
		}
	}
	for row := range s.coreChecks {
		s.coreChecks[row] = s.place(rows[row], &space)
	}
	for column := range code.Graph.MessageColumns() {
		s.messageColumns[column] = s.place([]edge{{column: uint16(column)}}, &space)
	}
}

func (r rowSet) has(row int) bool { return r>>row&1 != 0 }

func (s *schedule) rotate(edges []edge) {
	for _, e := range edges {
		s.rotation[e.column] = e.shift
	}
}

// place finds a row's bits in the columns' present rotations. It takes the layer's memory from the front of space.
func (s *schedule) place(edges []edge, space *[]uint16) layer {
	degree := len(edges)
	l := layer{columns: (*space)[:degree], reads: (*space)[degree:][:degree*s.lines]}
	*space = (*space)[degree*(s.lines+1):]
	z := s.code.Z
	for i, e := range edges {
		l.columns[i] = e.column * columnStride
		offset := int(e.shift) - int(s.rotation[e.column])
		if offset < 0 {
			offset += z
		}
		for read := i; read < len(l.reads); read += degree {
			l.reads[read] = l.columns[i] + uint16(offset)
			offset += lanes
			if offset >= z {
				offset -= z
			}
		}
	}
	return l
}

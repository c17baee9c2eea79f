// Package ldpc encodes and decodes the LDPC codes of 5G NR (TS 38.212, 5.3.2).
//
// Bits are packed, first bit highest. A codeword's first two columns are never sent. The rest of it is called the
// buffer, as it becomes the circular buffer of rate matching. Nothing allocates after its constructor, and every
// processor gives the same results. Sizes that do not fit together are the caller's mistake, and panic.
package ldpc

import "slices"

// BaseGraph is one of the two families of codes.
type BaseGraph uint8

// Graph 1 serves long blocks and high rates, and graph 2 the rest.
const (
	Graph1 BaseGraph = 1
	Graph2 BaseGraph = 2
)

const (
	// MaxZ is the largest lifting size.
	MaxZ = 384
	// PuncturedColumns is the number of leading columns that are never sent.
	PuncturedColumns = 2
	// MaxMessageBits is the largest K.
	MaxMessageBits = maxMessageColumns * MaxZ
	// MaxBufferBits is the largest N.
	MaxBufferBits = (maxColumns - PuncturedColumns) * MaxZ

	maxRows           = 46
	maxMessageColumns = 22
	maxColumns        = maxMessageColumns + maxRows
	maxEdges          = 316
	// The core rows are dense, and share four parity columns. Each later row has a parity column of its own.
	coreRows = 4
)

// Code is a base graph whose entries are lifted to Z x Z blocks.
type Code struct {
	Graph BaseGraph
	Z     int
}

// MessageBits returns K, the length of the encoder's input with its fillers.
func (c Code) MessageBits() int { return c.Graph.MessageColumns() * c.Z }

// BufferBits returns N, the length of the codeword without its punctured columns.
func (c Code) BufferBits() int { return (c.Graph.columns() - PuncturedColumns) * c.Z }

// MessageColumns returns K/Z.
func (g BaseGraph) MessageColumns() int { return graphs[g].messageColumns }

func (g BaseGraph) columns() int { return graphs[g].messageColumns + graphs[g].rows }

// LiftingSize returns the smallest lifting size that is at least z, which must not exceed MaxZ.
func LiftingSize(z int) int {
	index, _ := slices.BinarySearch(liftingSizes, z)
	return liftingSizes[index]
}

// Set i of TS 38.212, table 5.3.2-1, holds setBases[i] times each power of two, up to MaxZ.
var setBases = [...]int{2, 3, 5, 7, 9, 11, 13, 15}

type shiftBySet [len(setBases)]uint16

// entry is a block of the parity-check matrix that is not empty.
type entry struct {
	row, column uint8
	shifts      shiftBySet
}

// edge is an entry at one lifting size: check i of its row includes bit (i + shift) mod Z of its column.
type edge struct{ column, shift uint16 }

type graph struct {
	messageColumns int
	rows           int
	// lifted holds the edges by lifting size and row, each row in the order of its columns.
	lifted [MaxZ + 1][][]edge
}

var graphs = [...]*graph{Graph1: newGraph(22, graph1Entries), Graph2: newGraph(10, graph2Entries)}

var liftingSizes = func() (sizes []int) {
	for z, rows := range graphs[Graph1].lifted {
		if rows != nil {
			sizes = append(sizes, z)
		}
	}
	return sizes
}()

func newGraph(messageColumns int, entries []entry) *graph {
	g := &graph{messageColumns: messageColumns, rows: int(entries[len(entries)-1].row) + 1}
	for set, base := range setBases {
		for z := base; z <= MaxZ; z *= 2 {
			g.lifted[z] = lift(entries, g.rows, set, z)
		}
	}
	return g
}

func lift(entries []entry, rowCount, set, z int) [][]edge {
	edges := make([]edge, len(entries))
	rows := make([][]edge, rowCount)
	for i, e := range entries {
		edges[i] = edge{column: uint16(e.column), shift: e.shifts[set] % uint16(z)}
		rows[e.row] = edges[i-len(rows[e.row]) : i+1]
	}
	return rows
}

func (c Code) rows() [][]edge {
	rows := graphs[c.Graph].lifted[c.Z]
	if rows == nil {
		panic("ldpc: Z is not a lifting size")
	}
	return rows
}

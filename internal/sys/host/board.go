package host

import (
	"math/rand/v2"
	"sync/atomic"
	"time"
	"unsafe"
)

// keptIntervals is how many of its busy intervals a node shows: those of some tens of slots.
const keptIntervals = 128

// Board is shared memory in which the nodes on one host show when they were busy, and on which
// core. A node that has waited for a core looks there for who held it. A nil Board shows nothing.
type Board struct {
	name   BoardName
	memory []byte
	rows   []boardRow
}

// BoardName lets another process find a Board. Its zero value names none.
type BoardName struct {
	Segment int
	// Token tells the board from whatever has its number on another host.
	Token uint64
}

// boardRow is written by one node. A reader that races with it can misjudge one interval.
type boardRow struct {
	token atomic.Uint64
	// since is when the node's present stretch of work began, on core. It is 0 while it sleeps.
	since, core atomic.Int64
	published   atomic.Uint64
	intervals   [keptIntervals]struct{ from, to, worked, firstCore, lastCore atomic.Int64 }
}

// busyInterval is a time for which a node was awake, and its processor time in it.
type busyInterval struct {
	from, to, worked time.Duration
	// cores are the ones that it began and ended on.
	cores [2]int
}

func boardSize(nodes int) int { return nodes * int(unsafe.Sizeof(boardRow{})) }

func boardIn(memory []byte, name BoardName, nodes int) *Board {
	rows := unsafe.Slice((*boardRow)(unsafe.Pointer(unsafe.SliceData(memory))), nodes)
	return &Board{name: name, memory: memory, rows: rows}
}

// NewBoard returns a board for so many nodes, or nil if the host has no shared memory to give.
// The memory goes when its last user does, however that ends.
func NewBoard(nodes int) *Board {
	segment, memory := createShared(boardSize(nodes))
	if memory == nil {
		return nil
	}
	clear(memory) // so that no slot meets a page fault
	b := boardIn(memory, BoardName{Segment: segment, Token: rand.Uint64() | 1}, nodes)
	b.rows[0].token.Store(b.name.Token)
	return b
}

// OpenBoard returns another process's board, or nil if that is not on this host.
func OpenBoard(name BoardName, nodes int) *Board {
	if name.Token == 0 {
		return nil
	}
	memory := attachShared(name.Segment, boardSize(nodes))
	if memory == nil {
		return nil
	}
	b := boardIn(memory, name, nodes)
	if b.rows[0].token.Load() != name.Token {
		b.Close()
		return nil
	}
	return b
}

// Name returns what OpenBoard needs.
func (b *Board) Name() BoardName {
	if b == nil {
		return BoardName{}
	}
	return b.name
}

// Close gives up this process's use of the board. No Seat may be used afterwards.
func (b *Board) Close() {
	if b != nil {
		detachShared(b.memory)
	}
}

// Seat is one node's place at a Board. Its zero value is at none.
type Seat struct {
	board *Board
	node  int
}

// Seat returns the place of a node, counted from 0.
func (b *Board) Seat(node int) Seat { return Seat{board: b, node: node} }

func (s Seat) work(since time.Duration, core int) {
	if s.board != nil {
		row := &s.board.rows[s.node]
		row.core.Store(int64(core))
		row.since.Store(int64(since))
	}
}

func (s Seat) rest() { s.work(0, 0) }

func (s Seat) publish(busy busyInterval) {
	if s.board == nil {
		return
	}
	row := &s.board.rows[s.node]
	entry := &row.intervals[row.published.Load()%keptIntervals]
	entry.from.Store(int64(busy.from))
	entry.to.Store(int64(busy.to))
	entry.worked.Store(int64(busy.worked))
	entry.firstCore.Store(int64(busy.cores[0]))
	entry.lastCore.Store(int64(busy.cores[1]))
	row.published.Add(1)
}

// othersWorked returns for how long, at most, other nodes ran on either core between two uptimes.
func (s Seat) othersWorked(from, to time.Duration, cores [2]int) (total time.Duration) {
	if s.board == nil {
		return 0
	}
	for node := range s.board.rows {
		if node != s.node {
			total += s.board.rows[node].worked(from, to, cores)
		}
	}
	return total
}

func (r *boardRow) worked(from, to time.Duration, cores [2]int) (total time.Duration) {
	shared := func(core *atomic.Int64) bool { return int(core.Load()) == cores[0] || int(core.Load()) == cores[1] }
	if since := time.Duration(r.since.Load()); since != 0 && shared(&r.core) {
		total = max(to-max(since, from), 0)
	}
	published := r.published.Load()
	for age := range min(published, keptIntervals) {
		entry := &r.intervals[(published-1-age)%keptIntervals]
		ended := time.Duration(entry.to.Load())
		if ended <= from {
			break
		}
		if shared(&entry.firstCore) || shared(&entry.lastCore) {
			overlap := min(ended, to) - max(time.Duration(entry.from.Load()), from)
			total += max(min(overlap, time.Duration(entry.worked.Load())), 0)
		}
	}
	return total
}

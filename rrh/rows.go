package rrh

import (
	"slices"

	"cranemu/internal/phy/flat"
	"cranemu/internal/scenario"
	"cranemu/timing"
)

// rows decides which sounded rows a slot sends. It sends none that were not measured.
//
// Shifters that switch within a slot follow the sweep's own timetable. Others end a sweep when
// they can. Its rows then go round until one cycle has carried them all, and no cycle carries rows
// of two sweeps, so the BBU may take a cycle's rows for one channel.
type rows struct {
	sweep   flat.Sweep
	chains  int
	inSlots bool
	log     *deviceLog

	measured []bool // of each block
	// last is the block of the slot before, and due the one that the present sweep needs next.
	last, due int
	taken     timing.Slot
	ready     bool
	cycle     timing.Slot
	// sent counts the rows of this cycle. If they were of an earlier sweep, it is closed.
	sent, next int
	closed     bool
}

func newRows(s *scenario.Scenario, index int, log *deviceLog) rows {
	sweep := flat.NewSweep(s)
	return rows{
		sweep: sweep, chains: s.Array.Chains, inSlots: s.RRHs[index].SoundsInSlots(), log: log,
		measured: make([]bool, sweep.Blocks), last: noBlock,
	}
}

// take reports whether a slot's measurement of a block is to be kept.
func (r *rows) take(slot timing.Slot, block int) bool {
	// Sweeps lie at least half a cycle apart, so after that long a block is of another.
	if slot-r.taken >= timing.Slot(r.sweep.Cycle/2) {
		r.due = 0
	}
	repeated := block == r.last
	if r.last = block; block == noBlock || r.inSlots && (repeated || block != 0 && block != r.due) {
		return false
	}
	r.measured[block], r.taken = true, slot
	if block == 0 {
		r.closed = r.sent > 0
	}
	r.due = (block + 1) % r.sweep.Blocks
	if r.ready = r.due == 0; r.ready && r.inSlots {
		r.log.count(&r.log.Sweeps, 1)
	}
	return true
}

// piece returns the rows [from, to) that a slot sends.
func (r *rows) piece(slot timing.Slot) (from, to int) {
	position := r.sweep.Position(slot)
	if !r.inSlots {
		if from, to = r.sweep.Piece(position); from < to && slices.Contains(r.measured[from/r.chains:(to-1)/r.chains+1], false) {
			return from, from
		}
		return from, to
	}
	if cycle := slot / timing.Slot(r.sweep.Cycle); cycle != r.cycle {
		r.ready = r.ready && (r.closed || r.sent < r.sweep.Beams)
		r.cycle, r.sent, r.closed = cycle, 0, false
	}
	// A cycle's last slot carries the delay probe instead.
	if !r.ready || r.closed || position == r.sweep.Cycle-1 {
		return 0, 0
	}
	from, to = r.next, min(r.next+r.sweep.BeamsPerSlot, r.sweep.Beams)
	r.next, r.sent = to%r.sweep.Beams, r.sent+to-from
	return from, to
}
